import { type EncodedPacket, EncodedPacketSink, type InputTrack, type InputVideoTrack } from 'mediabunny';
import { BufferFlag, Fraction, Memory, MILLISECOND, SECOND } from '../../core/index.ts';
import { opusSamplesIn } from '../../media/bitstream/opus.ts';
import { bytesOfDescription } from '../../media/coded/codec-string.ts';
import type { CodedFormat } from '../../media/coded/coded-format.ts';
import { colorimetryIn } from '../../media/video/color-space.ts';
import type { ContainerName, StoredPacket, StoredStream } from '../containers.ts';
import { ourCodec } from './names.ts';

/** How many pictures are looked at to tell their rate. In a stream each must be waited for. */
const RATE_PROBE = { file: 64, stream: 8 };

async function picturesOf(track: InputVideoTrack, isSeekable: boolean): Promise<Partial<CodedFormat>> {
  const targetPacketCount = isSeekable ? RATE_PROBE.file : RATE_PROBE.stream;
  const { bestGuessFrameRate: rate } = await track.computeFrameRateMetrics({ targetPacketCount });
  const framerate = rate > 0 && rate <= 480 ? Fraction.near(rate) : undefined;
  const { num, den } = await track.getPixelAspectRatio();
  return {
    width: await track.getCodedWidth(),
    height: await track.getCodedHeight(),
    framerate: framerate && [framerate.numerator, framerate.denominator],
    pixelAspectRatio: [num, den],
    colorimetry: colorimetryIn(await track.getColorSpace()),
  };
}

async function orientationOf(track: InputVideoTrack): Promise<string | undefined> {
  const [rotation, isFlipped] = [await track.getRotation(), await track.getFlip()];
  // Mediabunny turns and then flips, and the tag flips first.
  if (isFlipped) return `flip-rotate-${(360 - rotation) % 360}`;
  return rotation === 0 ? undefined : `rotate-${rotation}`;
}

/** What a track holds, if that is pictures or sound. A codec that Mediabunny does not know goes by the container's name for it. */
export async function describeTrack(track: InputTrack, isSeekable: boolean): Promise<StoredStream | undefined> {
  if (!track.isVideoTrack() && !track.isAudioTrack()) return undefined;
  const [known, language, title] = [await track.getCodec(), await track.getLanguageCode(), await track.getName()];
  const codec = known ? ourCodec(known) : `unknown-${String(await track.getInternalCodecId()).replace(/\W/g, '')}`;
  const extradata = bytesOfDescription((await track.getDecoderConfig())?.description);
  const bitrate = (await track.getAverageBitrate()) || undefined;
  const format: CodedFormat = track.isVideoTrack()
    ? { kind: 'video', codec, extradata, bitrate, ...(await picturesOf(track, isSeekable)) }
    : {
        kind: 'audio',
        codec,
        extradata,
        bitrate,
        rate: codec === 'opus' ? 48000 : await track.getSampleRate(),
        channels: await track.getNumberOfChannels(),
      };
  return {
    format,
    id: track.id,
    metadata: { ...(language !== 'und' && { language }), ...(title && { title }) },
    orientation: track.isVideoTrack() ? await orientationOf(track) : undefined,
  };
}

const opusDelayOf = ({ codec, extradata }: CodedFormat): number =>
  codec === 'opus' && extradata ? extradata[10] + 256 * extradata[11] : 0;

/** A place in one track. */
export class Cursor {
  /** The packet at that place, or `null` at the end. It is `undefined` until {@link Cursor.load} has ended. */
  head: EncodedPacket | null | undefined;
  /** The position of the track's last Ogg page, in samples. Mediabunny does not trim by it. */
  lastGranule: number | undefined;
  readonly #sink: EncodedPacketSink;
  readonly #format: CodedFormat;
  /** Whether the length of the last packet tells how much of it is padding. */
  readonly #isExact: boolean;
  #find: () => Promise<EncodedPacket | null>;
  #finding: Promise<EncodedPacket | null> | undefined;
  #isAtStart = true;

  constructor(track: InputTrack, format: CodedFormat, container: ContainerName) {
    this.#sink = new EncodedPacketSink(track);
    this.#format = format;
    this.#isExact = container === 'mp4';
    this.#find = () => this.#sink.getFirstPacket();
  }

  async load(): Promise<void> {
    this.#finding ??= this.#find();
    const finding = this.#finding;
    const packet = await finding;
    if (finding === this.#finding) this.head = packet;
  }

  /** Moves to the last key packet at or before a time in seconds, or else to the first packet. */
  seek(time: number | undefined): void {
    const sink = this.#sink;
    this.#moveTo(async () => (time === undefined ? null : await sink.getKeyPacket(time)) ?? sink.getFirstPacket());
    this.#isAtStart = time === undefined;
  }

  /** Moves past a packet, and gives it with times that count from `origin`, in seconds. */
  take(packet: EncodedPacket, stream: number, origin: number): StoredPacket {
    const { kind, rate = 0 } = this.#format;
    const given = Math.round((packet.timestamp - origin) * SECOND);
    const delay = Math.round((-opusDelayOf(this.#format) * SECOND) / 48000);
    // Matroska rounds times to a millisecond, and Opus's header has the exact delay.
    const pts = this.#isAtStart && delay < 0 && Math.abs(given - delay) <= MILLISECOND ? delay : given;
    const start = this.#isAtStart && pts < 0 ? Math.round((-pts * rate) / SECOND) : 0;
    this.#isAtStart = false;
    this.#moveTo(() => this.#sink.getNextPacket(packet));
    return {
      stream,
      data: new Memory(packet.data, true),
      pts,
      dts: kind === 'audio' ? pts : undefined,
      duration: Math.round((packet.timestamp + packet.duration - origin) * SECOND) - pts || undefined,
      flags: kind === 'video' && packet.type === 'delta' ? BufferFlag.deltaUnit : 0,
      clip: start > 0 ? { start, end: 0 } : undefined,
    };
  }

  /** How many of a packet's samples are padding, should it be the last. */
  paddingIn({ data, timestamp, duration }: EncodedPacket): number {
    const { codec, rate = 0 } = this.#format;
    if (this.lastGranule !== undefined)
      return Math.max(0, Math.round((timestamp + duration) * rate) + opusDelayOf(this.#format) - this.lastGranule);
    const samples = !this.#isExact ? 0 : codec === 'opus' ? opusSamplesIn(data) : codec === 'aac' ? 1024 : 0;
    return duration > 0 ? Math.max(0, samples - Math.round(duration * rate)) : 0;
  }

  #moveTo(find: () => Promise<EncodedPacket | null>): void {
    this.head = this.#finding = undefined;
    this.#find = find;
  }
}
