import { MillraceError, redact } from '../core/index.ts';
import type { Piece } from './description.ts';

/** Stands in the text for a value that a program put in. */
export const VALUE_MARK = '\uFFFC';

const CLOSING_QUOTES: Readonly<Record<string, string>> = {
  '"': '"',
  "'": "'",
  '“': '”“',
  '”': '”',
  '„': '“”',
  '‘': '’',
  '’': '’',
};
const SPACE = /(?:\s|\\\r?\n)*/y;

/** The quotes that can close `character`, if it opens a quotation. Word processors and web pages make curly ones. */
export const closersOf = (character: string | undefined): string | undefined => CLOSING_QUOTES[character ?? ''];

/** Reads the text of a description, and keeps the values that a program put in apart from it. */
export class Scanner {
  readonly text: string;
  readonly values: ReadonlyMap<number, unknown>;
  at = 0;

  constructor(text: string, values: ReadonlyMap<number, unknown>) {
    this.text = text;
    this.values = values;
  }

  /** The next character after any space, or nothing at the end. */
  peek(): string | undefined {
    SPACE.lastIndex = this.at;
    SPACE.test(this.text);
    this.at = SPACE.lastIndex;
    return this.text[this.at];
  }

  /** Whether a sticky pattern matches next. */
  sees(pattern: RegExp): boolean {
    this.peek();
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  /** Takes what a sticky pattern matches next. */
  match(pattern: RegExp): RegExpExecArray | undefined {
    this.peek();
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text) ?? undefined;
    this.at += match?.[0].length ?? 0;
    return match;
  }

  fail(problem: string, hint?: string): never {
    const before = redact(this.text.slice(0, this.at)).replace(/\s/g, ' ').slice(-60);
    const rest = redact(this.text.slice(this.at)).replace(/\s/g, ' ').slice(0, 40);
    const details = [`${before}${rest}`.replaceAll(VALUE_MARK, '…'), `${' '.repeat(before.length)}^`];
    throw new MillraceError('syntax', `syntax error: ${problem}`, { details, hint });
  }

  /** Reads a value or a URI: a quotation, or all up to the next space. A backslash makes the next character plain. */
  word(): Piece[] {
    const closers = closersOf(this.peek());
    if (closers) return this.#quotation(closers, true);
    let depth = 0;
    return this.#until((character) => {
      if (character === '(') depth++;
      // A bracket that closes nothing in the value, at its very end, closes a bin.
      const closesBin = character === ')' && depth-- <= 0 && /^[\s)!]?$/.test(this.text[this.at + 1] ?? '');
      return closesBin || /\s/.test(character);
    }, true);
  }

  /** Reads a caps filter: a quotation, or all up to the next link or the end of its bin. Its backslashes stay, since caps have their own. */
  caps(): Piece[] {
    const closers = closersOf(this.peek());
    if (closers) return this.#quotation(closers, false);
    let isQuoted = false;
    let depth = 0;
    return this.#until((character) => {
      if (character === '"') isQuoted = !isQuoted;
      if (isQuoted) return false;
      if ('({'.includes(character)) depth++;
      const closesBin = ')}'.includes(character) && depth-- === 0;
      return closesBin || character === '!' || (character === ':' && /\s/.test(this.text[this.at - 1]));
    }, false);
  }

  #quotation(closers: string, unescapes: boolean): Piece[] {
    const start = this.at++;
    const pieces = this.#until((character) => closers.includes(character), unescapes);
    if (this.at++ < this.text.length) return pieces;
    this.at = start;
    return this.fail('this quotation is never closed');
  }

  #until(isEnd: (character: string) => boolean, unescapes: boolean): Piece[] {
    const pieces: Piece[] = [];
    let typed = '';
    for (; this.at < this.text.length; this.at++) {
      const character = this.text[this.at];
      if (this.values.has(this.at)) {
        pieces.push(typed, { value: this.values.get(this.at) });
        typed = '';
      } else if (character === '\\' && this.at + 1 < this.text.length && !this.values.has(this.at + 1)) {
        typed += (unescapes ? '' : character) + this.text[++this.at];
      } else if (isEnd(character)) break;
      else typed += character;
    }
    return [...pieces, typed].filter((piece) => piece !== '');
  }
}
