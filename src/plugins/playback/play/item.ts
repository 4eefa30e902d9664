import { type Bin, type Element, type Pad, type Stream, type StreamType, TagList } from '../../../core/index.ts';
import { Group, type Switchboard } from './switchboard.ts';

const TYPES: readonly StreamType[] = ['video', 'audio', 'text'];

/** The tags of the stream at a pad. They may have yet to pass a queue or a decoder, so it looks upstream too. */
function tagsAt(start: Pad): TagList {
  let tags = TagList.EMPTY;
  for (let pad: Pad | undefined = start; pad && pad.segment.format === 'time'; pad = pad.internalLinks[0]?.peer) {
    for (const event of pad.stickyEvents)
      if (event.type === 'tag' && event.scope === 'stream') tags = tags.merge(event.tags, 'keep');
    if (pad.parent.definition.klass.includes('Demuxer')) break;
  }
  return tags;
}

/** One URI that a `playbin` has opened, with its subtitle file. */
export class Item {
  readonly group = new Group();
  readonly uri: string;
  readonly decoder: Bin;
  suburi: string | undefined = undefined;
  subtitles: Bin | undefined = undefined;
  /** The decoders that have yet to show all their streams. */
  readonly awaited = new Set<Element>();
  /** How long it is, if that is known. */
  duration: number | undefined = undefined;
  /** Whether the program has been told that it is about to finish. */
  isFinishing = false;
  readonly #switchboard: Switchboard;

  constructor(uri: string, decoder: Bin, switchboard: Switchboard) {
    this.uri = uri;
    this.decoder = decoder;
    this.#switchboard = switchboard;
  }

  get decoders(): Bin[] {
    return this.subtitles ? [this.subtitles, this.decoder] : [this.decoder];
  }

  get streams(): Stream[] {
    return TYPES.flatMap((type) => this.inputsOf(type).map((pad) => this.streamAt(pad)));
  }

  /** Links the streams of one of its decoders to the switchboard as they appear, and calls `changed` for those that count. */
  follow(decoder: Bin, changed: () => void): void {
    this.awaited.add(decoder);
    decoder.on('pad-added', (pad) => {
      const type = TYPES.find((name) => pad.queryCaps().name === `${name}/x-raw`);
      if (!type || (decoder === this.subtitles && type !== 'text')) return;
      pad.link(this.#switchboard.addInput(this.group, type));
      changed();
    });
    decoder.on('no-more-pads', () => {
      this.awaited.delete(decoder);
      changed();
    });
  }

  /** Whether an element is one of its decoders, or lies inside one. Gives that decoder. */
  decoderOf(element: Element | undefined): Bin | undefined {
    return element && (this.decoders.find((decoder) => decoder === element) ?? this.decoderOf(element.parent));
  }

  /** The switchboard's pads for one type of stream. Those of a subtitle file come first. */
  inputsOf(type: StreamType): Pad[] {
    const isOutside = (pad: Pad): number => Number(pad.peer?.parent === this.subtitles);
    return [...this.group.inputs]
      .flatMap(([pad, own]) => (own === type && pad.peer ? pad : []))
      .sort((a, b) => isOutside(b) - isOutside(a));
  }

  streamAt(pad: Pad): Stream {
    const type = this.group.inputs.get(pad) as StreamType;
    const source = pad.peer ?? pad;
    return { id: `${this.group.id}/${pad.name}`, type, caps: source.caps ?? source.queryCaps(), tags: tagsAt(source) };
  }
}
