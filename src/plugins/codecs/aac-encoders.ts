import { type Caps, MediaBuffer, prop, Rank } from '../../core/index.ts';
import type { CodedFormat } from '../../media/coded/coded-format.ts';
import { withAdtsHeader } from '../../media/coded/in-band.ts';
import { CodedEncoder, type EncodePlan, type EncodeSituation, encoding, soundCaps } from './coded-encoder.ts';

const RATES = '{96000,88200,64000,48000,44100,32000,24000,22050,16000,12000,11025,8000,7350}';

/** Encodes AAC-LC, bare or with ADTS headers. */
abstract class AacEncoder extends CodedEncoder.define({
  ...encoding('audio', 'aac'),
  sinkCaps: soundCaps('S16LE,F32LE,S32LE', RATES),
  srcCaps: 'audio/mpeg,mpegversion=4,stream-format={raw,adts}',
  props: { bitrate: prop.int({ min: 0, default: 0, doc: 'The bit rate in bit/s; 0 is about 64000 for each channel' }) },
}) {
  /** Whether a sink that takes anything, such as a file, gets ADTS. */
  protected readonly prefersAdts: boolean = true;
  #isAdts = false;
  #configuration: Uint8Array | undefined;

  protected override plan({ wanted, isUnconstrained }: EncodeSituation): EncodePlan {
    this.#isAdts = isUnconstrained ? this.prefersAdts : wanted.fixate().get('stream-format') === 'adts';
    return {
      implementation: 'aac',
      options: { b: this.props.bitrate },
      fields: { profile: 'lc', 'base-profile': 'lc' },
    };
  }

  protected override describe(format: CodedFormat): Caps {
    this.#configuration = this.#isAdts ? format.extradata : undefined;
    return super.describe(this.#isAdts ? { ...format, extradata: undefined } : format);
  }

  protected override passOn(packet: MediaBuffer, caps: Caps): void {
    const framed = this.#configuration && MediaBuffer.of(withAdtsHeader(packet.data, this.#configuration), packet);
    if (framed) packet.release();
    super.passOn(framed ?? packet, caps);
  }
}

const example = (name: string): string => `audiotestsrc num-buffers=30 ! ${name} bitrate=96000 ! mp4mux ! fakesink`;
const tool = (doc: string) => prop.boolean({ default: true, doc });

/** Encodes AAC with FFmpeg's own encoder. */
export class AvEncAac extends AacEncoder.define({
  name: 'avenc_aac',
  rank: Rank.primary,
  example: example('avenc_aac'),
  sinkCaps: soundCaps('F32LE,S16LE,S32LE', RATES),
  props: {
    aacCoder: prop.enum({
      values: { twoloop: 1, fast: 2 },
      unbuilt: { anmr: 0 },
      default: 'twoloop',
      doc: 'How to search for quantizers',
    }),
    aacIs: tool('Whether to use intensity stereo'),
    aacPns: tool('Whether to replace noise by its level'),
    aacTns: tool('Whether to shape noise in time'),
    cutoff: prop.int({ default: 0, doc: 'The highest frequency to keep, in hertz; 0 picks one' }),
  },
  ignored: [
    'ac',
    'ar',
    'bufsize',
    'compression-level',
    'debug',
    'dump-separator',
    'err-detect',
    'export-side-data',
    'frame-size',
    'max-pixels',
  ].concat([
    'max-samples',
    'maxrate',
    'minrate',
    'strict',
    'compliance',
    'thread-type',
    'threads',
    'ticks-per-frame',
    'trellis',
  ]),
  unbuilt: ['aac-ltp', 'aac-ms', 'aac-pce', 'aac-pred', 'audio-service-type', 'flags', 'flags2', 'global-quality'],
}) {
  protected override readonly prefersAdts = false;

  protected override plan(situation: EncodeSituation): EncodePlan {
    const { aacCoder, aacIs, aacPns, aacTns, cutoff } = this.props;
    const plan = super.plan(situation);
    return {
      ...plan,
      options: { ...plan.options, aac_coder: aacCoder, aac_is: aacIs, aac_pns: aacPns, aac_tns: aacTns, cutoff },
    };
  }
}

/** The same encoder under the name of GStreamer's element for VisualOn's. */
export class VoAacEnc extends AacEncoder.define({
  name: 'voaacenc',
  rank: Rank.secondary,
  example: example('voaacenc'),
  defaults: { bitrate: 128_000 },
}) {}

/** The same encoder under the name of GStreamer's element for FAAC. */
export class Faac extends AacEncoder.define({
  name: 'faac',
  example: example('faac'),
  defaults: { bitrate: 128_000 },
  ignored: ['midside', 'shortctl', 'tns'],
  unbuilt: ['quality', 'rate-control'],
}) {}

/** The same encoder under the name of GStreamer's element for Fraunhofer's. */
export class FdkAacEnc extends AacEncoder.define({
  name: 'fdkaacenc',
  example: example('fdkaacenc'),
  ignored: ['afterburner'],
  unbuilt: ['peak-bitrate', 'rate-control', 'vbr-preset'],
}) {}
