import type { WrittenStream } from '../../backends/containers.ts';
import type { AggregatorInput } from '../../base/index.ts';
import { BufferFlag, eachWhileOk, type FlowResult, type MediaBuffer, prop, Rank } from '../../core/index.ts';
import { capsOfCodecs, inputPad } from './held-codecs.ts';
import type { MuxPlan } from './mux-plan.ts';
import { Muxer } from './muxer.ts';

/** The ticks a second of MPEG's clock. */
const CLOCK_RATE = 90000;
/** How long before it is decoded data may arrive, in microseconds. */
const LEAD = 700_000;
/** The PIDs that a stream may have. */
const PIDS = { first: 0x20, last: 0x1ffa };

const interval = (table: string, usual: number) =>
  prop.uint({ min: 1, default: usual, doc: `The longest time between two ${table}, in ticks of 90 kHz` });

/** Writes MPEG-TS. */
export class MpegTsMux extends Muxer.define({
  name: 'mpegtsmux',
  rank: Rank.primary,
  summary: 'Writes an MPEG transport stream; the number in the name of a pad, from 32 on, is its PID',
  example: 'videotestsrc num-buffers=30 ! x264enc ! mpegtsmux ! fakesink',
  srcCaps: 'video/mpegts,systemstream=true,packetsize={188,192}',
  pads: {
    'sink_%d': inputPad(
      capsOfCodecs(
        'video',
        'h264-bytes-first hevc-bytes-first mpeg2video mpeg1video mpeg4',
        capsOfCodecs('audio', 'aac-adts-first aac_latm mp3 mp2 ac3 eac3 dts opus'),
      ),
    ),
  },
  props: {
    alignment: prop.int({
      min: -1,
      default: -1,
      doc: 'The most packets in one buffer, such as 7 for UDP; 0 and -1 are no limit',
    }),
    bitrate: prop.uint64({
      default: 0,
      max: 2 ** 31 - 1,
      doc: 'A constant rate to pad the stream to, in bits a second; 0 is none',
    }),
    m2tsMode: prop.boolean({
      name: 'm2ts-mode',
      default: false,
      doc: 'Whether to write the 192-byte packets of Blu-ray',
    }),
    patInterval: interval('program association tables', 9000),
    pmtInterval: interval('program maps', 9000),
    siInterval: interval('service descriptions', 9000),
    pcrInterval: interval('clock references', 3600),
  },
  unbuilt: ['prog-map', 'scte-35-null-interval', 'scte-35-pid', 'start-time', 'start-time-selection'],
}) {
  protected override readonly layoutProps = [
    'bitrate',
    'm2ts-mode',
    'pat-interval',
    'pmt-interval',
    'si-interval',
    'pcr-interval',
  ];

  get #packetSize(): number {
    return this.props.m2tsMode ? 192 : 188;
  }

  protected override plan(): MuxPlan {
    const { bitrate, m2tsMode, patInterval, pmtInterval, siInterval, pcrInterval } = this.props;
    const options = {
      max_delay: LEAD,
      muxrate: bitrate || undefined,
      mpegts_m2ts_mode: m2tsMode,
      pat_period: Math.min(patInterval, pmtInterval) / CLOCK_RATE,
      sdt_period: siInterval / CLOCK_RATE,
      pcr_period: Math.ceil((1000 * pcrInterval) / CLOCK_RATE),
    };
    return { container: 'mpegts', options, isStreamable: true, fields: { packetsize: this.#packetSize } };
  }

  protected override adjustStream(stream: WrittenStream, { pad }: AggregatorInput): WrittenStream {
    const id = Number(pad.name.slice('sink_'.length));
    return id >= PIDS.first && id <= PIDS.last ? { ...stream, id } : stream;
  }

  protected override pushBytes(buffer: MediaBuffer): FlowResult {
    const most = this.props.alignment * this.#packetSize;
    if (most <= 0 || buffer.size <= most) return this.push(buffer);
    const parts = Array.from({ length: Math.ceil(buffer.size / most) }, (_, i) => {
      const part = buffer.slice(i * most, Math.min(buffer.size, (i + 1) * most));
      return i === 0 ? part : part.assign({ pts: buffer.pts, flags: BufferFlag.deltaUnit });
    });
    buffer.release();
    return eachWhileOk(parts, (part) => this.push(part));
  }
}

/** Writes MPEG-PS. */
export class MpegPsMux extends Muxer.define({
  name: 'mpegpsmux',
  rank: Rank.primary,
  summary: 'Writes an MPEG-2 program stream',
  example: 'videotestsrc num-buffers=30 ! avenc_mpeg2video ! mpegpsmux ! fakesink',
  srcCaps: 'video/mpeg,mpegversion=2,systemstream=true',
  pads: {
    'sink_%u': inputPad(
      capsOfCodecs('video', 'mpeg2video mpeg1video mpeg4 h264-bytes', capsOfCodecs('audio', 'mp2 mp3 ac3')),
    ),
  },
  unbuilt: ['aggregate-gops'],
}) {
  protected override plan(): MuxPlan {
    return { container: 'mpeg', options: { max_delay: LEAD }, isStreamable: true };
  }
}
