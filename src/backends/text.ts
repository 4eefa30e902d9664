import { Backend } from '../core/index.ts';
import type { TextRun } from '../media/text/markup.ts';

/** How text is set. Lengths are in pixels. */
export interface Typesetting {
  /** A family of the system's, or `sans`, `serif` or `monospace`, which are always there. */
  family: string;
  /** The height of an em. */
  size: number;
  isBold: boolean;
  isItalic: boolean;
  /** What widths are multiplied by, for pixels that are not square. */
  stretch: number;
  outline: number;
  align: 'left' | 'center' | 'right';
  wrap: 'none' | 'word' | 'char' | 'wordchar';
  /** The room that there is. */
  width: number;
  height: number;
}

/** Drawn text, as two masks of `width` by `height`. Its lines fill all but a `margin` on each side. */
export interface Lettering {
  width: number;
  height: number;
  margin: number;
  /** How much of each pixel the letters cover, and how much they cover with their outline. */
  fill: Uint8Array;
  outline: Uint8Array;
}

/** The back end that draws text. It gives nothing for text that takes no room. */
export const typesetters = new Backend<{
  draw(runs: readonly TextRun[], setting: Typesetting): Promise<Lettering | undefined>;
}>('drawing text');

/** The back end that names the likeliest encoding of text that is not Unicode. */
export const encodingGuessers = new Backend<{ guess(bytes: Uint8Array): string }>('telling the encoding of text');
