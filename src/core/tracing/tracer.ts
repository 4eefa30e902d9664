import { printValue } from '../caps/print.ts';
import { type Fields, Structure } from '../caps/structure.ts';
import { typeOf } from '../caps/value.ts';
import type { Listener } from '../object/emitter.ts';
import { type Hooks, hooks } from './hooks.ts';
import { CORE_LOG } from './log.ts';

/** Watches pipelines through the hooks, from its construction until it is stopped. */
export abstract class Tracer implements Disposable {
  readonly #removers: (() => void)[] = [];

  /** Stops listening. A tracer that sums up at the end does so here. */
  stop(): void {
    for (const remove of this.#removers.splice(0)) remove();
  }

  [Symbol.dispose](): void {
    this.stop();
  }

  protected on<K extends keyof Hooks>(hook: K, listener: Hooks[K] & Listener): void {
    this.#removers.push(hooks.on(hook, listener));
  }

  /** Logs a record under `GST_TRACER:7`, where `millrace analyze` finds it. A whole number is written as a `guint64`. */
  protected record(name: string, fields: Fields): void {
    CORE_LOG.tracer.write('trace', '', () => {
      const texts = Object.entries(fields).flatMap(([key, given]) => {
        const value = new Structure(name, { [key]: given }).fields.get(key);
        if (value === undefined) return [];
        const isWhole = typeof given === 'number' && Number.isInteger(given);
        const type = isWhole ? (given < 0 ? 'int64' : 'uint64') : typeOf(value);
        const text = isWhole
          ? given < 2 ** 64
            ? given
            : '18446744073709551615'
          : typeof value === 'boolean'
            ? Number(value)
            : printValue(value);
        return `${key}=(${type?.endsWith('64') ? 'g' : ''}${type})${text}`;
      });
      return `${[name, ...texts].join(', ')};`;
    });
  }
}

/** A tracer that `GST_TRACERS` can name. It gets what is written in its brackets there. */
export type TracerClass = new (params: Structure) => Tracer;
