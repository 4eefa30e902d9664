import { bytesIn, contentOf, type StoredPacket, type WrittenStream } from '../../backends/containers.ts';
import type { AggregatorInput } from '../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  Fifo,
  type MediaBuffer,
  MillraceError,
  SECOND,
  scale,
  type TagList,
} from '../../core/index.ts';
import { type CodedFormat, formatOfCaps } from '../../media/coded/coded-format.ts';
import { headersIn } from '../../media/coded/in-band.ts';
import { AudioInfo, VideoInfo } from '../../media/index.ts';
import { DecodeTimes } from './decode-times.ts';

const REORDERING = /^(h264|hevc|vvc|mpeg[12]video|mpeg4|vc1|wmv3)$/;

/** A packet in running time, and the buffer that holds its bytes. */
export interface MuxPacket extends StoredPacket {
  pts: number;
  buffer: MediaBuffer;
}

/** One stream of a muxer. It gives each buffer the running times that a container needs. */
export class MuxTrack {
  readonly input: AggregatorInput;
  /** Packets that have all their times. */
  readonly ready = new Fifo<MuxPacket>();
  /** How much it has been given. */
  readonly received = { bytes: 0, time: 0 };
  #caps: Caps;
  #format: CodedFormat;
  /** Set once it is known that the stream has no decode times of its own. */
  #decodeTimes: DecodeTimes<MuxPacket> | undefined;
  #first: MuxPacket | undefined;
  #next = { pts: 0, dts: 0 };
  readonly #canReorder: boolean;
  readonly #raw: AudioInfo | VideoInfo | undefined;

  constructor(input: AggregatorInput, caps: Caps) {
    this.input = input;
    this.#caps = caps;
    this.#format = formatOfCaps(caps);
    this.#canReorder = REORDERING.test(this.#format.codec);
    if (caps.name === 'audio/x-raw') this.#raw = new AudioInfo(caps);
    if (caps.name === 'video/x-raw') this.#raw = new VideoInfo(caps);
  }

  get format(): CodedFormat {
    return this.#format;
  }

  /** Its first packet, whose bytes are valid until that is written. */
  get first(): MuxPacket | undefined {
    return this.#first;
  }

  /** The decode time of the next packet that it holds, whether or not that is ready. */
  get nextTime(): number | undefined {
    return this.ready.peek()?.dts ?? this.#decodeTimes?.earliest;
  }

  /** The stream as the header is to describe it. Where `hasHeadersInBand`, a byte stream keeps its headers to itself. */
  describe(tags: TagList, hasHeadersInBand: boolean): WrittenStream {
    const format = this.#format;
    const first = this.#first;
    const extradata = first && !hasHeadersInBand ? headersIn(format, bytesIn(first.data)) : format.extradata;
    const skipped = format.codec === 'opus' && extradata ? extradata[10] + 256 * extradata[11] : undefined;
    if (format.kind === 'video' && !hasHeadersInBand && !(format.width && format.height)) {
      throw new MillraceError(
        'not-negotiated',
        `${this.input.pad} needs the size of the picture, and its caps are ${this.#caps}`,
        {
          hint: 'add a parser, such as h264parse, before the muxer',
        },
      );
    }
    return { format: { ...format, extradata }, tags, delay: skipped ?? first?.clip?.start ?? 0 };
  }

  /** Takes over a buffer. */
  add(buffer: MediaBuffer): void {
    const { segment, caps = this.#caps } = this.input;
    const changed = caps === this.#caps ? undefined : this.#change(caps);
    const running = (time: number | undefined): number | undefined =>
      time === undefined || segment.format !== 'time' ? undefined : segment.extendRunningTime(time);
    const { kind } = this.#format;
    const given = running(buffer.dts);
    const pts = running(buffer.pts) ?? given ?? this.#next.pts;
    const duration = Math.round((buffer.duration ?? this.#usualDuration(buffer)) / Math.abs(segment.rate));
    const dts = this.#canReorder ? (given ?? Math.min(pts, this.#next.dts)) : pts;
    const flags = kind === 'video' ? buffer.flags & BufferFlag.deltaUnit : 0;
    const data = this.#raw instanceof VideoInfo ? this.#raw.pack(buffer) : contentOf(buffer);
    const packet = { stream: 0, data, pts, dts, duration, flags, clip: buffer.meta?.clip, changed, buffer };
    if (!this.#first && this.#canReorder && given === undefined) this.#decodeTimes = new DecodeTimes();
    this.#first ??= packet;
    this.received.bytes += buffer.size;
    this.received.time = pts - this.#first.pts;
    this.#next = { pts: pts + duration, dts: dts + duration };
    const timed = this.#decodeTimes ? this.#decodeTimes.add(packet) : packet;
    if (timed) this.ready.push(timed);
  }

  /** Makes every packet that it holds ready. */
  drain(): void {
    for (let packet = this.#decodeTimes?.take(); packet; packet = this.#decodeTimes?.take()) this.ready.push(packet);
  }

  discard(): void {
    this.drain();
    for (const { buffer } of this.ready.takeAll()) buffer.release();
  }

  #usualDuration(buffer: MediaBuffer): number {
    const { framerate } = this.#format;
    if (this.#raw instanceof AudioInfo) return this.#raw.timeOf(this.#raw.framesIn(buffer));
    return framerate ? scale(SECOND, framerate[1], framerate[0]) : 0;
  }

  /** Takes new caps, and gives their format if its headers are new. */
  #change(caps: Caps): CodedFormat | undefined {
    const [old, format] = [this.#format, formatOfCaps(caps)];
    const isResized = format.width !== old.width || format.height !== old.height || format.fourcc !== old.fourcc;
    const isOther =
      format.codec !== old.codec ||
      (this.#raw && (isResized || format.rate !== old.rate || format.channels !== old.channels));
    if (isOther) {
      throw new MillraceError('not-negotiated', `${this.input.pad} cannot change its format in the middle of a file`, {
        details: [`from ${this.#caps}`, `to ${caps}`],
        hint: 'convert the stream to one format, fixed by a caps filter, before it is encoded',
      });
    }
    this.#caps = caps;
    this.#format = format;
    return `${format.extradata}` === `${old.extradata}` ? undefined : format;
  }
}
