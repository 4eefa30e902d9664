import type { AggregatorInput, TagSetter } from '../../base/index.ts';
import { TagList } from '../../core/index.ts';

/** Tags that say something of one stream only. */
const OF_ONE_STREAM = ['language-code', 'image-orientation'];

/** The tags that have reached a muxer, sorted into those of the file and those of each track. */
export class MuxTags {
  #global = TagList.EMPTY;
  readonly #streams = new Map<AggregatorInput, TagList>();

  add(input: AggregatorInput, tags: TagList, scope: 'stream' | 'global'): void {
    if (scope === 'global') this.#global = this.#global.merge(tags);
    else this.#streams.set(input, (this.#streams.get(input) ?? TagList.EMPTY).merge(tags));
  }

  /** The tags of the file. Where `hasTrackTitles`, a stream's title names its track and not the file. */
  ofFile(setter: TagSetter, hasTrackTitles: boolean): TagList {
    const streams = [...this.#streams.values()].map((tags) => (hasTrackTitles ? tags.without('title') : tags));
    // A lone stream's tags are the later word, as when taginject follows a demuxer.
    const mode = streams.length === 1 ? 'replace' : 'keep';
    const arrived = streams.reduce((all, tags) => all.merge(tags, mode), this.#global);
    return setter.resolve(arrived).without(...OF_ONE_STREAM, 'encoder');
  }

  /** The tags of one track. */
  ofTrack(input: AggregatorInput, setter: TagSetter, hasTrackTitles: boolean): TagList {
    const own = this.#streams.get(input) ?? TagList.EMPTY;
    const all = setter.resolve(this.#global.merge(own));
    const fields = Object.fromEntries(OF_ONE_STREAM.map((name) => [name, all.get(name)]));
    return new TagList({ ...fields, title: hasTrackTitles ? own.get('title') : undefined });
  }
}
