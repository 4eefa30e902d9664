import { type Lettering, type Typesetting, typesetters } from '../../backends/text.ts';

/** Pango's points, at 96 to the inch, in pixels. */
const POINT = 4 / 3;
const USUAL_POINTS = 18;
const STYLE_WORDS =
  /^((semi|demi|ultra|extra)?-?(bold|light|condensed|expanded)|heavy|black|italic|oblique|normal|regular|medium|book|thin)$/i;

/** Reads a font as Pango describes one: families, then style words, then a size in points or in `px`. */
export function readFont(description = ''): Pick<Typesetting, 'family' | 'size' | 'isBold' | 'isItalic'> {
  const words = description.replaceAll(',', ' , ').trim().split(/\s+/);
  const [, number, unit] = /^(\d*\.?\d+)(px)?$/.exec(words.at(-1) ?? '') ?? [];
  if (number) words.pop();
  let style = '';
  while (STYLE_WORDS.test(words.at(-1) ?? '')) style += words.pop();
  return {
    family: words.join(' ').split(',')[0].trim(),
    size: (Number(number) || USUAL_POINTS) * (unit ? 1 : POINT),
    isBold: /bold|heavy|black/i.test(style),
    isItalic: /italic|oblique/i.test(style),
  };
}

/** Sets a line that changes with each picture, such as a time, from pieces that are each drawn once: digits, and what lies between. */
export class PieceSetter {
  readonly #pieces = new Map<string, Lettering | undefined>();
  #setting: Typesetting | undefined = undefined;

  async draw(text: string, setting: Typesetting): Promise<Lettering | undefined> {
    const whole = (): Promise<Lettering | undefined> => typesetters.api.draw([{ text, style: '' }], setting);
    // Pieces cannot be wrapped, nor put in the order of a script that runs from right to left.
    if (/[^ -\u024f]/.test(text)) return whole();
    if (setting !== this.#setting || this.#pieces.size > 256) this.#pieces.clear();
    this.#setting = setting;
    const parts: Lettering[] = [];
    for (const [piece] of text.matchAll(/\d|\D+/g)) {
      const runs = [{ text: piece.replaceAll(' ', '\u00a0'), style: '' }];
      if (!this.#pieces.has(piece))
        this.#pieces.set(piece, await typesetters.api.draw(runs, { ...setting, wrap: 'none', align: 'left' }));
      const part = this.#pieces.get(piece);
      if (part) parts.push(part);
    }
    const line = parts.length > 0 ? joined(parts) : undefined;
    return line && setting.wrap !== 'none' && line.width - 2 * line.margin > setting.width ? whole() : line;
  }
}

function joined(parts: readonly Lettering[]): Lettering {
  const [{ margin }] = parts;
  const width = parts.reduce((sum, part) => sum + part.width - 2 * margin, 2 * margin);
  const height = Math.max(...parts.map((part) => part.height));
  const [fill, outline] = [new Uint8Array(width * height), new Uint8Array(width * height)];
  let left = 0;
  for (const part of parts) {
    for (let y = 0, i = 0; y < part.height; y++) {
      for (let at = y * width + left, end = i + part.width; i < end; i++, at++) {
        if (part.outline[i] === 0) continue;
        fill[at] = Math.max(fill[at], part.fill[i]);
        outline[at] = Math.max(outline[at], part.outline[i]);
      }
    }
    left += part.width - 2 * margin;
  }
  return { width, height, margin, fill, outline };
}
