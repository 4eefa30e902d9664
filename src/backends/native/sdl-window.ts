import { isMainThread } from 'node:worker_threads';
import { MillraceError } from '../../core/index.ts';
import type { Plane, Rectangle } from '../../media/index.ts';
import { keyName } from '../devices/keys.ts';
import type { VideoWindow, WindowEvent, WindowSettings, WindowSystem } from '../devices/screens.ts';
import { type Bound, bind, type Pointer } from './library.ts';
import { SDL, type SdlPart, sdlPart } from './sdl.ts';

const PROTOTYPES = [
  'str SDL_GetCurrentVideoDriver()',
  'int SDL_GetDisplayUsableBounds(int, ptr)',
  'ptr SDL_CreateWindow(str, int, int, int, int, uint32)',
  'ptr SDL_CreateWindowFrom(uintptr)',
  'uint32 SDL_GetWindowID(ptr)',
  'void SDL_GetWindowSize(ptr, out int, out int)',
  'void SDL_DestroyWindow(ptr)',
  'ptr SDL_CreateRenderer(ptr, int, uint32)',
  'int SDL_GetRendererInfo(ptr, ptr)',
  'void SDL_DestroyRenderer(ptr)',
  'ptr SDL_CreateTexture(ptr, uint32, int, int, int)',
  'int SDL_UpdateTexture(ptr, ptr, ptr, int)',
  'void SDL_DestroyTexture(ptr)',
  'int SDL_RenderClear(ptr)',
  'int SDL_RenderCopy(ptr, ptr, ptr, ptr)',
  'void SDL_RenderPresent(ptr)',
  'int SDL_SetHint(str, str)',
  'int SDL_PollEvent(ptr)',
] as const;
type Sdl = Bound<typeof PROTOTYPES>;

const ANYWHERE = 0x1fff0000;
const RESIZABLE = 0x20;
/** Words of 32 bits with red in the third byte, which is BGRx on a little-endian machine. */
const XRGB8888 = 0x16161804;
const STREAMING = 1;
const ACCELERATED = 2;
/** How often events are fetched, in milliseconds. */
const POLL_INTERVAL = 15;

const EVENTS = { window: 0x200, keyDown: 0x300, keyUp: 0x301, text: 0x303, move: 0x400, down: 0x401, up: 0x402 };
const WINDOW_EVENTS: Readonly<Record<number, 'exposed' | 'resized' | 'closed'>> = {
  3: 'exposed',
  6: 'resized',
  14: 'closed',
};

/** Keys that type nothing have their scan code and this bit. */
const SCAN_CODE = 1 << 30;
const CONTROL_KEYS: Readonly<Record<number, string>> = {
  8: 'BackSpace',
  9: 'Tab',
  13: 'Return',
  27: 'Escape',
  127: 'Delete',
};
const SCANNED_KEYS: Readonly<Record<number, string>> = Object.fromEntries(
  Object.entries({
    58: 'F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 F11 F12 Print Scroll_Lock Pause Insert Home Prior Delete End Next Right Left Down Up',
    224: 'Control_L Shift_L Alt_L Super_L Control_R Shift_R Alt_R Super_R',
  }).flatMap(([first, names]) => names.split(' ').map((name, i) => [SCAN_CODE + Number(first) + i, name])),
);
const CONTROL_OR_ALT = 0x3c0;

/** What an `SDL_Event` means for a window. A key that types is pressed when its text comes, which has its shift applied. */
function readEvent(event: Buffer): WindowEvent | undefined {
  const type = event.readUInt32LE(0);
  const place = { x: event.readInt32LE(20), y: event.readInt32LE(24) };
  const code = event.readInt32LE(20);
  const silentKey = CONTROL_KEYS[code] ?? SCANNED_KEYS[code];
  const key = (name: string | undefined): WindowEvent | undefined =>
    name ? { type: type === EVENTS.keyUp ? 'key-release' : 'key-press', key: name } : undefined;
  switch (type) {
    case EVENTS.window:
      return event[12] in WINDOW_EVENTS ? { type: WINDOW_EVENTS[event[12]] } : undefined;
    case EVENTS.keyDown:
      return key(silentKey ?? (event.readUInt16LE(24) & CONTROL_OR_ALT ? keyName(code) : undefined));
    case EVENTS.keyUp:
      return key(silentKey ?? keyName(code));
    case EVENTS.text:
      return key(keyName(event.toString('utf8', 12, 44).codePointAt(0) ?? 0));
    case EVENTS.move:
      return { type: 'mouse-move', button: 0, ...place };
    case EVENTS.down:
    case EVENTS.up:
      return {
        type: type === EVENTS.down ? 'mouse-button-press' : 'mouse-button-release',
        button: event[16],
        ...place,
      };
    default:
      return undefined;
  }
}

/** Hands the events of SDL's one queue to their windows. */
class EventPump {
  readonly #c: Sdl;
  readonly #listeners = new Map<number, (event: WindowEvent) => void>();
  #timer: NodeJS.Timeout | undefined;

  constructor(c: Sdl) {
    this.#c = c;
  }

  /** Gives a function that ends the listening. */
  listen(id: number, listener: (event: WindowEvent) => void): () => void {
    const raw = Buffer.alloc(56);
    this.#listeners.set(id, listener);
    this.#timer ??= setInterval(() => {
      while (this.#listeners.size > 0 && this.#c.SDL_PollEvent(raw)) {
        const event = readEvent(raw);
        if (event) this.#listeners.get(raw.readUInt32LE(8))?.(event);
      }
    }, POLL_INTERVAL);
    return () => {
      this.#listeners.delete(id);
      if (this.#listeners.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    };
  }
}

class SdlWindow implements VideoWindow {
  readonly handle: number | undefined;
  readonly canScale: boolean;
  width = 0;
  height = 0;
  readonly #c: Sdl;
  readonly #sdl: SdlPart;
  readonly #window: Pointer;
  readonly #renderer: Pointer;
  readonly #stopListening: () => void;
  #texture: { pointer: Pointer; width: number; height: number } | undefined;

  constructor(c: Sdl, sdl: SdlPart, pump: EventPump, { title, width, height, handle, listener }: WindowSettings) {
    [this.#c, this.#sdl, this.handle] = [c, sdl, handle];
    this.#window = handle
      ? c.SDL_CreateWindowFrom(handle)
      : c.SDL_CreateWindow(title, ANYWHERE, ANYWHERE, width, height, RESIZABLE);
    this.#renderer = this.#window && c.SDL_CreateRenderer(this.#window, -1, 0);
    if (!this.#renderer) {
      const error = sdl.error('open a window through SDL2');
      if (this.#window) c.SDL_DestroyWindow(this.#window);
      throw error;
    }
    const info = Buffer.alloc(128);
    c.SDL_GetRendererInfo(this.#renderer, info);
    this.canScale = (info.readUInt32LE(/64/.test(process.arch) ? 8 : 4) & ACCELERATED) !== 0;
    this.#measure();
    this.#stopListening = pump.listen(c.SDL_GetWindowID(this.#window), (event) => {
      if (event.type === 'resized') this.#measure();
      listener(event);
    });
  }

  draw({ data, stride, width: bytes, height }: Plane, place: Rectangle): void {
    const [c, renderer, width] = [this.#c, this.#renderer, bytes / 4];
    if (this.#texture?.width !== width || this.#texture.height !== height) {
      if (this.#texture?.pointer) c.SDL_DestroyTexture(this.#texture.pointer);
      this.#texture = { pointer: c.SDL_CreateTexture(renderer, XRGB8888, STREAMING, width, height), width, height };
    }
    const texture = this.#texture.pointer;
    if (!texture || c.SDL_UpdateTexture(texture, null, data, stride) < 0) throw this.#sdl.error('draw through SDL2');
    c.SDL_RenderClear(renderer);
    c.SDL_RenderCopy(renderer, texture, null, Int32Array.of(place.x, place.y, place.width, place.height));
    c.SDL_RenderPresent(renderer);
  }

  close(): void {
    this.#stopListening();
    this.#c.SDL_DestroyRenderer(this.#renderer);
    this.#c.SDL_DestroyWindow(this.#window);
  }

  #measure(): void {
    const [width, height] = [[0], [0]];
    this.#c.SDL_GetWindowSize(this.#window, width, height);
    [this.width, this.height] = [width[0], height[0]];
  }
}

/** Loads SDL2 for windows. */
export function loadSdlWindows(): WindowSystem {
  const [sdl, c] = [sdlPart('video'), bind(SDL, PROTOTYPES)];
  const pump = new EventPump(c);
  c.SDL_SetHint('SDL_RENDER_SCALE_QUALITY', 'linear');
  return {
    openDisplay() {
      if (!isMainThread) throw new MillraceError('invalid-state', 'SDL2 has windows only on the main thread');
      // Probing for Wayland prints a complaint where there is no desktop at all.
      const { DISPLAY, WAYLAND_DISPLAY, XDG_RUNTIME_DIR, SDL_VIDEODRIVER } = process.env;
      const none = new MillraceError('not-found', 'cannot open a window through SDL2: there is no display');
      if (process.platform === 'linux' && !(DISPLAY || WAYLAND_DISPLAY || XDG_RUNTIME_DIR || SDL_VIDEODRIVER))
        throw none;
      sdl.start('open a window through SDL2');
      // With no display, SDL picks a driver that shows nothing.
      if (/^(offscreen|dummy|evdev)$/.test(c.SDL_GetCurrentVideoDriver() ?? '') && !SDL_VIDEODRIVER) {
        sdl.stop();
        throw none;
      }
      const bounds = Int32Array.of(0, 0, 1280, 720);
      c.SDL_GetDisplayUsableBounds(0, bounds);
      return {
        width: bounds[2],
        height: bounds[3],
        openWindow: (settings) => new SdlWindow(c, sdl, pump, settings),
        close: sdl.stop,
      };
    },
  };
}
