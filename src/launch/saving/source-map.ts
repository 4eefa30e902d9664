import { MillraceError } from '../../core/index.ts';
import type { Locate } from './rebuild.ts';

/** Where each part of a file's data stands in its text, so that an error can give the line. */
export class SourceMap {
  readonly #text: string;
  readonly #label: string;
  readonly #places = new WeakMap<object, Map<string | undefined, number>>();
  readonly #located = new WeakSet<object>();

  /** `label` is what errors call the file. */
  constructor(text: string, label: string) {
    this.#text = text;
    this.#label = label;
  }

  /** Notes the offset of an object, or of one of its keys. */
  note(part: object, key: string | undefined, offset: number): void {
    this.#places.set(part, (this.#places.get(part) ?? new Map()).set(key, offset));
  }

  /** Throws for what is wrong at an offset. */
  failAt(offset: number, problem: string | MillraceError, hint?: string): never {
    const { code, message, details, source, ...rest } =
      typeof problem === 'string' ? new MillraceError('syntax', problem, { hint }) : problem;
    const line = this.#text.slice(0, offset).split(/\r\n?|\n/).length;
    const error = new MillraceError(code, `${this.#label}, line ${line}: ${message}`, {
      details,
      source,
      hint: rest.hint,
    });
    this.#located.add(error);
    throw error;
  }

  fail(part: object, key: string | undefined, problem: string | MillraceError, hint?: string): never {
    const places = this.#places.get(part);
    return this.failAt(places?.get(key) ?? places?.get(undefined) ?? 0, problem, hint);
  }

  readonly at: Locate = (part, key, work) => {
    try {
      return work();
    } catch (error) {
      if (this.#located.has(error as object)) throw error;
      return this.fail(part, key, MillraceError.from(error));
    }
  };
}
