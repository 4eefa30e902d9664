import { type MaybePromise, MediaBuffer, MILLISECOND, SECOND, scale } from '../../core/index.ts';
import { opusSamplesIn } from '../../media/bitstream/opus.ts';
import { bytesOfDescription, USUAL_CODEC_STRINGS } from '../../media/coded/codec-string.ts';
import type { CodedFormat } from '../../media/coded/coded-format.ts';
import { AudioInfo } from '../../media/index.ts';
import type { EncoderRequest, EncoderSession } from '../codecs.ts';
import { WebEncoder } from './encoder.ts';
import { missingCodec } from './support.ts';

/** How many buffers may wait in the encoder. */
const DEPTH = 32;
/** A gap in the input that is longer than this is kept in the output's times. */
const LEAST_GAP = 40 * MILLISECOND;
const SAMPLE_FORMATS: Readonly<Record<string, AudioSampleFormat>> = { S16LE: 's16', S32LE: 's32', F32LE: 'f32' };

/** Encodes Opus or AAC. Times and trimming are worked out from counts of samples, since browsers differ in theirs. */
class WebAudioEncoder
  extends WebEncoder<AudioEncoderConfig, AudioEncoder, EncodedAudioChunk, AudioDecoderConfig>
  implements EncoderSession
{
  format: CodedFormat & { rate: number };
  readonly latency = 30 * MILLISECOND;
  readonly #request: EncoderRequest;
  readonly #info: AudioInfo;
  /** From each time in the unbroken run of samples on, what is added to make it a time of the stream. */
  readonly #shifts: { from: number; by: number }[] = [];
  /** In samples of the input. */
  #given = 0;
  /** In samples of the output: where the next packet starts, which is before zero by the encoder's delay, and where the sound ends. */
  #next: number | undefined;
  #end = Number.POSITIVE_INFINITY;

  constructor(request: EncoderRequest, info: AudioInfo, codec: string, config: AudioEncoderConfig) {
    super(AudioEncoder, config);
    this.#request = request;
    this.#info = info;
    this.format = { kind: 'audio', codec, rate: codec === 'opus' ? 48000 : info.rate, channels: info.channels };
  }

  encode(buffer: MediaBuffer): MaybePromise<void> {
    const from = this.#info.timeOf(this.#given);
    const by = (buffer.pts ?? 0) - from;
    const last = this.#shifts.at(-1);
    if (!last || by - last.by > LEAST_GAP) this.#shifts.push({ from, by });
    this.#send(buffer.data);
    buffer.release();
    return this.room(DEPTH);
  }

  adjust(): void {}

  override async finish(): Promise<void> {
    const { rate, bytesPerFrame } = this.#info;
    this.#end = scale(this.#given, this.format.rate, rate);
    // Silence pushes out what the encoder's delay holds back.
    if (this.#given > 0 && this.format.codec === 'opus') this.#send(new Uint8Array((rate / 100) * bytesPerFrame));
    await super.finish();
  }

  #send(data: Uint8Array): void {
    const { rate, channels, format, bytesPerFrame } = this.#info;
    const numberOfFrames = Math.floor(data.length / bytesPerFrame);
    if (numberOfFrames === 0 || this.encoder.state !== 'configured') return;
    const sound = new AudioData({
      ...{ format: SAMPLE_FORMATS[format.name], sampleRate: rate, numberOfChannels: channels, numberOfFrames },
      timestamp: scale(this.#given, 1e6, rate),
      data: data as Uint8Array<ArrayBuffer>,
    });
    this.#given += numberOfFrames;
    this.encoder.encode(sound);
    sound.close();
  }

  protected receive(chunk: EncodedAudioChunk, config: AudioDecoderConfig | undefined): void {
    if (config) this.format = { ...this.format, extradata: bytesOfDescription(config.description) };
    const { codec, rate, extradata } = this.format;
    const bytes = new Uint8Array(chunk.byteLength);
    chunk.copyTo(bytes);
    const start = this.#next === undefined && codec === 'opus' && extradata ? extradata[10] + 256 * extradata[11] : 0;
    const first = this.#next ?? -start;
    this.#next = first + (codec === 'opus' ? opusSamplesIn(bytes) : 1024);
    if (first >= this.#end) return;
    const end = Math.max(0, this.#next - this.#end);
    const time = scale(first, SECOND, rate);
    while (this.#shifts.length > 1 && this.#shifts[1].from <= time) this.#shifts.shift();
    const pts = time + this.#shifts[0].by;
    const duration = scale(this.#next - end, SECOND, rate) - time;
    this.#request.output(
      MediaBuffer.of(bytes, { pts, dts: pts, duration, meta: start || end ? { clip: { start, end } } : undefined }),
    );
  }
}

/** Opens an encoder of sound. */
export async function openAudioEncoder(request: EncoderRequest): Promise<EncoderSession> {
  const { options, implementation } = request;
  const info = new AudioInfo(request.caps);
  const codec = implementation === 'libopus' ? 'opus' : implementation;
  const opus = {
    application: options.application,
    frameDuration: Number(options.frame_duration) * 1000,
    complexity: Number(options.compression_level),
    packetlossperc: Number(options.packet_loss),
    useinbandfec: Boolean(options.fec),
  };
  const config: AudioEncoderConfig = {
    codec: USUAL_CODEC_STRINGS[codec],
    sampleRate: info.rate,
    numberOfChannels: info.channels,
    bitrate: Number(options.b) || undefined,
    ...(codec === 'opus' && { opus, bitrateMode: options.vbr === 'off' ? 'constant' : 'variable' }),
  };
  if ((await AudioEncoder.isConfigSupported(config)).supported)
    return new WebAudioEncoder(request, info, codec, config);
  throw missingCodec('encode', codec, `${info.channels} channels at ${info.rate} Hz and ${options.b} bit/s`);
}
