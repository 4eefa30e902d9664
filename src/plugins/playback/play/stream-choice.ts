import {
  type Element,
  MillraceError,
  type Pad,
  prop,
  type Stream,
  type StreamType,
  signal,
} from '../../../core/index.ts';
import type { Item } from './item.ts';

/** Each type of stream, with the word that stands for it in the names of properties. */
export const TYPES = [
  ['video', 'Video'],
  ['audio', 'Audio'],
  ['text', 'Text'],
] as const;

const current = (what: string) =>
  prop.int({ min: -1, default: -1, doc: `Which ${what} stream plays, from 0; -1 is the first` });
const count = (what: string) =>
  prop.int({ min: 0, default: 0, readonly: true, doc: `How many ${what} streams there are` });
const changed = (what: string) => signal<() => void>(`The ${what} streams are others than before`);

export const CHOICE_PROPS = {
  currentVideo: current('video'),
  currentAudio: current('audio'),
  currentText: current('subtitle'),
  nVideo: count('video'),
  nAudio: count('audio'),
  nText: count('subtitle'),
};

export const CHOICE_SIGNALS = {
  'video-changed': changed('video'),
  'audio-changed': changed('audio'),
  'text-changed': changed('subtitle'),
};

/** Works out which streams a playbin is to play, from its properties and from the ids that a program picks. */
export class StreamChoice {
  readonly #player: Element;
  readonly #report: (key: string, index: number) => void;
  /** The types that a program's choice of streams left out. */
  readonly #unwanted = new Set<StreamType>();

  /** `report` changes a property of the player without that counting as a new choice. */
  constructor(player: Element, report: (key: string, index: number) => void) {
    this.#player = player;
    this.#report = report;
  }

  /** Chooses the streams that have these ids, and no others. */
  pick(streams: readonly Stream[], ids: readonly string[]): void {
    const unknown = ids.find((id) => !streams.some((stream) => stream.id === id));
    if (unknown)
      throw new MillraceError('invalid-value', `${this.#player} has no stream ${unknown}`, {
        hint: 'take the ids from its streams',
      });
    if (!streams.some(({ id, type }) => type !== 'text' && ids.includes(id)))
      throw new MillraceError('invalid-value', 'a choice of streams needs pictures or sound');
    for (const [type, word] of TYPES) {
      const own = streams.filter((stream) => stream.type === type);
      const index = own.findIndex(({ id }) => ids.includes(id));
      if (index < 0 && own.length > 0) this.#unwanted.add(type);
      else this.#unwanted.delete(type);
      if (index >= 0) this.#report(`current${word}`, index);
    }
  }

  /** Notes that a property has been set. Gives whether it bears on the choice. */
  heed(key: string): boolean {
    const type = TYPES.find(([, word]) => key === `current${word}`)?.[0];
    if (type) this.#unwanted.delete(type);
    return type !== undefined || key === 'flags';
  }

  /** Where the choice differs from what an item has selected. No pad means no stream of that type. */
  changesFor(item: Item): { type: StreamType; pad: Pad | undefined }[] {
    const flags = this.#player.get('flags') as readonly string[];
    return TYPES.flatMap(([type, word]) => {
      const inputs = item.inputsOf(type);
      const isWanted = flags.includes(type) && !this.#unwanted.has(type);
      const pad = isWanted ? (inputs[this.#player.get(`current${word}`) as number] ?? inputs[0]) : undefined;
      return pad === item.group.selected.get(type) ? [] : [{ type, pad }];
    });
  }

  /** Has the properties say what an item has selected. */
  follow(item: Item): void {
    for (const [type, word] of TYPES) {
      const index = item.inputsOf(type).indexOf(item.group.selected.get(type) as never);
      if (index >= 0) this.#report(`current${word}`, index);
    }
  }
}
