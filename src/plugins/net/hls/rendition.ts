import { host, MILLISECOND, MillraceError, SECOND } from '../../../core/index.ts';
import type { MediaPlaylist, MediaSegment } from '../../../media/hls/playlist.ts';
import { type SegmentFormat, segmentFormat, unpackSound } from '../../../media/hls/segments.ts';
import { shownUrl } from '../http/settings.ts';
import type { Fetcher } from './fetcher.ts';

/** A live stream is joined this many segments before its end (RFC 8216, 6.3.3). */
const LIVE_EDGE = 3;
/** After how many target durations with no new segment a live playlist is reported, and given up. */
const STALE = { warning: 3, error: 6, leastWarning: 5 * SECOND, leastError: 30 * SECOND };

/** A segment that has been fetched. */
export interface Piece {
  bytes: Uint8Array;
  header: Uint8Array | undefined;
  format: SegmentFormat;
  /** Its stream time, by the playlist. */
  start: number;
  duration: number;
  /** For bare sound, which has no times inside, its time on the clock of the other renditions. */
  clock: number | undefined;
  /** Pieces with the same period have times on one clock. */
  period: string;
  /** Pieces with the same run can be read as one stream of bytes. */
  run: string;
  next: Position;
}

/** Where playback is: by number in the playlist that it came from, and by time in any other. */
interface Position {
  url: URL | undefined;
  sequence: number;
  time: number;
  /** How often a live playlist has moved on without it. */
  losses: number;
}

/** The segments of one media playlist in turn, or of whichever variant is wanted at each step. */
export class Rendition {
  /** The length of a stream that is on demand. A live one has none. */
  readonly duration: number | undefined;
  readonly #fetcher: Fetcher;
  readonly #wanted: () => URL | undefined;
  #url: URL | undefined;
  #playlist: MediaPlaylist;
  #loadedAt = host.now();
  #position: Position;
  #upcoming: Promise<Piece | undefined> | undefined = undefined;

  /** `wanted` gives the address of the playlist to take the next segment from. */
  constructor(fetcher: Fetcher, playlist: MediaPlaylist, wanted: () => URL | undefined) {
    const { segments, isEnded } = playlist;
    const first = isEnded ? segments[0] : (segments.at(-LIVE_EDGE) ?? segments[0]);
    this.#fetcher = fetcher;
    this.#playlist = playlist;
    this.#wanted = wanted;
    this.#url = wanted();
    this.#position = { url: this.#url, sequence: first?.sequence ?? 0, time: 0, losses: 0 };
    this.duration = isEnded ? segments.reduce((sum, { duration }) => sum + duration, 0) : undefined;
  }

  /** Loads the media playlist at an address. */
  static async load(fetcher: Fetcher, url: URL): Promise<MediaPlaylist> {
    const playlist = await fetcher.playlist(url);
    if ('segments' in playlist) return playlist;
    throw new MillraceError('demux-failed', `${shownUrl(url)} lists variants, where segments were expected`);
  }

  /** The stream time at which the next piece starts. */
  get time(): number {
    return this.#position.time;
  }

  get targetDuration(): number {
    return this.#playlist.targetDuration;
  }

  /** The next piece, or nothing at the end. It stays the next until {@link Rendition.pass}, so a wait can be abandoned. */
  peek(): Promise<Piece | undefined> {
    this.#upcoming ??= this.#fetch(this.#position);
    return this.#upcoming;
  }

  /** Moves past a piece, and starts to fetch the one after it. */
  pass({ next }: Piece): void {
    this.#moveTo(next);
    this.peek().catch(() => {});
  }

  /** Moves to the segment that holds a time. */
  seek(time: number): void {
    const { segments } = this.#playlist;
    const { sequence = 0, start = 0 } = segments.findLast((segment) => segment.start <= time) ?? segments[0] ?? {};
    this.#moveTo({ url: this.#url, sequence, time: start, losses: 0 });
  }

  #moveTo(position: Position): void {
    this.#position = position;
    this.#upcoming = undefined;
  }

  async #fetch(from: Position): Promise<Piece | undefined> {
    const fetcher = this.#fetcher;
    const wanted = from.time > 0 ? this.#wanted() : this.#url;
    if (wanted && wanted !== this.#url) await this.#reload(wanted);
    for (let position = from; ; ) {
      const segment = await this.#find(position);
      if (!segment) return undefined;
      const isLive = this.duration === undefined;
      const losses = position.losses + Number(isLive && segment.sequence !== position.sequence && position.time > 0);
      const start = isLive ? position.time : segment.start;
      position = { url: this.#url, sequence: segment.sequence + 1, time: start + segment.duration, losses };
      if (segment.isGap) continue;
      try {
        return await this.#pieceOf(segment, start, position);
      } catch (error) {
        if (!isLive || MillraceError.from(error).code !== 'not-found') throw error;
        fetcher.element.warn('not-found', `${shownUrl(segment.url)} has gone, and is skipped`);
      }
    }
  }

  async #pieceOf(segment: MediaSegment, start: number, next: Position): Promise<Piece> {
    const [whole, header] = await Promise.all([
      this.#fetcher.bytes(segment),
      segment.header && this.#fetcher.bytes(segment.header),
    ]);
    const { bytes, clock } = unpackSound(whole);
    const format = segmentFormat(header ?? bytes);
    if (!format) {
      throw new MillraceError(
        'demux-failed',
        `${shownUrl(segment.url)} is not MPEG-TS, fragmented MP4, AAC, MP3 or AC-3`,
      );
    }
    const period = `${segment.period}/${next.losses}`;
    const run = `${period} ${next.url} ${segment.header?.url} ${segment.header?.range?.start}`;
    return { bytes, header, format, start, duration: segment.duration, clock, period, run, next };
  }

  /** The segment at a position. In a live stream it waits for that to be listed. */
  async #find({ url, sequence, time }: Position): Promise<MediaSegment | undefined> {
    const began = host.now();
    for (let reloads = 0, hasWarned = false; ; reloads++) {
      const { segments, isEnded, targetDuration } = this.#playlist;
      if (this.duration !== undefined && url !== this.#url)
        return segments.find(({ start, duration }) => start + duration / 2 >= time);
      const first = segments[0]?.sequence ?? sequence;
      const segment = segments[Math.max(0, sequence - first)];
      if (segment || isEnded) return segment;
      // Numbers that have gone far back are those of an encoder that has started again.
      if (segments.length > 0 && sequence - first > 2 * segments.length + LIVE_EDGE)
        return segments.at(-LIVE_EDGE) ?? segments[0];
      if (!this.#url) throw new MillraceError('demux-failed', 'a live playlist cannot be followed without its address');
      const waited = (host.now() - began) * MILLISECOND;
      const silence = `${shownUrl(this.#url)} has had no new segment for ${Math.round(waited / SECOND)} s`;
      if (waited > Math.max(STALE.leastError, STALE.error * targetDuration))
        throw new MillraceError('timed-out', silence);
      if (!hasWarned && waited > Math.max(STALE.leastWarning, STALE.warning * targetDuration)) {
        this.#fetcher.element.warn('timed-out', silence);
        hasWarned = true;
      }
      const interval =
        reloads > 0 ? targetDuration / 2 : Math.min(targetDuration, segments.at(-1)?.duration || targetDuration);
      await this.#fetcher.pause(this.#loadedAt + interval / MILLISECOND - host.now());
      await this.#reload(this.#url);
    }
  }

  async #reload(url: URL): Promise<void> {
    this.#loadedAt = host.now();
    this.#playlist = await Rendition.load(this.#fetcher, url);
    this.#url = url;
  }
}
