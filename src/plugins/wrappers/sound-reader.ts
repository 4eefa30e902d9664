import type { ByteInput, Packet, PacketReader, StreamInfo } from '../../base/index.ts';
import { after, type MaybePromise, type MediaBuffer, SECOND, scale, type TagList } from '../../core/index.ts';
import type { SoundFormat } from '../../media/wrappers/sound-format.ts';

const PACKETS_PER_SECOND = 25;

/** Where the sound lies in its file. */
export interface SoundPlace {
  start: number;
  /** In bytes. Without it, the sound runs to the end of the input. */
  size?: number | undefined;
  tags?: TagList | undefined;
}

/** Reads sound that is stored in blocks of one size, and so can seek by arithmetic. */
export class SoundReader implements PacketReader {
  readonly streams: readonly StreamInfo[];
  readonly tags: TagList | undefined;
  readonly #input: ByteInput;
  readonly #format: SoundFormat;
  readonly #start: number;
  readonly #blocks: number;
  readonly #blocksPerPacket: number;
  #next = 0;
  #hasMoved = true;

  constructor(input: ByteInput, format: SoundFormat, { start, size, tags }: SoundPlace) {
    const unbounded = Number.POSITIVE_INFINITY;
    this.streams = [{ kind: 'audio', caps: format.caps }];
    this.tags = tags;
    this.#input = input;
    this.#format = format;
    this.#start = start;
    this.#blocks = Math.max(
      0,
      Math.floor(Math.min(size ?? unbounded, (input.size ?? unbounded) - start) / format.blockBytes),
    );
    const isCodedBlock = format.blockFrames > 1 && !format.hasOwnFrames;
    this.#blocksPerPacket = isCodedBlock ? 1 : Math.ceil(format.rate / PACKETS_PER_SECOND / format.blockFrames);
  }

  get duration(): number | undefined {
    return Number.isFinite(this.#blocks) ? this.#timeOf(this.#blocks) : undefined;
  }

  get isDurationEstimated(): boolean {
    return this.#format.hasOwnFrames ?? false;
  }

  get isSeekable(): boolean {
    return this.#input.isSeekable;
  }

  read(): MaybePromise<Packet | undefined> {
    const input = this.#input;
    const { blockBytes } = this.#format;
    const size = Math.min(this.#blocksPerPacket, this.#blocks - this.#next) * blockBytes;
    const offset = this.#start + this.#next * blockBytes;
    if (size <= 0) return undefined;
    // From a pipe, whatever whole blocks have arrived go on at once.
    const piece = input.isSeekable
      ? input.take(offset, size)
      : after(input.read(offset, size, blockBytes), ({ length }) => input.take(offset, length - (length % blockBytes)));
    return piece instanceof Promise ? piece.then((buffer) => this.#packetOf(buffer)) : this.#packetOf(piece);
  }

  seek(time: number): void {
    const { rate, blockFrames } = this.#format;
    this.#next = Math.min(this.#blocks, Math.floor(scale(Math.max(0, time), rate, SECOND) / blockFrames));
    this.#hasMoved = true;
  }

  close(): void {}

  #timeOf(block: number): number {
    return scale(Math.round(block * this.#format.blockFrames), SECOND, this.#format.rate);
  }

  #packetOf(piece: MediaBuffer): Packet | undefined {
    const { blockBytes, blockFrames, hasOwnFrames } = this.#format;
    const blocks = Math.floor(piece.size / blockBytes);
    const buffer = blocks > 0 ? piece.slice(0, blocks * blockBytes) : undefined;
    piece.release();
    if (!buffer) return undefined;
    const first = this.#next;
    const pts = this.#timeOf(first);
    this.#next += blocks;
    if (!hasOwnFrames) buffer.assign({ pts, duration: this.#timeOf(this.#next) - pts });
    else if (this.#hasMoved) buffer.pts = pts;
    if (blockFrames === 1 && this.#format.caps.name === 'audio/x-raw') {
      buffer.offset = first;
      buffer.offsetEnd = this.#next;
    }
    this.#hasMoved = false;
    return { stream: 0, buffer };
  }
}
