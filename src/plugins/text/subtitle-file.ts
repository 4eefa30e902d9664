import { encodingGuessers } from '../../backends/text.ts';
import {
  Adapter,
  type Element,
  type MediaBuffer,
  MillraceError,
  Probability,
  type TypeGuess,
} from '../../core/index.ts';
import { decodeText, isMostlyUtf8, unicodeFormOf } from '../../media/text/encodings.ts';
import { type Cue, readSubtitles, subtitleFormatOf } from '../../media/text/subtitles.ts';

/** The caps of subtitle files. */
export const SUBTITLE_FILES = 'application/x-subtitle; application/x-subtitle-vtt';

const MOST_BYTES = 64 << 20;
const MOST_WARNINGS = 100;

/** Tells subtitle files. */
export function findSubtitles(head: Uint8Array): TypeGuess | undefined {
  const form = unicodeFormOf(head);
  const sample = head.subarray(0, 4096);
  if (!form && sample.subarray(0, 16).some((byte) => byte < 9)) return undefined;
  const text = decodeText(sample, form ?? 'utf-8').replace('\ufeff', '');
  // A container may hold the same lines among its own bytes.
  const format = /[^\P{Cc}\s\x80-\x9f]/u.test(text.slice(0, 64)) ? undefined : subtitleFormatOf(text);
  return (
    format && {
      caps: format === 'vtt' ? 'application/x-subtitle-vtt' : 'application/x-subtitle',
      probability: Probability.nearlyCertain,
    }
  );
}

/** Gathers a subtitle file. It is read as a whole, since its encoding shows only then, and its cues may be in any order. */
export class SubtitleFile {
  readonly #bytes = new Adapter();

  add(buffer: MediaBuffer): void {
    this.#bytes.push(buffer);
    if (this.#bytes.available > MOST_BYTES)
      throw new MillraceError('limit-exceeded', 'a subtitle file may have 64 MiB, and this has more', {
        hint: 'for a film with subtitles in it, use decodebin',
      });
  }

  /** Gives the cues, and has `element` warn of those that are broken. `encoding` counts only if the file is not Unicode. */
  async read(element: Element, encoding: string | undefined, framerate: number): Promise<Cue[]> {
    const bytes = this.#bytes.available > 0 ? this.#bytes.peek().slice() : new Uint8Array(0);
    this.#bytes.clear();
    const known = unicodeFormOf(bytes) ?? (isMostlyUtf8(bytes) ? 'utf-8' : encoding);
    const chosen = known || (await encodingGuessers.load()).guess(bytes);
    if (!known)
      element.warn('decode-failed', `the subtitles are not Unicode, and are read as ${chosen}`, {
        hint: 'if letters come out wrong, set subtitle-encoding',
      });
    let text: string;
    try {
      text = decodeText(bytes, chosen);
    } catch (cause) {
      throw new MillraceError('invalid-value', `the encoding "${chosen}" is not known`, {
        hint: 'use a name such as windows-1251, iso-8859-2 or shift_jis',
        cause,
      });
    }
    const found = readSubtitles(text, framerate);
    if (!found)
      throw new MillraceError('wrong-type', `${element} finds no subtitles in its input`, {
        hint: 'it reads SRT, WebVTT, SSA and MicroDVD',
      });
    for (const problem of found.problems.slice(0, MOST_WARNINGS)) element.warn('decode-failed', problem);
    if (found.problems.length > MOST_WARNINGS)
      element.warn('decode-failed', `${found.problems.length - MOST_WARNINGS} more cues are skipped`);
    return found.cues;
  }
}
