import type { Caps } from '../caps/caps.ts';
import type { Definition, ElementClass } from '../element/definition.ts';
import type { Element } from '../element/element.ts';
import type { DeferredElement, Plugin } from './plugin.ts';

/** A registered kind of element. */
export class Factory {
  readonly name: string;
  /** As much of its class as is known without loading it. */
  readonly klass: string;
  readonly plugin: Plugin | undefined;
  /** Starts as the definition's rank. Change it to steer automatic plugging. */
  rank: number;
  readonly #element: DeferredElement;
  #loaded: ElementClass | undefined = undefined;

  /** @internal */
  constructor(element: DeferredElement, plugin: Plugin | undefined) {
    this.name = element.name;
    this.klass = element.klass;
    this.rank = element.rank;
    this.plugin = plugin;
    this.#element = element;
  }

  get definition(): Definition {
    return this.#class.definition;
  }

  /** The licence of its plugin, and those of the back ends that it needs. */
  get licenses(): string[] {
    const all = [this.plugin?.license, ...this.definition.needs.map(({ license }) => license)];
    return [...new Set(all.filter((license) => license !== undefined))];
  }

  /** The URI schemes that it handles. */
  get protocols(): readonly string[] {
    return this.#element.protocols ?? [];
  }

  /** Whether it may take one of these formats, by what is known without loading it. */
  mayTake({ isAny, structures }: Caps): boolean {
    const { takes } = this.#element;
    return !takes || isAny || structures.some(({ name }) => takes.includes(name));
  }

  create(name?: string): Element {
    return new this.#class(name);
  }

  get #class(): ElementClass {
    this.#loaded ??= this.#element.load();
    return this.#loaded;
  }
}
