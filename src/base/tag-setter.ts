import { type TagFields, TagList, type TagMergeMode } from '../core/index.ts';

/** Tags that a program gives to an encoder or a muxer, to be written beside those that the stream brings. */
export class TagSetter {
  tags: TagList = TagList.EMPTY;
  /** How the stream's tags are merged into the program's. By default the program's win. */
  mergeMode: TagMergeMode = 'keep';

  /** Adds tags to the program's own. */
  add(tags: TagList | TagFields, mode: TagMergeMode = 'replace'): void {
    this.tags = this.tags.merge(tags instanceof TagList ? tags : new TagList(tags), mode);
  }

  /** The tags to write, given those of the stream. */
  resolve(stream: TagList): TagList {
    return this.tags.merge(stream, this.mergeMode);
  }
}
