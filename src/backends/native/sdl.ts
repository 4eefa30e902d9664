import { MillraceError } from '../../core/index.ts';
import { bind, type SystemLibrary } from './library.ts';

export const SDL: SystemLibrary = {
  files: {
    linux: ['libSDL2-2.0.so.0'],
    freebsd: ['libSDL2-2.0.so.0'],
    darwin: ['', '/opt/homebrew/lib/', '/usr/local/lib/'].map((folder) => `${folder}libSDL2-2.0.0.dylib`),
    win32: ['SDL2.dll'],
  },
  packages: 'libsdl2-2.0-0 (Debian, Ubuntu), SDL2 (Fedora) or sdl2 (Homebrew); on Windows, put SDL2.dll on the PATH',
};

const PARTS = { sound: 0x10, video: 0x20 };

/** One part of SDL. It counts its users, so each `start` needs a `stop`. */
export interface SdlPart {
  start(action: string): void;
  stop(): void;
  /** The error for the latest failure. `action` follows "cannot". */
  error(action: string): MillraceError;
}

/** Loads SDL2. */
export function sdlPart(part: keyof typeof PARTS): SdlPart {
  const c = bind(SDL, [
    'int SDL_SetHint(str, str)',
    'int SDL_InitSubSystem(uint32)',
    'void SDL_QuitSubSystem(uint32)',
    'str SDL_GetError()',
  ]);
  // Left alone, SDL takes Ctrl-C from the program.
  c.SDL_SetHint('SDL_NO_SIGNAL_HANDLERS', '1');
  const error = (action: string): MillraceError => new MillraceError('failed', `cannot ${action}: ${c.SDL_GetError()}`);
  return {
    error,
    start(action) {
      if (c.SDL_InitSubSystem(PARTS[part]) < 0) throw error(action);
    },
    stop: () => c.SDL_QuitSubSystem(PARTS[part]),
  };
}
