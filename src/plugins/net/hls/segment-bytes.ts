import type { ByteInput, Packet, PacketReader, StreamInfo } from '../../../base/index.ts';
import { Caps, MediaBuffer } from '../../../core/index.ts';
import { joinBytes } from '../../../media/bytes.ts';
import type { SegmentFormat } from '../../../media/hls/segments.ts';
import type { Rendition } from './rendition.ts';

const CAPS: Readonly<Record<SegmentFormat, string>> = {
  mpegts: 'video/mpegts,systemstream=true,packetsize=188',
  mp4: 'video/quicktime,variant=iso',
  aac: 'audio/mpeg,mpegversion=4,stream-format=adts',
  mp3: 'audio/mpeg,mpegversion=1',
  ac3: 'audio/x-ac3',
};

/** Gives each segment as one packet, on a stream for each rendition. A header goes before the first after a seek or a change. */
export class SegmentBytes implements PacketReader {
  readonly streams: StreamInfo[] = [];
  readonly duration: number | undefined;
  readonly isSeekable: boolean;
  readonly #renditions: readonly Rendition[];
  readonly #input: ByteInput;
  readonly #runs = new Map<Rendition, string>();
  readonly #ended = new Set<Rendition>();

  private constructor(renditions: readonly Rendition[], input: ByteInput) {
    this.#renditions = renditions;
    this.#input = input;
    this.duration = renditions[0].duration;
    this.isSeekable = this.duration !== undefined;
  }

  /** Fetches the first segment of each rendition, to learn its format. */
  static async open(renditions: readonly Rendition[], input: ByteInput): Promise<SegmentBytes> {
    const firsts = await input.waitFor(Promise.all(renditions.map((rendition) => rendition.peek())));
    const reader = new SegmentBytes(
      renditions.filter((_, i) => i === 0 || firsts[i]),
      input,
    );
    // A segment is where decoding can start, as a key frame is, so a seek treats every stream as pictures.
    if (firsts[0])
      for (const first of firsts)
        if (first) reader.streams.push({ kind: 'video', caps: Caps.from(CAPS[first.format]) });
    return reader;
  }

  async read(): Promise<Packet | undefined> {
    const [rendition] = this.#renditions.filter((other) => !this.#ended.has(other)).sort((a, b) => a.time - b.time);
    if (!rendition) return undefined;
    const piece = await this.#input.waitFor(rendition.peek());
    if (!piece) {
      this.#ended.add(rendition);
      return this.read();
    }
    const { header, bytes, run, start, duration } = piece;
    const whole = header && this.#runs.get(rendition) !== run ? joinBytes([header, bytes]) : bytes;
    this.#runs.set(rendition, run);
    rendition.pass(piece);
    return { stream: this.#renditions.indexOf(rendition), buffer: MediaBuffer.borrow(whole, { pts: start, duration }) };
  }

  seek(time: number): void {
    this.#runs.clear();
    this.#ended.clear();
    for (const rendition of this.#renditions) rendition.seek(time);
  }

  close(): void {}
}
