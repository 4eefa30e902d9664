// The silent first frame of an MP3 file, in which Xing's and LAME's tags give its length and a table for seeking.
import { readMpegAudioHeader } from '../bitstream/mpeg-audio.ts';
import { bigEndian, joinBytes } from '../bytes.ts';

/** Both tags together, and where the checksum lies in them. */
const TAG_BYTES = 156;
const CHECKSUM_AT = 154;
/** The tags count delay and padding without the samples that every decoder adds. */
const DECODER_DELAY = 529;
const HAS_EVERY_FIELD = 15;
const MOST_PLACES = 4096;

function checksum(bytes: Uint8Array): number {
  let sum = 0;
  for (const byte of bytes) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = sum & 1 ? (sum >> 1) ^ 0xa001 : sum >> 1;
  }
  return sum;
}

/** Counts the frames of a stream of Layer III, and makes the frame that sums them up. */
export class Mp3Summarizer {
  /** A frame like the stream's first, but with no sound and large enough for the tags. */
  readonly #blank: Uint8Array;
  readonly #tagAt: number;
  readonly #firstRate: number;
  #isConstant = true;
  #frames = 0;
  #bytes: number;
  #clip = { start: DECODER_DELAY, end: 0 };
  /** Where every `step`th frame starts. */
  #places: number[] = [];
  #step = 1;

  constructor(first: Uint8Array) {
    const [isMpeg1, isMono] = [(first[1] & 8) !== 0, first[3] >> 6 === 3];
    this.#tagAt = 4 + (isMpeg1 ? (isMono ? 17 : 32) : isMono ? 9 : 17);
    this.#firstRate = first[2] >> 4;
    const header = Uint8Array.of(first[0], first[1] | 1, first[2] & 0xfc, first[3]);
    const size = (): number => readMpegAudioHeader(header, 0)?.size ?? 0;
    while (size() < this.#tagAt + TAG_BYTES && header[2] < 0xe0) header[2] += 0x10;
    this.#blank = joinBytes([header, new Uint8Array(size() - header.length)]);
    this.#bytes = this.#blank.length;
  }

  /** What holds the frame's place until the end. It stays as a moment of silence if that never comes. */
  placeholder(): Uint8Array {
    return this.#blank.slice();
  }

  add(frame: Uint8Array, clip: { start: number; end: number } | undefined): void {
    if (this.#frames === 0 && clip) this.#clip.start = clip.start;
    this.#clip.end += clip?.end ?? 0;
    this.#isConstant &&= frame[2] >> 4 === this.#firstRate;
    if (this.#frames++ % this.#step === 0 && this.#places.push(this.#bytes) > MOST_PLACES) {
      this.#places = this.#places.filter((_, i) => i % 2 === 0);
      this.#step *= 2;
    }
    this.#bytes += frame.length;
  }

  frame(): Uint8Array {
    const places = this.#places;
    const table = Array.from({ length: 100 }, (_, i) =>
      Math.floor((256 * places[Math.floor((i * places.length) / 100)]) / this.#bytes),
    );
    const [delay, padding] = [this.#clip.start - DECODER_DELAY, this.#clip.end + DECODER_DELAY].map((count) =>
      Math.max(0, Math.min(4095, count)),
    );
    const xing = [
      this.#isConstant ? 'Info' : 'Xing',
      ...[HAS_EVERY_FIELD, this.#frames, this.#bytes].map((value) => bigEndian(value, 4)),
      table,
      bigEndian(0, 4),
    ];
    const lame = [
      'LAME3.100',
      new Uint8Array(12),
      bigEndian(delay * 4096 + padding, 3),
      bigEndian(0, 4),
      bigEndian(this.#bytes, 4),
    ];
    const frame = this.placeholder();
    frame.set(joinBytes([...xing, ...lame]), this.#tagAt);
    frame.set(bigEndian(checksum(frame.subarray(0, this.#tagAt + CHECKSUM_AT)), 2), this.#tagAt + CHECKSUM_AT);
    return frame;
  }
}
