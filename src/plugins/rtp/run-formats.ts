// The payloaders and depayloaders of streams that are runs of equal units: samples, and the packets of MPEG-TS.
import {
  Caps,
  checkLimit,
  type MediaBuffer,
  MillraceError,
  prop,
  SECOND,
  type Structure,
  scale,
} from '../../core/index.ts';
import { numberParameter } from '../../media/rtp/formats.ts';
import { Assembly, checkRoom, type Unpacker } from '../../media/rtp/payload.ts';
import { depayloader, type FrameWriter } from './depayloader.ts';
import { type Packer, type PacketWriter, payloader } from './payloader.ts';

const TS_PACKET = 188;
const TS_CAPS = `video/mpegts,systemstream=true,packetsize=${TS_PACKET}`;
const L16_CAPS = 'audio/x-raw,format=S16BE,layout=interleaved';

const PACKET_TIMES = {
  minPtime: prop.int64({ min: 0, default: 0, doc: 'The least sound in a packet, in nanoseconds' }),
  maxPtime: prop.int64({ min: -1, default: -1, doc: 'The most sound in a packet, in nanoseconds; -1 is what fits' }),
  ptimeMultiple: prop.int64({ min: 0, default: 0, doc: 'What the sound in a packet is a multiple of, in nanoseconds' }),
} as const;

/** How many units a packet holds. */
interface Counts {
  least: number;
  most: number;
  multiple: number;
}

/** Gathers and cuts a stream into packets of whole units. */
class RunPacker implements Packer {
  readonly #writer: PacketWriter;
  readonly #unit: number;
  readonly #rate: number | undefined;
  readonly #counts: (fitting: number, given: number) => Counts;
  readonly #held = new Assembly();
  /** The time of the first unit that is held. */
  #pts: number | undefined = undefined;

  /** `unit` is in bytes, and `rate` in units a second. `counts` is told how many fit a packet, and how many have just come. */
  constructor(
    writer: PacketWriter,
    unit: number,
    rate: number | undefined,
    counts: (fitting: number, given: number) => Counts,
  ) {
    this.#writer = writer;
    this.#unit = unit;
    this.#rate = rate;
    this.#counts = counts;
  }

  pack({ data, pts }: MediaBuffer): void {
    const waiting = Math.floor(this.#held.size / this.#unit);
    if (pts !== undefined && (this.#rate || waiting === 0)) this.#pts = pts - (this.#lengthOf(waiting) ?? 0);
    this.#held.add(data);
    this.#cut(this.#counts(this.#fitting, data.length / this.#unit));
    if (!this.#rate) this.#pts = pts;
  }

  drain(): void {
    this.#cut({ ...this.#counts(this.#fitting, 0), least: 1, multiple: 1 });
  }

  get #fitting(): number {
    checkRoom(this.#writer.room, this.#unit);
    return Math.floor(this.#writer.room / this.#unit);
  }

  #lengthOf(units: number): number | undefined {
    return this.#rate && scale(units, SECOND, this.#rate);
  }

  #cut({ least, most, multiple }: Counts): void {
    const [bytes, unit, start] = [this.#held.view(), this.#unit, this.#pts];
    const timeOf = (units: number): number | undefined =>
      start === undefined ? start : start + (this.#lengthOf(units) ?? 0);
    const total = Math.floor(bytes.length / unit);
    const step = multiple <= most ? multiple : 1;
    let sent = 0;
    while (total - sent >= Math.max(step, Math.min(least, most))) {
      const count = step * Math.floor(Math.min(total - sent, most) / step);
      const stamp = { pts: timeOf(sent), duration: this.#lengthOf(count), ticks: this.#rate && count };
      this.#writer.send([[bytes.subarray(sent * unit, (sent + count) * unit)]], stamp);
      sent += count;
    }
    this.#pts = timeOf(sent);
    bytes.copyWithin(0, sent * unit);
    this.#held.size -= sent * unit;
  }
}

function packSamples(
  format: Structure,
  writer: PacketWriter,
  sampleSize: number,
  props: Readonly<Record<keyof typeof PACKET_TIMES, number>>,
): Packer {
  const [rate = 8000, channels = 1] = [format.number('rate'), format.number('channels')];
  const samplesIn = (time: number): number => Math.max(1, Math.round((time * rate) / SECOND));
  writer.describe({ 'clock-rate': rate, ...(sampleSize > 1 && { 'encoding-params': String(channels), channels }) });
  return new RunPacker(writer, sampleSize * channels, rate, (fitting) => ({
    least: samplesIn(props.minPtime),
    most: props.maxPtime < 0 ? fitting : Math.min(fitting, samplesIn(props.maxPtime)),
    multiple: samplesIn(props.ptimeMultiple),
  }));
}

function unpackSamples(format: Structure, writer: FrameWriter, sampleSize: number, caps: string): Unpacker {
  const rate = writer.clockRate;
  const channels = numberParameter(format, 'encoding-params') || numberParameter(format, 'channels') || 1;
  if (!rate)
    throw new MillraceError('not-negotiated', 'the caps do not give the rate of the samples', {
      hint: 'add it, as in application/x-rtp,clock-rate=44100,channels=2',
    });
  checkLimit('sampleRate', rate, 'the sample rate');
  checkLimit('channels', channels, 'the number of channels');
  writer.describe(Caps.parse(caps).with({ rate, channels }));
  return {
    push(payload) {
      const count = payload.length / (sampleSize * channels);
      if (Number.isInteger(count)) writer.send(payload, { duration: scale(count, SECOND, rate) });
      return Number.isInteger(count);
    },
  };
}

const sound = (title: string, encoding: string, encoder: string): { title: string; format: string; after: string } => ({
  title,
  format: `media=audio,encoding-name=${encoding}`,
  after: `audiotestsrc num-buffers=10 ! ${encoder}`,
});

const pcmu = sound('mu-law sound', 'PCMU', 'mulawenc');
const pcma = sound('A-law sound', 'PCMA', 'alawenc');
const l16 = sound('16-bit sound', 'L16', 'audioconvert');
const mp2t = {
  title: 'an MPEG transport stream',
  format: 'media=video,clock-rate=90000,encoding-name={MP2T,MP2T-ES}',
  after: 'audiotestsrc num-buffers=10 ! avenc_aac ! mpegtsmux',
};
const SAMPLES = { props: PACKET_TIMES, ignored: ['buffer-list'] } as const;

/** Both directions of each format. */
export const runFormats = [
  payloader({
    name: 'rtppcmupay',
    ...pcmu,
    ...SAMPLES,
    sinkCaps: 'audio/x-mulaw,rate=8000,channels=1',
    defaults: { pt: 0 },
    start: (format, writer, props) => packSamples(format, writer, 1, props),
  }),
  depayloader({
    name: 'rtppcmudepay',
    ...pcmu,
    staticTypes: '0',
    srcCaps: 'audio/x-mulaw',
    start: (format, writer) => unpackSamples(format, writer, 1, 'audio/x-mulaw'),
  }),
  payloader({
    name: 'rtppcmapay',
    ...pcma,
    ...SAMPLES,
    sinkCaps: 'audio/x-alaw,rate=8000,channels=1',
    defaults: { pt: 8 },
    start: (format, writer, props) => packSamples(format, writer, 1, props),
  }),
  depayloader({
    name: 'rtppcmadepay',
    ...pcma,
    staticTypes: '8',
    srcCaps: 'audio/x-alaw',
    start: (format, writer) => unpackSamples(format, writer, 1, 'audio/x-alaw'),
  }),
  payloader({
    name: 'rtpL16pay',
    ...l16,
    ...SAMPLES,
    sinkCaps: L16_CAPS,
    start: (format, writer, props) => packSamples(format, writer, 2, props),
  }),
  depayloader({
    name: 'rtpL16depay',
    ...l16,
    staticTypes: '{10,11}',
    srcCaps: L16_CAPS,
    start: (format, writer) => unpackSamples(format, writer, 2, L16_CAPS),
  }),
  payloader({
    name: 'rtpmp2tpay',
    ...mp2t,
    sinkCaps: TS_CAPS,
    defaults: { pt: 33 },
    start(_, writer) {
      writer.describe({});
      // Lone packets are gathered. The rest of a larger buffer leaves at once, so that no picture waits for the next.
      const counts = (most: number, given: number): Counts => ({ least: given > 1 ? 1 : most, most, multiple: 1 });
      return new RunPacker(writer, TS_PACKET, undefined, counts);
    },
  }),
  depayloader({
    name: 'rtpmp2tdepay',
    ...mp2t,
    staticTypes: '33',
    srcCaps: TS_CAPS,
    props: {
      skipFirstBytes: prop.uint({ max: 255, default: 0, doc: 'How many bytes to drop from the start of each payload' }),
    },
    start(_, writer, props) {
      writer.describe(Caps.parse(TS_CAPS));
      return {
        push(payload) {
          const bytes = payload.subarray(props.skipFirstBytes);
          const size = bytes.length - (bytes.length % TS_PACKET);
          if (size > 0) writer.send(bytes.subarray(0, size));
          return size > 0;
        },
      };
    },
  }),
] as const;
