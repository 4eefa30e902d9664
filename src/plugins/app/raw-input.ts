import { type BufferPool, type Caps, type MediaBuffer, MillraceError } from '../../core/index.ts';
import { AudioInfo, copyPlanes, planesIn, VideoInfo } from '../../media/index.ts';

/** Checks the raw pictures or samples that a program gives, and gives times to those that have none. */
export class RawInput {
  readonly #info: VideoInfo | AudioInfo;
  /** The time from which pictures or samples are counted, and the count. */
  #origin = 0;
  #count = 0;

  private constructor(info: VideoInfo | AudioInfo) {
    this.#info = info;
  }

  /** Nothing for caps that are not raw. */
  static for(caps: Caps | undefined): RawInput | undefined {
    if (caps?.name === 'video/x-raw') return new RawInput(new VideoInfo(caps));
    return caps?.name === 'audio/x-raw' ? new RawInput(new AudioInfo(caps)) : undefined;
  }

  /** Where the next buffer starts. */
  get time(): number {
    return this.#origin + (this.#count === 0 ? 0 : this.#info.timeOf(this.#count));
  }

  set time(time: number) {
    this.#origin = time;
    this.#count = 0;
  }

  /** Takes over a buffer, and gives it in the default layout. Throws if its length fits no layout. */
  conform(buffer: MediaBuffer, pool: BufferPool): MediaBuffer {
    const info = this.#info;
    const refuse = (needed: string): never => {
      throw new MillraceError('invalid-value', `a buffer has ${buffer.size} bytes, and ${needed}`, {
        hint: 'make the caps say what the data is',
      });
    };
    if (info instanceof AudioInfo) {
      return buffer.size % info.bytesPerFrame === 0
        ? buffer
        : refuse(`${info.channels} channels of ${info.format.name} need a multiple of ${info.bytesPerFrame}`);
    }
    const { layout, packedLayout, width, height, format } = info;
    if (buffer.size === layout.size) return buffer;
    const sizes =
      packedLayout.size === layout.size ? layout.size : `${packedLayout.size}, or ${layout.size} with padded rows`;
    if (buffer.size !== packedLayout.size) refuse(`a picture of ${width}x${height} ${format.name} has ${sizes}`);
    const padded = pool.acquire(layout.size).assign(buffer);
    copyPlanes(planesIn(buffer.data, packedLayout), planesIn(padded.data.fill(0), layout));
    buffer.release();
    return padded;
  }

  /** Gives a buffer the time and the duration that it lacks, by counting. */
  stamp(buffer: MediaBuffer): void {
    const info = this.#info;
    if (info instanceof VideoInfo && info.framerate.numerator === 0) return;
    if (buffer.pts !== undefined) this.time = buffer.pts;
    buffer.pts = this.time;
    this.#count += info instanceof AudioInfo ? info.framesIn(buffer) : 1;
    buffer.duration ??= this.time - buffer.pts;
  }
}
