import { BufferFlag, Fraction, type Memory, MILLISECOND, SECOND, scale, scaleRound } from '../../../core/index.ts';
import { readBigEndian } from '../../../media/bytes.ts';
import type { CodedFormat, Ratio } from '../../../media/coded/coded-format.ts';
import { refinedBySequence } from '../../../media/coded/sequence.ts';
import type { ContainerName, StoredPacket, StoredStream } from '../../containers.ts';
import { av, type NativePacket, type NativeStream } from '../library.ts';
import { bytesOf, clipOf, flagsOf, SIDE_DATA, ticksOf } from '../packets.ts';
import { formatOf, MEDIA_TYPES, ratioOf } from '../parameters.ts';
import { orientationOf } from './orientation.ts';

/** The disposition of cover art. */
export const ATTACHED_PICTURE = 0x400;
const DISCARD_ALL = 48;
const PLAIN_TEXT = ['subrip', 'text', 'webvtt', 'mov_text'];
const OTHER_SUBTITLES = ['ass', 'dvd_subtitle', 'hdmv_pgs_subtitle'];
/** Above this a stream's "frame rate" is only the unit of its times. */
const MOST_PICTURES = 480;

/** FFmpeg's metadata as an object. */
export const metadataIn = ({ metadata }: Pick<NativeStream, 'metadata'>): Record<string, string> =>
  metadata?.getAll() ?? {};

/** The rate that the pictures' times fit, unless it is far from their average, as a rate of fields or of uneven pictures is. */
function framerateOf(stream: NativeStream): Ratio | undefined {
  const [base, average] = [stream.rFrameRate, stream.avgFrameRate].map((given) => {
    const ratio = ratioOf(given);
    return ratio && ratio[0] / ratio[1] <= MOST_PICTURES ? ratio : undefined;
  });
  if (!base || !average) return base ?? average;
  const value = average[0] / average[1];
  if (Math.abs(base[0] / base[1] / value - 1) < 0.02) return base;
  const { numerator, denominator } =
    average[0] > 60000 ? new Fraction(Math.round(value * 100), 100) : new Fraction(...average);
  return [numerator, denominator];
}

function statedFormat(stream: NativeStream): CodedFormat {
  const context = new av.CodecContext();
  context.allocContext3(null);
  stream.codecpar.toContext(context);
  const format = formatOf(context);
  context.freeContext();
  return format;
}

/**
 * The decoders that libavformat may use to learn about the streams of an MP4, if it need not use all. A picture of 1080p
 * takes longer to decode than all the rest of opening, and its headers say as much.
 */
export function decodersToProbe(streams: readonly NativeStream[]): string[] | undefined {
  const others = streams.filter((stream) => !refinedBySequence(statedFormat(stream)));
  if (others.length === streams.length) return undefined;
  return ['none', ...others.flatMap(({ codecpar }) => av.Codec.findDecoder(codecpar.codecId)?.name ?? [])];
}

function formatIn(stream: NativeStream, container: ContainerName): CodedFormat {
  const stated = statedFormat(stream);
  const format = (container === 'mp4' && refinedBySequence(stated)) || stated;
  if (format.kind !== 'video') return format;
  const pixelAspectRatio = ratioOf(stream.sampleAspectRatio) ?? format.pixelAspectRatio ?? [1, 1];
  return { ...format, pixelAspectRatio, framerate: framerateOf(stream) };
}

/** MP4's timed text starts with its length, and has styles after it. */
const textIn = (bytes: Uint8Array): Uint8Array => bytes.subarray(2, 2 + readBigEndian(bytes.subarray(0, 2)));

function moveEarlier(packet: StoredPacket, time: number, rate: number): void {
  packet.pts = packet.dts = (packet.pts ?? 0) - time;
  if (!packet.clip?.end) return;
  packet.clip = { start: 0, end: Math.max(0, packet.clip.end - scaleRound(time, rate, SECOND)) };
  // Its duration was cut by too much as well, perhaps to below zero.
  packet.duration = undefined;
}

/** One stream of an input: what it is, and the times and the trimming of its packets. */
export class InputTrack {
  stored: StoredStream;
  /** When its media starts, on the container's clock. */
  readonly start: number | undefined;
  #stream: NativeStream;
  readonly #index: number;
  readonly #tick: Ratio;
  readonly #isTimedText: boolean;
  /** For H.264 and H.265 in AVI, by how many pictures decoding runs ahead. Otherwise zero. */
  readonly #aviLead: number;
  /**
   * The first packet of Vorbis decodes to nothing, and so lies before zero. In an Ogg stream of one page libavformat puts
   * it at zero, and this is how late that makes every packet.
   */
  #vorbisLead: number | 'unknown' = 0;
  /** For sound in MP4, whose padding only the length of the track tells: the samples in a packet, and where they end. */
  readonly #trim: { samples: number; end(): number | undefined; knownEnd: number } | undefined;

  /** The track for a stream, if it holds media that has caps. `index` is its place among those that do. */
  static of(
    stream: NativeStream,
    index: number,
    container: ContainerName,
    tags: Record<string, string>,
  ): InputTrack | undefined {
    const { codecType, codecId } = stream.codecpar;
    const kind = MEDIA_TYPES[codecType];
    const isUnknownText =
      kind === 'subtitle' && ![...PLAIN_TEXT, ...OTHER_SUBTITLES].includes(av.avGetCodecName(codecId) ?? '');
    if (kind && !isUnknownText && !(stream.disposition & ATTACHED_PICTURE))
      return new InputTrack(stream, index, container, tags);
    stream.discard = DISCARD_ALL as NativeStream['discard'];
    return undefined;
  }

  private constructor(stream: NativeStream, index: number, container: ContainerName, tags: Record<string, string>) {
    const format = formatIn(stream, container);
    const { codecpar, timeBase } = stream;
    this.#stream = stream;
    this.#index = index;
    const tick = new Fraction(timeBase.num * SECOND, timeBase.den || 1);
    this.#tick = [tick.numerator, tick.denominator];
    this.#isTimedText = format.codec === 'mov_text';
    this.#aviLead = container === 'avi' && /^(h264|hevc)$/.test(format.codec) ? codecpar.videoDelay : 0;
    this.start = this.#timeOf(stream.startTime);
    this.stored = {
      format: PLAIN_TEXT.includes(format.codec) ? { kind: 'subtitle', codec: 'subrip' } : format,
      id: stream.id,
      metadata: metadataIn(stream),
      orientation: orientationOf(codecpar.getCodedSideData(SIDE_DATA.displayMatrix)),
    };
    const { rate } = format;
    if (container === 'ogg' && format.codec === 'vorbis') this.#vorbisLead = 'unknown';
    if (container !== 'mp4' || !/^(aac|opus|mp3|e?ac3)$/.test(format.codec) || !rate) return;
    // Apple's encoders give the delay, the padding and the true count of samples, in hexadecimal.
    const count = Number.parseInt(tags.iTunSMPB?.trim().split(/\s+/)[3] ?? '', 16);
    const end = (): number | undefined => {
      const length = count > 0 ? scale(count, SECOND, rate) : this.#timeOf(this.#stream.duration);
      return length ? (this.start ?? 0) + length : undefined;
    };
    this.#trim = { samples: codecpar.frameSize || (format.codec === 'aac' ? 1024 : 0), end, knownEnd: 0 };
  }

  /** When its media ends, on the container's clock, if that is stated. */
  get end(): number | undefined {
    const length = this.#timeOf(this.#stream.duration);
    return length && (this.start ?? 0) + length;
  }

  /** Goes on with the same stream of an input that was opened again. */
  follow(stream: NativeStream): void {
    this.#stream = stream;
  }

  /** What a packet holds, with times that count from `origin`. An empty cue is nothing. */
  read(packet: NativePacket, memory: Memory, origin: number): StoredPacket | undefined {
    const text = this.#isTimedText ? textIn(bytesOf(packet)) : undefined;
    if (text?.length === 0) return undefined;
    const [pts, dts] = this.#timesOf(packet);
    const flags = flagsOf(packet);
    const { format } = this.stored;
    const isVideo = format.kind === 'video';
    const stored: StoredPacket = {
      stream: this.#index,
      data: text ?? memory,
      pts: pts === undefined ? pts : pts - origin,
      dts: dts === undefined ? dts : dts - origin,
      duration: this.#timeOf(packet.duration) || undefined,
      flags: isVideo ? flags : flags & ~BufferFlag.deltaUnit,
      clip: format.kind === 'audio' ? clipOf(packet) : undefined,
      offset: isVideo && flags & BufferFlag.deltaUnit ? undefined : Number(packet.pos),
      changed: undefined,
      added: undefined,
    };
    if (stored.offset === -1) stored.offset = undefined;
    const headers = packet.getSideData(SIDE_DATA.newExtradata);
    if (headers?.length && !(format.extradata && headers.equals(format.extradata))) {
      this.stored = { ...this.stored, format: { ...format, extradata: Uint8Array.from(headers) } };
      stored.changed = this.stored.format;
    }
    if (format.rate && pts !== undefined) this.#trimSound(stored, pts, format.rate);
    return stored;
  }

  /** A count of the stream's ticks, in nanoseconds. */
  inNanoseconds(ticks: number): number {
    return scale(ticks, this.#tick[0], this.#tick[1]);
  }

  #timeOf(time: bigint): number | undefined {
    const ticks = ticksOf(time);
    return ticks === undefined ? undefined : this.inNanoseconds(ticks);
  }

  #timesOf(packet: NativePacket): [pts: number | undefined, dts: number | undefined] {
    const stored = this.#timeOf(packet.dts);
    if (this.#aviLead === 0 || stored === undefined) return [this.#timeOf(packet.pts), stored];
    // AVI only numbers its packets, and libavformat's guess at their order suits MPEG-2 and 4 alone. A key frame is shown at
    // its own number, and a parser or a decoder works out the rest.
    const lead = this.#aviLead * (this.#timeOf(packet.duration) ?? 0);
    return [flagsOf(packet) & BufferFlag.deltaUnit ? undefined : stored, stored - lead];
  }

  #trimSound(stored: StoredPacket, time: number, rate: number): void {
    if (this.#vorbisLead === 'unknown') this.#vorbisLead = time === 0 ? (stored.duration ?? 0) : 0;
    if (this.#vorbisLead > 0) moveEarlier(stored, this.#vorbisLead, rate);
    const { start = 0, end = 0 } = stored.clip ?? {};
    // Matroska rounds times to a millisecond, and the first sample after the delay must not fall before zero for that.
    const delay = scale(-start, SECOND, rate);
    if (start > 0 && Math.abs((stored.pts ?? 0) - delay) <= MILLISECOND) stored.pts = stored.dts = delay;
    const trim = this.#trim;
    if (!trim || end > 0) return;
    const reach = time + scale(trim.samples, SECOND, rate);
    // A fragmented file grows as it is read.
    if (reach > trim.knownEnd) trim.knownEnd = trim.end() ?? Number.POSITIVE_INFINITY;
    const excess = reach > trim.knownEnd ? Math.min(trim.samples, scaleRound(reach - trim.knownEnd, rate, SECOND)) : 0;
    // The packets of Opus have no one size, so the last is taken to be like the one before it.
    if (excess === 0 && this.stored.format.codec === 'opus')
      trim.samples = scaleRound(stored.duration ?? 0, rate, SECOND);
    if (excess === 0) return;
    stored.clip = { start, end: excess };
    stored.duration = Math.max(0, trim.knownEnd - time);
  }
}
