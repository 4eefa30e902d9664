import { type Caps, type MaybePromise, MediaBuffer, prop } from '../../core/index.ts';
import { Mp3Summarizer } from '../../media/coded/mp3-summary.ts';
import { CodedEncoder, type EncodePlan, encoding, QUALITY_UNIT, soundCaps } from './coded-encoder.ts';

/** Encodes MP3 with LAME. A file that it writes directly starts with a frame that gives its exact length. */
export class LameMp3Enc extends CodedEncoder.define({
  ...encoding('audio', 'mp3'),
  name: 'lamemp3enc',
  example: 'audiotestsrc num-buffers=30 ! lamemp3enc target=bitrate bitrate=128 ! fakesink',
  sinkCaps: soundCaps('S16LE,F32LE', '{8000,11025,12000,16000,22050,24000,32000,44100,48000}', '[1,2]'),
  props: {
    target: prop.enum({
      values: ['quality', 'bitrate'],
      default: 'quality',
      doc: 'Which of those two properties to obey',
    }),
    quality: prop.number({ min: 0, max: 9.999, default: 4, doc: 'The quality; lower is better' }),
    bitrate: prop.int({ min: 8, max: 320, default: 128, doc: 'The bit rate in kbit/s' }),
    cbr: prop.boolean({ default: false, doc: 'Whether that rate is constant, and not an average' }),
    encodingEngineQuality: prop.enum({
      values: ['fast', 'standard', 'high'],
      default: 'standard',
      doc: 'How much time to spend for better sound',
    }),
    mono: prop.boolean({ default: false, doc: 'Whether to mix the channels into one' }),
  },
}) {
  #isFile = false;
  #file: { summarizer: Mp3Summarizer; caps: Caps } | undefined;

  protected override async open(caps: Caps): Promise<void> {
    this.#isFile = await this.canRewrite();
    await super.open(caps);
  }

  protected override plan(): EncodePlan {
    const { target, quality, bitrate, cbr, encodingEngineQuality, mono } = this.props;
    return {
      implementation: 'libmp3lame',
      options: {
        ...(target === 'bitrate'
          ? { b: bitrate * 1000, abr: !cbr }
          : { flags: '+qscale', global_quality: Math.round(quality * QUALITY_UNIT) }),
        compression_level: { fast: 7, standard: undefined, high: 2 }[encodingEngineQuality],
      },
      channels: mono ? 1 : undefined,
    };
  }

  protected override passOn(packet: MediaBuffer, caps: Caps): void {
    if (this.#isFile && !this.#file) {
      this.#file = { summarizer: new Mp3Summarizer(packet.data), caps };
      super.passOn(MediaBuffer.of(this.#file.summarizer.placeholder()), caps);
    }
    if (this.#file) this.#file.caps = caps;
    this.#file?.summarizer.add(packet.data, packet.meta?.clip);
    super.passOn(packet, caps);
  }

  protected override onEnd(): MaybePromise<void> {
    if (this.#file) this.rewriteStart(MediaBuffer.of(this.#file.summarizer.frame()), this.#file.caps);
    this.#file = undefined;
  }

  protected override resetStream(): void {
    super.resetStream();
    this.#file = undefined;
  }
}
