import { MillraceError } from '../errors.ts';
import { checkLimit } from '../limits.ts';
import { guessScalar, parserForCast } from './scalar-text.ts';
import { isOrdered, typeOf, type Value, ValueList, ValueRange } from './value.ts';

/** The parts of one structure, as its text gave them. */
export interface StructureParts {
  name: string;
  features: string[];
  fields: Map<string, Value>;
}

const SPACE = /\s*/y;
const NAME = /[A-Za-z][\w+\-/:.]*/y;
const FIELD = /[\w+\-/:.]+/y;
const BARE_VALUE = /[^\s,;=(){}[\]<>"\\]+/y;
const QUOTED_VALUE = /"(?:[^"\\]|\\.)*"/sy;
const PARENTHESES = /\([^()]*\)/y;

function unquote(quoted: string): string {
  return quoted.slice(1, -1).replace(/((?:\\[0-3][0-7]{2})+)|\\(.)/gs, (_, octals?: string, character?: string) => {
    if (!octals) return character ?? '';
    return new TextDecoder().decode(
      Uint8Array.from(octals.slice(1).split('\\'), (digits) => Number.parseInt(digits, 8)),
    );
  });
}

class Scanner {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  get done(): boolean {
    this.#skipSpace();
    return this.#at === this.#text.length;
  }

  fail(problem: string): never {
    const text = this.#text.length > 200 ? `${this.#text.slice(0, 200)}…` : this.#text;
    throw new MillraceError('syntax', `cannot read "${text}": ${problem} at character ${this.#at + 1}`);
  }

  #skipSpace(): void {
    SPACE.lastIndex = this.#at;
    SPACE.test(this.#text);
    this.#at = SPACE.lastIndex;
  }

  #match(pattern: RegExp): string | undefined {
    this.#skipSpace();
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text)?.[0];
    this.#at += match?.length ?? 0;
    return match;
  }

  take(character: string): boolean {
    this.#skipSpace();
    if (this.#text[this.#at] !== character) return false;
    this.#at++;
    return true;
  }

  structure(): StructureParts {
    const name = this.#match(NAME) ?? this.fail('expected a name such as video/x-raw');
    const features = this.#match(PARENTHESES)?.slice(1, -1).split(',') ?? [];
    const fields = new Map<string, Value>();
    while (this.take(',') && !this.done) {
      const field = this.#match(FIELD) ?? this.fail('expected the name of a field');
      if (!this.take('=')) this.fail(`expected = after ${field}`);
      fields.set(field, this.value());
    }
    return { name, features: features.map((feature) => feature.trim()).filter(Boolean), fields };
  }

  value(outerCast?: string, depth = 0): Value {
    checkLimit('nesting', depth, 'the nesting of lists');
    const cast = this.#match(PARENTHESES)?.slice(1, -1).trim() ?? outerCast;
    if (this.take('[')) return this.#range(this.#items(']', cast, depth));
    if (this.take('<')) return this.#items('>', cast, depth);
    if (this.take('{')) {
      const items = this.#items('}', cast, depth).flatMap((item) => (item instanceof ValueList ? item.items : [item]));
      checkLimit('choices', items.length, 'the length of a list in caps');
      return items.length > 1 ? new ValueList(items) : (items[0] ?? this.fail('a list needs an item'));
    }
    const quoted = this.#match(QUOTED_VALUE);
    const text = quoted ? unquote(quoted) : (this.#match(BARE_VALUE) ?? this.fail('expected a value'));
    if (cast === undefined) return quoted ? text : guessScalar(text);
    const parse = parserForCast(cast) ?? this.fail(`there is no type (${cast})`);
    return parse(text) ?? this.fail(`${text} is not of type ${cast}`);
  }

  #items(close: string, cast: string | undefined, depth: number): Value[] {
    const items: Value[] = [];
    while (!this.take(close)) {
      if (items.length > 0 && !this.take(',')) this.fail(`expected , or ${close}`);
      // The top of a range has the type of its bottom, as in [0/1,max] and [0.5,1].
      const implied = close === ']' && items.length === 1 ? typeOf(items[0]) : undefined;
      items.push(this.value(cast ?? implied, depth + 1));
    }
    return items;
  }

  #range(items: Value[]): Value {
    const [min, max, step = 1] = items;
    if (items.length < 2 || items.length > 3 || !isOrdered(min) || !isOrdered(max) || typeOf(min) !== typeOf(max)) {
      this.fail('a range needs two numbers of one type');
    }
    if (Number(min) > Number(max)) this.fail('a range must rise');
    if (
      typeof step !== 'number' ||
      step < 1 ||
      (step > 1 && (typeof min !== 'number' || min % step || Number(max) % step))
    ) {
      this.fail('the ends of a range must be multiples of its step');
    }
    return Number(min) === Number(max) ? min : new ValueRange(min, max, step);
  }
}

/** Reads structures with semicolons between them. */
export function parseStructures(text: string): StructureParts[] {
  const scanner = new Scanner(text);
  const structures = [scanner.structure()];
  while (scanner.take(';') && !scanner.done) structures.push(scanner.structure());
  checkLimit('choices', structures.length, 'the number of formats in caps');
  return scanner.done ? structures : scanner.fail('expected , or ;');
}

/** Reads one value, such as `<<1.0, 0.0>, <0.0, 1.0>>`. */
export function parseValue(text: string): Value {
  const scanner = new Scanner(text);
  const value = scanner.value();
  return scanner.done ? value : scanner.fail('expected the end');
}
