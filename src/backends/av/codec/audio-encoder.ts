import { Adapter, MediaBuffer, MillraceError } from '../../../core/index.ts';
import type { CodedFormat } from '../../../media/coded/coded-format.ts';
import { AudioInfo } from '../../../media/index.ts';
import { av, check, type NativeCodecContext } from '../library.ts';
import { bytesOf, clipOf, SIDE_DATA, ticksOf } from '../packets.ts';
import { layoutOf } from '../parameters.ts';
import { AvEncoder } from './encoder.ts';
import {
  type Channel,
  copyChannel,
  frameChannels,
  interleavedChannels,
  layoutOfSamples,
  mixDown,
  type SampleType,
  sampleTypeOf,
} from './samples.ts';

/** A jump in the input's times that is shorter than this part of a second is jitter, and not a gap. */
const TOLERANCE = 0.04;
/** Vorbis and Opus have one layout for each number of channels, and AAC prefers the same. These are FFmpeg's masks. */
const FIXED_LAYOUTS = [0n, 4n, 3n, 7n, 0x33n, 0x37n, 0x3fn, 0x70fn, 0x63fn];
/** Codecs whose last packet decodes to a whole frame, however few samples went into it. */
const PADDED = /^(aac|mp2|mp3|e?ac3)$/;

/** Encodes sound with libavcodec, on this thread: a packet takes less time than a call to another. */
export class AudioEncoder extends AvEncoder {
  readonly #info = new AudioInfo(this.request.caps);
  readonly #from = sampleTypeOf(this.#info.format.name);
  readonly #channels = this.request.channels ?? this.#info.channels;
  readonly #waiting = new Adapter();
  readonly #frame = new av.Frame();
  /** The channels of that frame, for as long as it keeps its memory. */
  #targets: readonly Channel[] = [];
  #to: SampleType = this.#from;
  #isPlanar = false;
  /** The place of the first waiting sample, and of the very first, counted in samples. */
  #next: number | undefined;
  #start = 0;
  #hasOutput = false;
  #finalHeaders: Uint8Array | undefined;

  override get format(): CodedFormat {
    const format = super.format;
    return { ...format, extradata: this.#finalHeaders ?? format.extradata };
  }

  get latency(): number {
    return this.#info.timeOf(2 * this.context.frameSize);
  }

  encode(buffer: MediaBuffer): void {
    const info = this.#info;
    const held = Math.floor(this.#waiting.available / info.bytesPerFrame);
    const given = buffer.pts === undefined ? undefined : info.frameAt(buffer.pts) - held;
    if (this.#next === undefined) this.#next = this.#start = given ?? 0;
    else if (given !== undefined && given - this.#next > TOLERANCE * info.rate) this.#next = given;
    this.#waiting.push(buffer);
    const count = this.context.frameSize || Math.floor(this.#waiting.available / info.bytesPerFrame);
    while (count > 0 && this.#waiting.available >= count * info.bytesPerFrame) this.#encodeFrame(count);
  }

  finish(): void {
    const rest = Math.floor(this.#waiting.available / this.#info.bytesPerFrame);
    if (rest > 0) this.#encodeFrame(rest);
    this.collect(this.context.sendFrameSync(null));
  }

  override close(): void {
    super.close();
    this.#waiting.clear();
    this.#frame.free();
  }

  protected describe(): void {
    const { context, codec } = this;
    const { rate, channelMask } = this.#info;
    const choices = (codec.sampleFormats ?? []).map((format) => ({ format, ...layoutOfSamples(format) }));
    const wanted = [
      this.#from.format,
      ...(this.#from.peak > 2 ** 15 ? ['S32LE'] : []),
      'F32LE',
      'S32LE',
      'S16LE',
      'U8',
      'F64LE',
    ];
    const choice = wanted.map((name) => choices.find(({ type }) => type?.format === name)).find(Boolean);
    if (!choice?.type) throw new MillraceError('not-negotiated', `${codec.name} takes no samples that Millrace has`);
    this.#to = choice.type;
    this.#isPlanar = choice.isPlanar;
    context.sampleFormat = choice.format;
    if (choice.type.format === 'S32LE' && /flac|alac/.test(codec.name ?? '')) context.bitsPerRawSample = 24;
    context.sampleRate = rate;
    context.timeBase = { num: 1, den: rate };
    context.channelLayout = this.#chooseLayout(layoutOf(this.#channels, channelMask));
    this.#frame.alloc();
  }

  protected send(): void {
    const { packet, context } = this;
    const info = this.#info;
    const headers = packet.getSideData(SIDE_DATA.newExtradata);
    if (headers) this.#finalHeaders = Uint8Array.from(headers);
    if (packet.size === 0) return;
    const [first = this.#start, count] = [ticksOf(packet.pts), Number(packet.duration)];
    const isPadded = count < context.frameSize && PADDED.test(av.avGetCodecName(context.codecId) ?? '');
    const start = this.#hasOutput ? 0 : Math.max(0, this.#start - first);
    const end = clipOf(packet)?.end || (isPadded ? context.frameSize - count : 0);
    this.#hasOutput = true;
    const pts = info.timeOf(first);
    const meta = start || end ? { clip: { start, end } } : undefined;
    this.request.output(
      MediaBuffer.of(bytesOf(packet), { pts, dts: pts, duration: info.timeOf(first + count) - pts, meta }),
    );
  }

  #chooseLayout(own: NativeCodecContext['channelLayout']): NativeCodecContext['channelLayout'] {
    const { nbChannels } = own;
    const name = this.codec.name ?? '';
    const isFixed = /opus|vorbis/.test(name) || (/aac/.test(name) && (nbChannels === 5 || nbChannels === 6));
    if (isFixed && FIXED_LAYOUTS[nbChannels])
      return { ...layoutOf(2, undefined), nbChannels, mask: FIXED_LAYOUTS[nbChannels] };
    const choices = (this.codec.channelLayouts ?? []).filter((layout) => layout.nbChannels === nbChannels);
    return choices.find(({ mask }) => mask === own.mask) ?? choices[0] ?? own;
  }

  #encodeFrame(count: number): void {
    const frame = this.#frame;
    const { context } = this;
    const { bytesPerFrame, channels, rate } = this.#info;
    if (frame.nbSamples !== count || !frame.isWritable) {
      frame.unref();
      Object.assign(frame, {
        format: context.sampleFormat,
        sampleRate: rate,
        channelLayout: context.channelLayout,
        nbSamples: count,
      });
      check(frame.getBuffer(0), 'encode-failed', 'cannot allocate samples');
      this.#targets = frameChannels(frame, this.#to, this.#isPlanar, this.#channels);
    }
    const given = interleavedChannels(this.#waiting.peek(count * bytesPerFrame), this.#from, channels);
    const sources = this.#channels < channels ? [mixDown(given, count)] : given;
    const targets = this.#targets;
    for (let i = 0; i < targets.length; i++) copyChannel(sources[i], targets[i], count);
    this.#waiting.skip(count * bytesPerFrame);
    const first = this.#next ?? 0;
    this.#next = first + count;
    frame.pts = BigInt(first);
    this.collect(context.sendFrameSync(frame));
  }
}
