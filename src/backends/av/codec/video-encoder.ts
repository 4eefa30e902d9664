import { MediaBuffer, SECOND, scale, scaleRound } from '../../../core/index.ts';
import type { CodedFormat, Ratio } from '../../../media/coded/coded-format.ts';
import { colorimetryOf, VideoInfo } from '../../../media/index.ts';
import { av, type NativeCodecContext, type NativeFrame } from '../library.ts';
import { offThread } from '../off-thread.ts';
import { bytesOf, flagsOf, ticksOf } from '../packets.ts';
import { setOptions } from '../parameters.ts';
import { descriptionOf, frameOfBuffer, retireFrame } from '../pictures.ts';
import { AvEncoder } from './encoder.ts';
import { codingFor, type PictureCoding, Reformatter } from './reformatter.ts';

const PICTURE_TYPE = { any: 0, intra: 1 };
/** No codec decodes a picture further ahead of showing it than this many pictures. */
const MOST_REORDERED = 16;
const FRAME_FLAG = { interlaced: 8, topFieldFirst: 16 };
const FIXED_QUALITY_FLAG = 2;
/** The rate that an encoder is told when the stream has none. */
const USUAL_RATE: Ratio = [25, 1];
/** MPEG-4 counts time in at most this many parts of a second. */
const MOST_TICKS = 65535;

// SVT-AV1 prints its settings unless this is set. 1 is errors only.
process.env.SVT_LOG ??= '1';

/**
 * Encodes pictures with libavcodec. Many encoders need time counted in pictures, so each is given that, and its packets
 * get back the exact times that the pictures had.
 */
export class VideoEncoder extends AvEncoder {
  readonly #info = new VideoInfo(this.request.caps);
  /** Ticks a second. */
  #clock: Ratio = USUAL_RATE;
  readonly #times = new Map<number, { pts: number; duration: number | undefined }>();
  #first: { tick: number; pts: number } | undefined;
  #lastTick = Number.NEGATIVE_INFINITY;
  #nextTime = 0;
  #coding: PictureCoding | undefined;
  #reformatter: Reformatter | undefined;
  #frameFlags = 0;

  override get format(): CodedFormat {
    const { numerator, denominator } = this.#info.framerate;
    const format = super.format;
    return {
      ...format,
      extradata: format.codec === 'av1' ? (this.#configurationRecord() ?? format.extradata) : format.extradata,
      framerate: numerator > 0 ? [numerator, denominator] : undefined,
    };
  }

  /** It is known only from how many pictures are inside, so it grows until the first packet. */
  get latency(): number {
    const { num, den } = this.context.framerate;
    return scale(this.#times.size, SECOND * den, num);
  }

  async encode(buffer: MediaBuffer, isKeyForced: boolean): Promise<void> {
    const { pts = this.#nextTime, duration } = buffer;
    const frame = this.#frameOf(buffer);
    try {
      const [ticks, seconds] = this.#clock;
      const tick = Math.max(this.#lastTick + 1, scaleRound(pts, ticks, seconds * SECOND));
      const length = duration ?? this.#info.timeOf(1);
      this.#first ??= { tick, pts };
      this.#lastTick = tick;
      this.#nextTime = pts + (Number.isFinite(length) ? length : SECOND / USUAL_RATE[0]);
      this.#times.set(tick, { pts, duration: Number.isFinite(length) ? length : undefined });
      frame.pts = BigInt(tick);
      frame.duration = BigInt(Math.max(1, scaleRound(this.#nextTime - pts, ticks, seconds * SECOND)));
      frame.pictType = (isKeyForced ? PICTURE_TYPE.intra : PICTURE_TYPE.any) as NativeFrame['pictType'];
      frame.flags = this.#frameFlags;
      frame.sampleAspectRatio = this.context.sampleAspectRatio;
      frame.quality = this.context.flags & FIXED_QUALITY_FLAG ? this.context.globalQuality : 0;
      this.collect(await offThread(() => this.context.sendFrame(frame)));
    } finally {
      retireFrame(frame);
    }
  }

  async finish(): Promise<void> {
    if (!this.#first) return;
    await offThread(() => this.context.sendFrame(null));
    while (this.take(await offThread(() => this.context.receivePacket(this.packet))));
  }

  override close(): void {
    super.close();
    this.#reformatter?.close();
  }

  protected describe(): void {
    const { context, codec } = this;
    const info = this.#info;
    const { numerator, denominator } = info.framerate;
    const isFree = numerator === 0 && /^lib(x26|vpx)/.test(codec.name ?? '');
    const rate: Ratio =
      numerator === 0
        ? USUAL_RATE
        : numerator > MOST_TICKS
          ? [Math.round((100 * numerator) / denominator), 100]
          : [numerator, denominator];
    this.#clock = isFree ? [1000, 1] : rate;
    context.timeBase = { num: this.#clock[1], den: this.#clock[0] };
    context.framerate = { num: rate[0], den: rate[1] };
    context.width = this.request.size?.width ?? info.width;
    context.height = this.request.size?.height ?? info.height;
    context.sampleAspectRatio = { num: info.pixelAspectRatio.numerator, den: info.pixelAspectRatio.denominator };
    const { format, colorSpace, colorRange } = this.#chooseCoding();
    const { transfer, primaries } = colorimetryOf(info);
    Object.assign(context, {
      pixelFormat: format,
      colorSpace,
      colorRange,
      colorTrc: transfer,
      colorPrimaries: primaries,
    });
    const { structure } = info.caps;
    if (structure.string('interlace-mode') === 'interleaved') {
      const isBottomFirst = structure.string('field-order') === 'bottom-field-first';
      this.#frameFlags = FRAME_FLAG.interlaced | (isBottomFirst ? 0 : FRAME_FLAG.topFieldFirst);
    }
    setOptions(context, { threads: 0, thread_type: /^lib/.test(codec.name ?? '') ? undefined : 'slice' });
  }

  protected send(): void {
    const { packet } = this;
    // An empty packet of Theora repeats the picture before it.
    if (packet.size === 0 && this.codec.name !== 'libtheora') return;
    const tick = Number(packet.pts);
    const decodeTick = this.#believed(ticksOf(packet.dts) ?? tick, tick);
    const fields = {
      pts: this.#timeOf(tick),
      dts: this.#timeOf(decodeTick),
      duration: this.#times.get(tick)?.duration,
    };
    for (const earlier of this.#times.keys()) {
      if (earlier > Math.min(tick, decodeTick)) break;
      this.#times.delete(earlier);
    }
    this.request.output(MediaBuffer.of(bytesOf(packet), { ...fields, flags: flagsOf(packet) }));
  }

  /** Given fewer than three pictures, x265 works their decode times out from memory that it never set. */
  #believed(decodeTick: number, tick: number): number {
    const first = this.#first?.tick ?? tick;
    const earliest = first - (this.#lastTick - first) - MOST_REORDERED;
    return decodeTick >= earliest && decodeTick <= tick ? decodeTick : tick;
  }

  /** Decode times before the first picture, and any time that an encoder makes up, are counted from that picture. */
  #timeOf(tick: number): number {
    const { tick: firstTick = 0, pts = 0 } = this.#first ?? {};
    return this.#times.get(tick)?.pts ?? pts + scale(tick - firstTick, this.#clock[1] * SECOND, this.#clock[0]);
  }

  /** The input's own coding if the encoder takes it, and otherwise the nearest that it does. */
  #chooseCoding(): PictureCoding {
    const { format, colorSpace, colorRange } = descriptionOf(this.#info);
    const own = { format, colorSpace, colorRange };
    const source = own.format as NativeCodecContext['pixelFormat'];
    const named = (pattern: RegExp): NativeCodecContext['pixelFormat'][] =>
      (this.codec.pixelFormats ?? [source]).filter((format) => pattern.test(av.avGetPixFmtName(format) ?? ''));
    const isJpeg = this.codec.name === 'mjpeg';
    const formats = named(isJpeg ? (this.#info.format.family === 'yuv' ? /^yuvj/ : /^yuvj420/) : /^(?!pal8|yuvj)/);
    const choices = formats.length > 0 ? formats : named(/./);
    if (choices.includes(source)) return own;
    this.#coding = codingFor(own, av.avcodecFindBestPixFmtOfList(choices, source));
    this.#reformatter = new Reformatter();
    return this.#coding;
  }

  #frameOf(buffer: MediaBuffer): NativeFrame {
    let frame: NativeFrame;
    try {
      frame = frameOfBuffer(buffer, this.#info);
    } finally {
      buffer.release();
    }
    if (this.request.size) Object.assign(frame, this.request.size);
    return this.#coding && this.#reformatter ? this.#reformatter.convert(frame, this.#coding) : frame;
  }

  #configurationRecord(): Uint8Array | undefined {
    const parameters = new av.CodecParameters();
    parameters.alloc();
    parameters.fromContext(this.context);
    const record = parameters.getDecoderConfigurationRecord();
    parameters.free();
    return record?.length ? Uint8Array.from(record) : undefined;
  }
}
