import type { ByteInput, Packet, PacketReader, StreamInfo } from '../../base/index.ts';
import { after, BufferPool, type MaybePromise, type MediaBuffer } from '../../core/index.ts';
import { copyPlanes, type PictureLayout, planesIn, type VideoInfo } from '../../media/index.ts';

/** How pictures lie in a file. */
export interface PicturePlaces {
  /** The offset of the first. */
  start: number;
  /** The bytes from one to the next. */
  spacing: number;
  layout: PictureLayout;
  /** Where a picture has a header: gives the offset of the picture whose header is at `offset`, or nothing at the end. */
  skipHeader?(offset: number): MaybePromise<number | undefined>;
}

/** Reads raw pictures that lie at even steps in a file. */
export class PictureReader implements PacketReader {
  readonly streams: readonly StreamInfo[];
  readonly #input: ByteInput;
  readonly #info: VideoInfo;
  readonly #places: PicturePlaces;
  readonly #isDefaultLayout: boolean;
  readonly #pool = new BufferPool();
  #frame = 0;
  #offset: number;

  constructor(input: ByteInput, info: VideoInfo, places: PicturePlaces) {
    const { size, planes } = places.layout;
    this.streams = [{ kind: 'video', caps: info.caps }];
    this.#input = input;
    this.#info = info;
    this.#places = places;
    this.#offset = places.start;
    this.#isDefaultLayout =
      size === info.layout.size &&
      info.layout.planes.every(({ offset, stride }, i) => offset === planes[i].offset && stride === planes[i].stride);
  }

  get duration(): number | undefined {
    const { size } = this.#input;
    const { start, spacing } = this.#places;
    return size === undefined || !this.#isTimed ? undefined : this.#info.timeOf(Math.floor((size - start) / spacing));
  }

  get isSeekable(): boolean {
    return this.#input.isSeekable && this.#isTimed;
  }

  get #isTimed(): boolean {
    return this.#info.framerate.numerator > 0;
  }

  read(): MaybePromise<Packet | undefined> {
    const { skipHeader, layout, spacing } = this.#places;
    return after(skipHeader ? skipHeader(this.#offset) : this.#offset, (offset) => {
      if (offset === undefined) return undefined;
      return after(this.#input.take(offset, layout.size), (piece) => {
        if (piece.size < layout.size) return void piece.release();
        this.#offset = offset + (skipHeader ? layout.size : spacing);
        return { stream: 0, buffer: this.#stamp(this.#isDefaultLayout ? piece : this.#relay(piece)) };
      });
    });
  }

  seek(time: number): void {
    const last = this.duration === undefined ? time : Math.min(time, this.duration - 2);
    this.#frame = Math.max(0, this.#info.frameAt(last));
    this.#offset = this.#places.start + this.#frame * this.#places.spacing;
  }

  close(): void {
    this.#pool.clear();
  }

  #relay(piece: MediaBuffer): MediaBuffer {
    const { layout } = this.#info;
    const buffer = this.#pool.acquire(layout.size);
    copyPlanes(planesIn(piece.data, this.#places.layout), planesIn(buffer.data.fill(0), layout));
    piece.release();
    return buffer;
  }

  #stamp(buffer: MediaBuffer): MediaBuffer {
    const frame = this.#frame++;
    const pts = this.#isTimed ? this.#info.timeOf(frame) : 0;
    const duration = this.#isTimed ? this.#info.timeOf(frame + 1) - pts : undefined;
    return buffer.assign({ pts, duration, offset: frame, offsetEnd: frame + 1 });
  }
}
