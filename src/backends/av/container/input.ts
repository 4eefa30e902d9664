import { type MediaBuffer, MillraceError } from '../../../core/index.ts';
import { joinBytes, type ReadAt } from '../../../media/bytes.ts';
import type { ContainerName } from '../../containers.ts';
import { av, type NativeFormatContext } from '../library.ts';
import { RESULT } from '../packets.ts';
import { setOptions } from '../parameters.ts';
import { decodersToProbe } from './input-track.ts';
import { inputBufferFor } from './io-buffer.ts';

/** Bytes that can be read with no waiting, or by blocking the thread. */
export interface BlockingSource {
  readonly isSeekable: boolean;
  readonly size: number | undefined;
  /** Up to `size` bytes, valid until the next call, and fewer than `least` only at the end. */
  read(offset: number, size: number, least: number): Uint8Array;
  /** The same bytes in a buffer that is the caller's to release. */
  take?(offset: number, size: number, least: number): MediaBuffer;
}

/** How much is asked of the source at once. */
export const READ_BYTES = 256 << 10;
/** How much of the start of a stream that cannot seek is kept, to look for chapters in. */
const HEAD_BYTES = 4 << 20;
/** How long a stream that cannot seek, and so may be live, is studied before its first packet, in microseconds. */
const LIVE_ANALYSIS = 2_000_000;
/** What the offset of one of FFmpeg's seeks counts from, if not the start. `size` only asks for the length. */
export const WHENCE = { current: 1, end: 2, size: 0x10000 };

const NOTHING = new Uint8Array(0);

/** One opening of an input by libavformat, which reads it only through `source`. */
export class Input {
  readonly context: NativeFormatContext = new av.FormatContext();
  readonly #io = new av.IOContext();
  readonly #source: BlockingSource;
  #position = 0;
  /** What is left of the source's latest answer, from the position on. */
  #ahead: Uint8Array = NOTHING;
  #head: Uint8Array[] | undefined = [];
  /** What the source threw, which cannot be thrown through FFmpeg. */
  #failure: { thrown: unknown } | undefined;

  constructor(source: BlockingSource) {
    this.#source = source;
    this.context.allocContext();
  }

  /** Reads the headers. Gives a way to read them again: all of a file, and the start of anything else. */
  open(container: ContainerName): ReadAt {
    const { context } = this;
    const source = this.#source;
    const seek = source.isSeekable ? (offset: bigint, whence: number) => this.#seek(Number(offset), whence) : null;
    this.#io.allocContextWithCallbacks(
      inputBufferFor(container, source.isSeekable),
      0,
      (size) => this.#read(size),
      null,
      seek,
    );
    context.pb = this.#io;
    setOptions(context, {
      // No protocol has this name, so a reference to another file or to a URL is never followed.
      protocol_whitelist: 'none',
      fflags: container === 'avi' || container === 'mpeg' || container === 'asf' ? '+genpts' : undefined,
      analyzeduration: source.isSeekable ? undefined : LIVE_ANALYSIS,
    });
    const result = this.checked(context.openInputSync('', av.InputFormat.findInputFormat(container), null));
    if (result < 0) {
      throw new MillraceError(
        'demux-failed',
        `cannot read the stream as ${container}: ${av.FFmpegError.strerror(result)}`,
        {
          hint: 'the input is damaged, cut short or of another type; decodebin picks the demuxer that fits',
        },
      );
    }
    const head = joinBytes(this.#head ?? []);
    this.#head = undefined;
    if (container === 'mp4') setOptions(context, { codec_whitelist: decodersToProbe(context.streams ?? [])?.join() });
    this.checked(context.findStreamInfoSync(null));
    // The caller's own reads end the life of the source's latest answer.
    this.#ahead = new Uint8Array(this.#ahead);
    return (offset, size) =>
      source.isSeekable ? source.read(offset, size, size) : head.subarray(offset, offset + size);
  }

  /** Call this before anything else reads a source that can seek. */
  forgetAhead(): void {
    this.#ahead = NOTHING;
  }

  /** Gives back the result of a call, unless the source threw during it. */
  checked(result: number): number {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.thrown;
    return result;
  }

  close(): void {
    this.context.closeInputSync();
    this.#io.freeContext();
  }

  #read(size: number): Buffer | number {
    if (this.#failure) return RESULT.end;
    try {
      if (this.#ahead.length === 0) this.#ahead = this.#source.read(this.#position, READ_BYTES, 1);
      const bytes = this.#ahead.subarray(0, size);
      this.#ahead = this.#ahead.subarray(bytes.length);
      if (!this.#source.isSeekable && this.#position < HEAD_BYTES) this.#head?.push(new Uint8Array(bytes));
      this.#position += bytes.length;
      // N-API takes any view for a `Buffer`.
      return bytes.length > 0 ? (bytes as Buffer) : RESULT.end;
    } catch (thrown) {
      this.#failure = { thrown };
      return RESULT.end;
    }
  }

  #seek(offset: number, whence: number): number {
    const { size = -1 } = this.#source;
    if (whence & WHENCE.size || (whence === WHENCE.end && size < 0)) return size;
    const target = offset + (whence === WHENCE.end ? size : whence === WHENCE.current ? this.#position : 0);
    if (target < 0 || target > Number.MAX_SAFE_INTEGER) return -1;
    this.#ahead = target >= this.#position ? this.#ahead.subarray(target - this.#position) : NOTHING;
    this.#position = target;
    return target;
  }
}
