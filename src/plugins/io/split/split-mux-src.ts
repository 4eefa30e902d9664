import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import {
  type ByteInput,
  Demuxer,
  fileError,
  type Packet,
  type PacketReader,
  required,
  type StreamInfo,
} from '../../../base/index.ts';
import { Bin, type Element, MillraceError, prop, signal, wildcardPattern } from '../../../core/index.ts';
import { retime } from '../../../media/retime.ts';
import { MemorySource } from '../memory-source.ts';
import { Part } from './part.ts';

const sometimes = { direction: 'src', presence: 'sometimes' } as const;
const PADS = { 'video_%u': sometimes, 'audio_%u': sometimes, 'subtitle_%u': sometimes };

/** Reads several files as one, with one of them open at a time. */
class PartsReader implements PacketReader {
  readonly isSeekable = true;
  streams: StreamInfo[] = [];
  duration = 0;
  readonly #parts: { path: string; start: number }[] = [];
  readonly #owner: Element;
  #index = 0;
  #open: Part | undefined = undefined;

  constructor(owner: Element) {
    this.#owner = owner;
  }

  async add(path: string): Promise<void> {
    const part = await Part.open(path, this.#owner);
    try {
      const kinds = (streams: StreamInfo[]): string => streams.map(({ caps }) => caps.name).join(', ');
      if (this.#parts.length === 0) this.streams = part.streams;
      if (!kinds(this.streams).startsWith(kinds(part.streams))) {
        throw new MillraceError(
          'demux-failed',
          `"${path}" holds ${kinds(part.streams)}, and the files before it hold ${kinds(this.streams)}`,
        );
      }
      this.#parts.push({ path, start: this.duration });
      this.duration += await part.measure();
    } finally {
      await part.close();
    }
  }

  async read(): Promise<Packet | undefined> {
    for (; this.#index < this.#parts.length; this.#index++) {
      const packet = await (await this.#current()).read();
      if (packet) {
        const { start } = this.#parts[this.#index];
        retime(packet.buffer, (time) => time + start);
        return packet;
      }
      await this.close();
    }
    return undefined;
  }

  async seek(time: number): Promise<void> {
    const index = Math.max(
      0,
      this.#parts.findLastIndex(({ start }) => start <= time),
    );
    if (index !== this.#index) await this.close();
    this.#index = index;
    await (await this.#current()).seek(Math.max(0, time - this.#parts[index].start));
  }

  async close(): Promise<void> {
    await this.#open?.close();
    this.#open = undefined;
  }

  async #current(): Promise<Part> {
    this.#open ??= await Part.open(this.#parts[this.#index].path, this.#owner);
    return this.#open;
  }
}

/** Gives a list of paths, as JSON. */
class PathList extends MemorySource.define({ name: 'pathlist' }) {
  set paths(paths: readonly string[]) {
    this.bytes = new TextEncoder().encode(JSON.stringify(paths));
  }
}

/** Demuxes the files that its input lists. */
class PartsDemuxer extends Demuxer.define({ name: 'partsdemuxer', pads: PADS }) {
  protected override async open(input: ByteInput): Promise<PacketReader> {
    const reader = new PartsReader(this);
    for (const path of JSON.parse(new TextDecoder().decode(await input.read(0, input.size ?? 0))))
      await reader.add(path);
    return reader;
  }
}

/** The files that match a path with `*` and `?` in its last part, with numbers in their natural order. */
function matching(element: Element, pattern: string): string[] {
  const folder = dirname(pattern);
  element.checkAccess({ kind: 'file', path: folder, mode: 'read' });
  const matcher = wildcardPattern(basename(pattern));
  try {
    return readdirSync(folder)
      .filter((name) => matcher.test(name))
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .map((name) => join(folder, name));
  } catch (error) {
    throw fileError('read', `"${folder}"`, error);
  }
}

/** Plays the files of a split recording as one stream, which can be sought in. */
export class SplitMuxSrc extends Bin.define({
  name: 'splitmuxsrc',
  klass: 'Generic/Bin/Demuxer',
  summary: 'Reads the files of a split recording as one stream',
  example: 'splitmuxsrc location=part*.mp4 ! fakesink',
  beforeExample:
    'videotestsrc num-buffers=20 ! x264enc key-int-max=10 ! splitmuxsink location=part%02d.mp4 max-size-time=1',
  protocols: ['splitmux'],
  pads: { video: sometimes, ...PADS },
  props: { location: prop.string({ doc: 'The files, as in parts/video*.mp4' }) },
  signals: { 'format-location': signal<() => string[] | undefined>('Give the paths of the files, in order') },
}) {
  readonly #list = new PathList();

  constructor(name?: string) {
    super(name);
    const demuxer = new PartsDemuxer();
    this.add(this.#list, demuxer);
    this.#list.link(demuxer);
    demuxer.on('pad-added', (pad) => {
      const isFirstVideo = pad.name === 'video_0';
      const ghost = this.createGhostPad(isFirstVideo ? 'video' : pad.template.name, isFirstVideo ? 'video' : pad.name);
      ghost.target = pad;
      this.inBackground(pad.sendStickyEvents());
      this.addPad(ghost);
    });
    demuxer.on('no-more-pads', () => this.noMorePads());
  }

  override setUri(uri: string): void {
    this.props.location = uri.replace(/^splitmux:\/\//i, '');
  }

  protected override onStart(): void {
    const paths =
      this.emit('format-location') ?? matching(this, required(this.props.location, this, 'location=part*.mp4'));
    if (paths.length === 0) throw new MillraceError('not-found', `no file matches "${this.props.location}"`);
    this.#list.paths = paths;
  }
}
