import { createRequire } from 'node:module';
import type { NativeBinding } from '#node-av/binding.js';
import { DebugCategory, type ErrorCode, MillraceError } from '../../core/index.ts';

export type * from '#node-av/native-types.js';

const LOG_LEVEL = { quiet: -8, verbose: 40 };

/**
 * Loads node-av's native classes. Its JavaScript wrappers take twice as long to load as FFmpeg itself, so this goes beneath
 * them, which is why the package is pinned to one minor version.
 */
function loadBinding(): NativeBinding {
  const load = createRequire(createRequire(import.meta.url).resolve('node-av/lib'));
  try {
    return load(`@seydx/node-av-${process.platform}-${process.arch}/node-av.node`);
  } catch {
    // Its own loader knows the names for Windows, and where a build from source lies.
    return load('./binding.js').bindings;
  }
}

/** FFmpeg. */
export const av: NativeBinding = loadBinding();

av.Log.setLevel(
  (DebugCategory.named('libav').threshold > 0 ? LOG_LEVEL.verbose : LOG_LEVEL.quiet) as Parameters<
    typeof av.Log.setLevel
  >[0],
);

/** Gives back the result of a call, or throws FFmpeg's words for it after `what` if it is an error. */
export function check(result: number, code: ErrorCode, what: string): number {
  if (result < 0) throw new MillraceError(code, `${what}: ${av.FFmpegError.strerror(result)}`);
  return result;
}

/** The same bytes as the `Buffer` that node-av's types ask for. */
export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
