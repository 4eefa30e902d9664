import { type Disc, type DiscTrack, SECTOR_SIZE } from '../../backends/devices/discs.ts';
import { discDrives } from '../../backends/devices.ts';
import { type Created, Source } from '../../base/index.ts';
import { type Format, MillraceError, prop, Rank, SECOND, type Segment, scale, TagList } from '../../core/index.ts';
import { unescaped } from '../../media/text/percent-escapes.ts';

const RATE = 44_100;
const FRAME_SIZE = 4;
const SECTOR_FRAMES = SECTOR_SIZE / FRAME_SIZE;
const SECTORS_AT_ONCE = 15;
const CHECKS = { disable: 0, fragment: 2, overlap: 4, scratch: 8, repair: 16, full: 255 };

const timeOf = (sectors: number): number => scale(sectors * SECTOR_FRAMES, SECOND, RATE);
const ownChoice = (what: string) => prop.int({ min: -1, default: -1, doc: `${what}; -1 leaves that to the library` });

/** Reads the tracks of an audio CD, or of an image of one. */
export class CdParanoiaSrc extends Source.define({
  name: 'cdparanoiasrc',
  klass: 'Source/File',
  summary: 'Reads the tracks of an audio CD, or of an image of one',
  example: 'cdparanoiasrc track=2 ! flacenc ! filesink location=2.flac',
  exampleNeeds: 'an audio CD',
  rank: Rank.secondary,
  caps: `audio/x-raw,format=S16LE,layout=interleaved,rate=${RATE},channels=2`,
  protocols: ['cdda'],
  needs: [discDrives],
  props: {
    device: prop.string({ default: '/dev/cdrom', doc: 'The drive, or a CUE file' }),
    track: prop.uint({
      min: 1,
      max: 99,
      default: 1,
      doc: 'The number of the track; set while it plays, it moves there',
    }),
    mode: prop.enum({
      values: ['normal', 'continuous'],
      default: 'normal',
      doc: 'Whether the stream is one track or the whole disc',
    }),
    paranoiaMode: prop.flags({ values: CHECKS, default: ['fragment'], doc: 'How reads are checked and mended' }),
    readSpeed: ownChoice("The drive's speed, as a multiple of playing speed"),
    searchOverlap: ownChoice('How many sectors of two reads are compared'),
    cacheSize: ownChoice("How many sectors the drive's cache is taken to hold"),
  },
  unbuilt: ['generic-device'],
}) {
  #disc: Disc | undefined = undefined;
  /** The sectors of the stream. */
  #span = { start: 0, end: 0 };
  #sector = 0;
  #announced: DiscTrack | undefined = undefined;

  /** Takes `cdda://3`, or `cdda:///dev/sr1#3`. */
  override setUri(uri: string): void {
    const [, device, track] = /^cdda:(?:\/\/)?(?:(?!\d*$)([^#]*)#?)?(\d*)$/i.exec(uri) ?? [];
    if (track === undefined)
      throw new MillraceError('invalid-value', `"${uri}" names no track`, {
        hint: 'write cdda://3, or cdda:///dev/sr1#3',
      });
    if (device) this.props.device = unescaped(device);
    this.set('track', Number(track || 1));
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get length(): number | undefined {
    return this.#disc && timeOf(this.#span.end - this.#span.start);
  }

  protected override get isSeekable(): boolean {
    return true;
  }

  protected override async onStart(): Promise<void> {
    const { device, paranoiaMode, readSpeed: speed, searchOverlap: overlap, cacheSize } = this.props;
    this.checkAccess({ kind: 'device', name: `the CD drive "${device}"` });
    const checks = paranoiaMode.reduce((all, name) => all | CHECKS[name], 0);
    const disc = await discDrives.api.open(device, { checks, speed, overlap, cacheSize });
    this.#disc = disc;
    this.#span = this.#spanOf(disc);
    this.#sector = this.#chosen(disc).start;
    this.#announced = undefined;
    const [first] = disc.tracks;
    const toc = disc.tracks.map((track) => ({
      type: 'track' as const,
      id: `audiocd-track-${String(track.number).padStart(3, '0')}`,
      start: timeOf(track.start - first.start),
      stop: timeOf(track.end - first.start),
      tags: this.#tagsOf(track, disc),
      entries: [],
    }));
    this.post({ type: 'toc', toc });
  }

  protected override async onStop(): Promise<void> {
    const disc = this.#disc;
    this.#disc = undefined;
    await disc?.close();
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'track' && this.#disc) this.inBackground(this.#moveToTrack(this.#disc));
  }

  protected override onSeek({ start, rate }: Segment): void {
    if (rate < 0) throw new MillraceError('not-seekable', 'a CD cannot be played in reverse');
    const before = this.length;
    this.#span = this.#spanOf(this.#disc as Disc);
    if (this.length !== before) this.post({ type: 'duration-changed' });
    this.#sector = this.#span.start + Math.floor(scale(start + 1, RATE, SECOND) / SECTOR_FRAMES);
  }

  protected override async create(): Promise<Created> {
    const [disc, sector, { start, end }] = [this.#disc as Disc, this.#sector, this.#span];
    const track = sector < end ? disc.tracks.find((candidate) => sector < candidate.end) : undefined;
    if (!track) return 'eos';
    if (track !== this.#announced) {
      const flow = await this.srcPad.pushEvent({ type: 'tag', tags: this.#tagsOf(track, disc), scope: 'global' });
      if (flow === 'ok') this.#announced = track;
      return flow;
    }
    const from = Math.max(sector, track.start);
    const count = Math.min(SECTORS_AT_ONCE, track.end - from);
    const buffer = this.pool.acquire(count * SECTOR_SIZE);
    await disc.read(from, buffer.data);
    if (this.#sector === sector && !this.isCancelled) this.#sector = from + count;
    const pts = timeOf(from - start);
    return buffer.assign({ pts, duration: timeOf(from + count - start) - pts });
  }

  #chosen({ tracks }: Disc): DiscTrack {
    const track = tracks.find(({ number }) => number === this.props.track);
    if (track) return track;
    throw new MillraceError('not-found', `the CD in "${this.props.device}" has no track ${this.props.track} of sound`, {
      hint: `its tracks are ${tracks[0].number} to ${tracks[tracks.length - 1].number}`,
    });
  }

  #spanOf(disc: Disc): { start: number; end: number } {
    const { tracks } = disc;
    return this.props.mode === 'normal'
      ? this.#chosen(disc)
      : { start: tracks[0].start, end: tracks[tracks.length - 1].end };
  }

  async #moveToTrack(disc: Disc): Promise<void> {
    const start = timeOf(this.#chosen(disc).start - this.#spanOf(disc).start);
    await this.sendEvent({ type: 'seek', format: 'time', rate: 1, start, flush: true });
  }

  #tagsOf({ number, title, artist, start, end }: DiscTrack, disc: Disc): TagList {
    return new TagList({
      title,
      artist: artist ?? disc.artist,
      album: disc.title,
      'track-number': number,
      'track-count': disc.tracks.length,
      duration: timeOf(end - start),
    });
  }
}
