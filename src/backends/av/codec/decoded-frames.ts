// Turns the frames that a decoder gives into buffers and caps.
import { BufferPool, Caps, Fraction, type MediaBuffer, MillraceError } from '../../../core/index.ts';
import { type AudioFormat, AudioInfo, VIDEO_FORMATS, type VideoFormat, VideoInfo } from '../../../media/index.ts';
import type { DecoderRequest } from '../../codecs.ts';
import { av, type NativeCodecContext, type NativeFrame } from '../library.ts';
import { ticksOf } from '../packets.ts';
import { colorimetryIn, maskOfLayout, ratioOf } from '../parameters.ts';
import { bufferOfFrame, pixelFormatOf, videoFormatOf } from '../pictures.ts';
import { codingFor, Reformatter } from './reformatter.ts';
import {
  copyChannel,
  frameChannels,
  interleavedChannels,
  layoutOfSamples,
  type SampleType,
  sampleTypeOf,
} from './samples.ts';

const FRAME_FLAG = { key: 2, interlaced: 8, topFieldFirst: 16 };

/** Passes decoded frames on. */
export interface FrameOutput {
  /** Gives true if it has taken the frame over, and false if the frame can be used again. */
  send(frame: NativeFrame): boolean;
  close(): void;
}

/** Passes pictures on where they lie. */
export class PictureOutput implements FrameOutput {
  readonly #request: DecoderRequest;
  readonly #context: NativeCodecContext;
  #info: VideoInfo | undefined;
  #pixelFormat = -1;
  #isForeign = false;
  #reformatter: Reformatter | undefined;
  /** What the caps were made from. */
  #signature = '';

  constructor(request: DecoderRequest, context: NativeCodecContext) {
    this.#request = request;
    this.#context = context;
  }

  send(decoded: NativeFrame): boolean {
    const { format, bestEffortTimestamp, duration } = decoded;
    const isNewFormat = format !== this.#pixelFormat;
    // A few decoders give their rows from the bottom up, with a negative stride.
    if (isNewFormat) this.#isForeign = videoFormatOf(format) === undefined || decoded.linesize[0] < 0;
    this.#pixelFormat = format;
    const frame = this.#isForeign ? this.#reformat(decoded) : decoded;
    let info = this.#info;
    if (
      !info ||
      isNewFormat ||
      frame.flags & FRAME_FLAG.key ||
      frame.width !== info.width ||
      frame.height !== info.height
    )
      info = this.#describe(frame);
    const buffer = bufferOfFrame(frame, info);
    buffer.pts = ticksOf(bestEffortTimestamp);
    buffer.duration = Number(duration) || undefined;
    this.#request.output(buffer, info.caps);
    return true;
  }

  close(): void {
    this.#reformatter?.close();
  }

  #reformat(frame: NativeFrame): NativeFrame {
    this.#reformatter ??= new Reformatter();
    const source = frame.format as ReturnType<typeof pixelFormatOf>;
    const name = av.avGetPixFmtName(source) ?? '';
    const choices: readonly VideoFormat[] =
      name === 'pal8'
        ? ['RGBA']
        : name.startsWith('mono')
          ? ['GRAY8']
          : VIDEO_FORMATS.filter((format) => !/^...1[56]$/.test(format));
    const best = av.avcodecFindBestPixFmtOfList(choices.map(pixelFormatOf), source);
    return this.#reformatter.convert(frame, codingFor(frame, best));
  }

  #describe(frame: NativeFrame): VideoInfo {
    const { format: given } = this.#request;
    const { width, height, flags } = frame;
    // A container's word on the shape of pixels outranks the stream's, for as long as it is about this size.
    const stated = given.width === width && given.height === height ? given.pixelAspectRatio : undefined;
    const shape = stated ?? ratioOf(frame.sampleAspectRatio) ?? [1, 1];
    const rate = given.framerate ?? (this.#request.isUnframed ? ratioOf(this.#context.framerate) : undefined) ?? [0, 1];
    const isInterlaced = (flags & FRAME_FLAG.interlaced) !== 0;
    const fields = {
      format: videoFormatOf(frame.format),
      width,
      height,
      'interlace-mode': isInterlaced ? 'interleaved' : 'progressive',
      'field-order': isInterlaced ? `${flags & FRAME_FLAG.topFieldFirst ? 'top' : 'bottom'}-field-first` : undefined,
      'pixel-aspect-ratio': new Fraction(shape[0], shape[1]),
      colorimetry: colorimetryIn(frame),
      framerate: new Fraction(rate[0], rate[1]),
    };
    const signature = Object.values(fields).join();
    if (!this.#info || signature !== this.#signature) this.#info = new VideoInfo(Caps.of('video/x-raw', fields));
    this.#signature = signature;
    return this.#info;
  }
}

/** Passes sound on, interleaved, in the format that the element picks. */
export class SoundOutput implements FrameOutput {
  readonly #request: DecoderRequest;
  readonly #context: NativeCodecContext;
  readonly #pool = new BufferPool();
  #stream: { sampleFormat: number; info: AudioInfo; from: SampleType; to: SampleType; isPlanar: boolean } | undefined;

  constructor(request: DecoderRequest, context: NativeCodecContext) {
    this.#request = request;
    this.#context = context;
  }

  send(frame: NativeFrame): boolean {
    const { format, sampleRate, channels, nbSamples } = frame;
    const last = this.#stream;
    const isSame = last?.sampleFormat === format && last.info.rate === sampleRate && last.info.channels === channels;
    const { info, from, to, isPlanar } = isSame ? last : this.#describe(frame);
    if (nbSamples === 0) return false;
    const buffer: MediaBuffer = this.#pool.acquire(nbSamples * info.bytesPerFrame);
    const sources = frameChannels(frame, from, isPlanar, channels);
    const targets = interleavedChannels(buffer.data, to, channels);
    if (from === to && !isPlanar) targets[0].samples.set(sources[0].samples.subarray(0, nbSamples * channels));
    else for (let i = 0; i < channels; i++) copyChannel(sources[i], targets[i], nbSamples);
    buffer.pts = ticksOf(frame.pts);
    this.#request.output(buffer, info.caps);
    return false;
  }

  close(): void {
    this.#pool.clear();
  }

  #describe(frame: NativeFrame): { info: AudioInfo; from: SampleType; to: SampleType; isPlanar: boolean } {
    const { format: sampleFormat, sampleRate: rate, channels } = frame;
    const { type: from, isPlanar } = layoutOfSamples(sampleFormat);
    if (!from) throw new MillraceError('decode-failed', 'the stream has 64-bit integer samples, which Millrace lacks');
    const is24Bit = from.format === 'S32LE' && this.#context.bitsPerRawSample === 24;
    const faithful: AudioFormat[] = is24Bit ? ['S24_32LE', 'S32LE'] : [from.format];
    const format = this.#request.chooseSamples([...new Set<AudioFormat>([...faithful, 'F32LE', 'S32LE', 'S16LE'])]);
    const mask = channels > 1 ? maskOfLayout(frame.channelLayout) : undefined;
    const info = new AudioInfo(
      Caps.of('audio/x-raw', { format, layout: 'interleaved', rate, channels, 'channel-mask': mask }),
    );
    this.#stream = { sampleFormat, info, from, to: sampleTypeOf(format), isPlanar };
    return this.#stream;
  }
}
