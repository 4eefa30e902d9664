import { BufferFlag, type Caps, MediaBuffer, prop } from '../../core/index.ts';
import type { CodedFormat } from '../../media/coded/coded-format.ts';
import { FLAC_MAPPING_BYTES, flacHeaders } from '../../media/coded/xiph.ts';
import { CodedEncoder, type EncodePlan, encoding, soundCaps } from './coded-encoder.ts';

const headerBuffer = (bytes: Uint8Array): MediaBuffer => MediaBuffer.borrow(bytes, { flags: BufferFlag.header });

/** Encodes FLAC. Its output is a whole file: headers, tags and frames. */
export class FlacEnc extends CodedEncoder.define({
  ...encoding('audio', 'flac', {
    ignored: [
      'escape-coding',
      'loose-mid-side-stereo',
      'qlp-coeff-prec-search',
      'rice-parameter-search-dist',
      'streamable-subset',
    ],
    unbuilt: ['seekpoints'],
  }),
  name: 'flacenc',
  summary: 'Encodes FLAC, which loses nothing of 16-bit and 24-bit sound',
  example: 'audiotestsrc num-buffers=30 ! flacenc ! fakesink',
  sinkCaps: soundCaps('S16LE,S24_32LE', '[1,655350]'),
  props: {
    quality: prop.enum({
      values: ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9'],
      default: '5',
      doc: 'How much time to spend for a smaller file',
    }),
    blocksize: prop.uint({ min: 16, max: 65535, default: 4608, doc: 'The samples in a frame' }),
    padding: prop.uint({ default: 0, doc: 'How many bytes to leave free for later tags' }),
    midSideStereo: prop.boolean({
      default: true,
      doc: 'Whether two channels may be coded as their sum and difference',
    }),
    exhaustiveModelSearch: prop.boolean({ default: false, doc: 'Whether to try every order of prediction' }),
    maxLpcOrder: prop.uint({
      max: 32,
      default: 8,
      doc: 'The highest order of prediction; at the default, quality decides',
    }),
    qlpCoeffPrecision: prop.uint({
      max: 32,
      default: 0,
      doc: 'The bits of each coefficient of prediction, up to 15; 0 picks a number',
    }),
    minResidualPartitionOrder: prop.uint({
      max: 16,
      default: 3,
      doc: 'The coarsest split of a frame; at the default, quality decides',
    }),
    maxResidualPartitionOrder: prop.uint({
      max: 16,
      default: 3,
      doc: 'The finest split of a frame; at the default, quality decides',
    }),
  },
}) {
  #headers: Uint8Array[] = [];
  /** The caps of each run of the encoder since the start of the stream. */
  #runs: Caps[] = [];
  #finalInfo: Uint8Array | undefined;

  protected override plan(): EncodePlan {
    const {
      quality,
      blocksize,
      maxLpcOrder,
      minResidualPartitionOrder: least,
      maxResidualPartitionOrder: most,
    } = this.props;
    const isSplitChosen = least !== 3 || most !== 3;
    const options = {
      compression_level: quality,
      frame_size: blocksize,
      ch_mode: this.props.midSideStereo ? undefined : 'indep',
      prediction_order_method: this.props.exhaustiveModelSearch ? 'search' : undefined,
      lpc_type: maxLpcOrder === 0 ? 'fixed' : undefined,
      max_prediction_order: maxLpcOrder === 8 || maxLpcOrder === 0 ? undefined : maxLpcOrder,
      lpc_coeff_precision: Math.min(15, this.props.qlpCoeffPrecision) || undefined,
      min_partition_order: isSplitChosen ? Math.min(8, least, most) : undefined,
      max_partition_order: isSplitChosen ? Math.min(8, most) : undefined,
    };
    return { implementation: 'flac', options };
  }

  protected override describe(format: CodedFormat): Caps {
    this.#headers = flacHeaders(format.extradata ?? new Uint8Array(0), this.tags, this.props.padding);
    return super.describe(format).with({ streamheader: this.#headers });
  }

  protected override passOn(packet: MediaBuffer, caps: Caps): void {
    if (this.#runs.at(-1) !== caps && this.#runs.push(caps) === 1) {
      const [first, ...rest] = this.#headers;
      for (const header of [first.subarray(FLAC_MAPPING_BYTES), ...rest]) super.passOn(headerBuffer(header), caps);
    }
    super.passOn(packet, caps);
  }

  protected override onDrained({ extradata }: CodedFormat): void {
    this.#finalInfo = extradata;
  }

  /** Only now are the length and the checksum known. */
  protected override async onEnd(): Promise<void> {
    const runs = this.#runs.splice(0);
    if (runs.length !== 1 || !this.#finalInfo || !(await this.canRewrite())) return;
    const start = this.#headers[0].slice(FLAC_MAPPING_BYTES);
    start.set(this.#finalInfo, start.length - this.#finalInfo.length);
    this.rewriteStart(headerBuffer(start), runs[0]);
  }

  protected override resetStream(): void {
    super.resetStream();
    this.#runs = [];
  }
}
