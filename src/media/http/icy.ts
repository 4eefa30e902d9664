// The titles that SHOUTcast and Icecast servers put among the sound.
import { TagList } from '../../core/index.ts';
import { joinBytes, looseText } from '../bytes.ts';

/** The byte before a block of metadata counts its length in these. */
const BLOCK_UNIT = 16;

function tagsIn(block: Uint8Array): TagList {
  const text = looseText(block);
  const field = (name: string): string | undefined =>
    new RegExp(`${name}='(.*?)'(?:;\\s*(?=Stream|$)|$)`, 's').exec(text)?.[1] || undefined;
  return new TagList({ title: field('StreamTitle'), homepage: field('StreamUrl') });
}

/** Takes a radio stream apart. A block of metadata follows each `interval` bytes of sound. */
export class IcySplitter {
  readonly #interval: number;
  #soundLeft: number;
  #blockLeft = 0;
  #block: Uint8Array[] = [];

  constructor(interval: number) {
    this.#interval = this.#soundLeft = interval;
  }

  /** The sound, as views of `bytes`, and the tags, in their order. */
  *split(bytes: Uint8Array): Generator<Uint8Array | TagList> {
    for (let at = 0; at < bytes.length; ) {
      if (this.#blockLeft > 0) {
        const part = new Uint8Array(bytes.subarray(at, at + this.#blockLeft));
        at += part.length;
        this.#blockLeft -= part.length;
        this.#block.push(part);
        const tags = this.#blockLeft === 0 ? tagsIn(joinBytes(this.#block.splice(0))) : undefined;
        if (tags?.size) yield tags;
      } else if (this.#soundLeft > 0) {
        const sound = bytes.subarray(at, at + this.#soundLeft);
        at += sound.length;
        this.#soundLeft -= sound.length;
        yield sound;
      } else {
        this.#blockLeft = BLOCK_UNIT * bytes[at++];
        this.#soundLeft = this.#interval;
      }
    }
  }
}
