import type { AggregatorInput } from '../../base/index.ts';
import { BufferFlag, type MediaBuffer, type Segment } from '../../core/index.ts';
import { AudioInfo, mixMatrix, packSamples, unpackSamples } from '../../media/index.ts';
import { type Matrix, remix } from './remix.ts';
import { Scratch } from './scratch.ts';

/** When a mixer believes a buffer's time rather than the count of samples before it. */
export interface Alignment {
  alignmentThreshold: number;
  discontWait: number;
}

/** One input of a mixer: where its first buffer lies among the frames of the output, and its samples as they are added. */
export class MixerTrack {
  /** The first frame of the buffer that has not been mixed. */
  cursor = 0;
  /** The frames that the buffer covers. */
  start = 0;
  end = 0;
  /** Unset for silence. */
  sound: Uint8Array | undefined = undefined;
  readonly #input: AggregatorInput;
  readonly #unpacked = new Scratch();
  readonly #mixed = new Scratch();
  readonly #packed = new Scratch();
  #buffer: MediaBuffer | undefined = undefined;
  #format: { from: AudioInfo; to: AudioInfo; matrix: Matrix | undefined } | undefined = undefined;
  #isInStep = false;
  #driftingSince: number | undefined = undefined;

  constructor(input: AggregatorInput) {
    this.#input = input;
  }

  /** Has the next buffer placed by its time. */
  resync(): void {
    this.#isInStep = false;
    this.#buffer = undefined;
  }

  /** Takes up the input's first buffer, unless it already has. Frames count from the start of `segment`. */
  load(buffer: MediaBuffer, sum: AudioInfo, segment: Segment, alignment: Alignment): void {
    if (buffer === this.#buffer) return;
    this.#buffer = buffer;
    const input = this.#input;
    const isGap = buffer.size === 0 || !input.caps;
    const frames = isGap ? sum.frameAt(buffer.duration ?? 0) : this.#formatFor(sum).from.framesIn(buffer);
    const { pts } = buffer;
    const isTimed = pts !== undefined && input.segment.format === 'time';
    const time = isTimed ? segment.fromRunningTime(input.segment.extendRunningTime(pts)) - segment.start : undefined;
    const mustResync = isGap || !this.#isInStep || (buffer.flags & (BufferFlag.discont | BufferFlag.resync)) !== 0;
    const isMoved = time !== undefined && (mustResync || this.#hasDrifted(time, sum, alignment));
    this.start = this.cursor = isMoved ? sum.frameAt(time) : this.end;
    this.end = this.start + frames;
    if (isTimed) this.#clip(pts, sum);
    if (isMoved) this.#driftingSince = undefined;
    this.#isInStep = !isGap;
    this.sound = isGap || buffer.flags & BufferFlag.gap ? undefined : this.#convert(buffer.data, frames, sum);
  }

  #clip(pts: number, sum: AudioInfo): void {
    const { start, stop } = this.#input.segment;
    if (pts < start) this.cursor += sum.frameAt(start - pts);
    if (stop !== undefined) this.end = Math.min(this.end, this.start + sum.frameAt(stop - pts));
  }

  #hasDrifted(time: number, sum: AudioInfo, { alignmentThreshold, discontWait }: Alignment): boolean {
    const isOff = Math.abs(time - sum.timeOf(this.end)) >= alignmentThreshold;
    this.#driftingSince = isOff ? (this.#driftingSince ?? time) : undefined;
    return this.#driftingSince !== undefined && Math.abs(time - this.#driftingSince) >= discontWait;
  }

  #formatFor(to: AudioInfo): { from: AudioInfo; matrix: Matrix | undefined } {
    const caps = this.#input.caps ?? to.caps;
    if (this.#format?.from.caps === caps && this.#format.to === to) return this.#format;
    const from = new AudioInfo(caps);
    const matrix = mixMatrix(from, to);
    const keepsPlaces = from.channels === to.channels && matrix.every((row, i) => row[i] === 1);
    this.#format = { from, to, matrix: keepsPlaces ? undefined : matrix };
    return this.#format;
  }

  #convert(bytes: Uint8Array, frames: number, to: AudioInfo): Uint8Array {
    const { from, matrix } = this.#formatFor(to);
    if (!matrix && from.format.name === to.format.name) return bytes;
    const unpacked = this.#unpacked.take(frames * from.channels);
    unpackSamples(bytes, from.format, unpacked);
    const samples = matrix ? this.#mixed.take(frames * to.channels) : unpacked;
    if (matrix) remix(unpacked, from, samples, to, matrix);
    const packed = new Uint8Array(this.#packed.take(samples.length).buffer, 0, frames * to.bytesPerFrame);
    packSamples(samples, to.format, packed);
    return packed;
  }
}
