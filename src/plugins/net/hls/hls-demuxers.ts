import { containerBackend } from '../../../backends/containers.ts';
import { type ByteInput, Demuxer, type PacketReader } from '../../../base/index.ts';
import {
  type Bin,
  type MaybePromise,
  MillraceError,
  type Pad,
  prop,
  type Query,
  Rank,
  TagList,
  type UpstreamEvent,
} from '../../../core/index.ts';
import { joinBytes, readText } from '../../../media/bytes.ts';
import { parsePlaylist, type Variant } from '../../../media/hls/playlist.ts';
import { borrowSettings } from '../http/borrowed-settings.ts';
import { Fetcher, PLAYLIST_BYTES } from './fetcher.ts';
import { HlsPackets, type Lane } from './packets.ts';
import { Rendition } from './rendition.ts';
import { SegmentBytes } from './segment-bytes.ts';

const READ_BYTES = 64 << 10;
const sometimes = { direction: 'src', presence: 'sometimes' } as const;
const share = prop.number({ min: 0, max: 1, default: 0.8, doc: 'The share of the bandwidth that a variant may need' });

async function textOf(input: ByteInput): Promise<string> {
  const parts: Uint8Array[] = [];
  for (let size = 0; size <= PLAYLIST_BYTES; size += READ_BYTES) {
    const part = new Uint8Array(await input.read(size, READ_BYTES));
    parts.push(part);
    if (part.length < READ_BYTES) return readText(joinBytes(parts));
  }
  throw new MillraceError('limit-exceeded', `the playlist is longer than ${PLAYLIST_BYTES} bytes`);
}

/** The best variant that needs no more than a bitrate, or else the leanest. */
function bestWithin(variants: readonly Variant[], bitrate: number): Variant {
  const sorted = variants.toSorted((a, b) => b.bandwidth - a.bandwidth);
  return sorted.find(({ bandwidth }) => bandwidth <= bitrate) ?? sorted[sorted.length - 1];
}

/** The base of the two HLS demuxers. It reads the playlist from its pad, and fetches what that names. */
abstract class PlaylistDemuxer extends Demuxer.define({
  klass: 'Codec/Demuxer/Adaptive',
  sinkCaps: 'application/x-hls',
  props: {
    connectionSpeed: prop.uint({
      max: 4294967,
      default: 0,
      doc: 'The bandwidth to pick a variant for, in kbit/s; 0 starts with the best',
    }),
  },
  ignored: ['async-handling', 'message-forward'],
}) {
  #fetcher: Fetcher | undefined = undefined;

  protected abstract readLanes(lanes: readonly Lane[], input: ByteInput): Promise<PacketReader>;

  /** Picks a variant. After the first, `current` is the one that is playing. */
  protected abstract pick(variants: readonly Variant[], current?: Variant): Variant;

  /** The speed of recent downloads, in bits a second. */
  protected get bandwidth(): number | undefined {
    return this.#fetcher?.bandwidth;
  }

  protected override async open(input: ByteInput): Promise<PacketReader> {
    const text = await textOf(input);
    const uri = await this.sinkPad.peerQuery({ type: 'uri' });
    const url = uri && URL.canParse(uri) ? new URL(uri) : undefined;
    const playlist = parsePlaylist(text, url);
    this.#fetcher?.close();
    const fetcher = new Fetcher(this, await borrowSettings(this.sinkPad));
    this.#fetcher = fetcher;
    const lanes: Lane[] =
      'segments' in playlist
        ? [{ rendition: new Rendition(fetcher, playlist, () => url), kinds: ['video', 'audio', 'subtitle'] }]
        : await input.waitFor(this.#lanesOf(playlist.variants, fetcher));
    return this.readLanes(lanes, input);
  }

  protected override onStop(): void {
    this.#fetcher?.close();
    this.#fetcher = undefined;
  }

  /** The bytes of the playlist say nothing of those of the media. */
  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const isAboutBytes = ('format' in query && query.format === 'bytes') || ('from' in query && query.from === 'bytes');
    return isAboutBytes ? undefined : super.onQuery(query, pad);
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    return (event.type !== 'seek' || event.format !== 'bytes') && super.onUpstreamEvent(event, pad);
  }

  async #lanesOf(all: readonly Variant[], fetcher: Fetcher): Promise<Lane[]> {
    const seen = all.filter(({ hasVideo }) => hasVideo);
    const first = this.pick(seen.length > 0 ? seen : all);
    const { audio, hasVideo, codecs } = first;
    // The decoders stay, so a change must keep the codecs, and where the sound is.
    const alike = all.filter(
      (other) => other.hasVideo === hasVideo && other.codecs === codecs && !other.audio === !audio,
    );
    const sound = hasVideo ? audio : undefined;
    const [playlist, soundList] = await Promise.all([
      Rendition.load(fetcher, first.url),
      sound && Rendition.load(fetcher, sound.url),
    ]);
    let current: Variant | undefined;
    const wanted = (): URL => {
      current = current ? this.pick(alike, current) : first;
      return current.url;
    };
    const rendition = new Rendition(fetcher, playlist, wanted);
    if (!sound || !soundList) return [{ rendition, kinds: ['video', 'audio', 'subtitle'] }];
    const tags = new TagList({ 'language-code': sound.language });
    return [
      { rendition, kinds: ['video', 'subtitle'] },
      { rendition: new Rendition(fetcher, soundList, () => sound.url), kinds: ['audio'], tags },
    ];
  }
}

/** Gives the bytes of an HLS stream's segments, for a demuxer to read. It stays with one variant. */
export class HlsDemux extends PlaylistDemuxer.define({
  name: 'hlsdemux',
  rank: Rank.primary,
  summary: 'Follows an HLS playlist, and gives the bytes of its segments',
  example: 'souphttpsrc location=https://example.org/live.m3u8 ! hlsdemux ! filesink location=copy.ts',
  exampleNeeds: 'another machine',
  pads: { 'src_%u': sometimes },
  props: { bitrateLimit: share },
}) {
  protected override pick(variants: readonly Variant[], current?: Variant): Variant {
    const { connectionSpeed, bitrateLimit } = this.props;
    return (
      current ??
      bestWithin(variants, connectionSpeed ? 1000 * connectionSpeed * bitrateLimit : Number.POSITIVE_INFINITY)
    );
  }

  protected override readLanes(lanes: readonly Lane[], input: ByteInput): Promise<PacketReader> {
    return SegmentBytes.open(
      lanes.map(({ rendition }) => rendition),
      input,
    );
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    return (event.type !== 'seek' || (event.rate > 0 && event.flush)) && super.onUpstreamEvent(event, pad);
  }
}

const bitrate = (doc: string) => prop.uint({ default: 0, doc: `${doc}, in bits a second; 0 is not set` });

/** Gives the streams of an HLS presentation, and changes variant with the bandwidth while it is being watched. */
export class HlsDemux2 extends PlaylistDemuxer.define({
  name: 'hlsdemux2',
  rank: Rank.primary + 1,
  summary: 'Follows an HLS playlist, and gives its pictures and its sound',
  example: 'souphttpsrc location=https://example.org/live.m3u8 ! hlsdemux2 ! h264parse ! fakesink',
  exampleNeeds: 'another machine',
  needs: [containerBackend],
  pads: { 'video_%u': sometimes, 'audio_%u': sometimes, 'subtitle_%u': sometimes },
  props: {
    bandwidthTargetRatio: share,
    connectionBitrate: bitrate('The bandwidth to pick a variant for'),
    startBitrate: bitrate('The most that the first variant may need'),
    minBitrate: bitrate('The least that a variant may need'),
    maxBitrate: bitrate('The most that a variant may need'),
    currentBandwidth: prop.uint({ default: 0, readonly: true, doc: 'The speed of recent downloads, in bits a second' }),
  },
  unbuilt: [
    ...['current-level-time-audio', 'current-level-time-video', 'max-buffering-time'],
    ...['high-watermark-fragments', 'high-watermark-time', 'low-watermark-fragments', 'low-watermark-time'],
  ],
}) {
  constructor(name?: string) {
    super(name);
    this.compute('currentBandwidth', () => Math.round(this.bandwidth ?? 0));
  }

  /** Whether a sink keeps to the clock. Otherwise the stream is being converted, and one quality is wanted throughout. */
  get #isWatched(): boolean {
    let top: Bin | undefined = this.parent;
    while (top?.parent) top = top.parent;
    return top?.descendants.some((other) => other.isSink && other.propTable.find('sync') && other.get('sync')) ?? false;
  }

  protected override pick(variants: readonly Variant[], current?: Variant): Variant {
    const { connectionSpeed, connectionBitrate, bandwidthTargetRatio, startBitrate, minBitrate, maxBitrate } =
      this.props;
    const bandwidth = connectionBitrate || 1000 * connectionSpeed || (current && this.#isWatched && this.bandwidth);
    if (current && !bandwidth) return current;
    const wanted =
      (!current && startBitrate) || (bandwidth ? bandwidth * bandwidthTargetRatio : Number.POSITIVE_INFINITY);
    const allowed = variants.filter((variant) => variant.bandwidth >= minBitrate);
    return bestWithin(allowed.length > 0 ? allowed : variants, Math.min(wanted, maxBitrate || wanted));
  }

  protected override readLanes(lanes: readonly Lane[], input: ByteInput): Promise<PacketReader> {
    return HlsPackets.open(lanes, input);
  }
}
