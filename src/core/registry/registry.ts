import { Caps } from '../caps/caps.ts';
import { type Definition, type ElementClass, Rank } from '../element/definition.ts';
import type { Element } from '../element/element.ts';
import { MillraceError } from '../errors.ts';
import type { PadDirection } from '../pad/template.ts';
import { didYouMean } from '../spelling.ts';
import { Factory } from './factory.ts';
import type { Alias, DeferredElement, Plugin } from './plugin.ts';

/** Which factories to list. */
export interface FactoryFilter {
  /** Words that its class must all have, such as `Decoder/Video`. */
  klass?: string;
  minRank?: number;
  /** Formats that one of its sink pads can take. */
  sinkCaps?: Caps;
  /** Formats that one of its source pads can give. */
  srcCaps?: Caps;
}

/** A plugin that was found and could not be read. */
export interface BrokenPlugin {
  /** Its file. */
  origin: string;
  reason: string;
}

const hasPadFor = ({ templates }: Definition, direction: PadDirection, caps: Caps | undefined): boolean =>
  !caps || templates.some((template) => template.direction === direction && template.caps.canIntersect(caps));

function deferred(Class: ElementClass): DeferredElement {
  const { name, klass, rank, protocols } = Class.definition;
  return { name, klass, rank, protocols, load: () => Class };
}

const MEDIA_WORDS = ['Audio', 'Video', 'Image', 'Subtitle'];

function fits(factory: Factory, { klass, minRank, sinkCaps, srcCaps }: FactoryFilter): boolean {
  if (!klass && minRank === undefined && !sinkCaps && !srcCaps) return true;
  const { definition } = factory;
  return (
    (klass?.split('/').every((word) => definition.klass.split('/').includes(word)) ?? true) &&
    hasPadFor(definition, 'sink', sinkCaps) &&
    hasPadFor(definition, 'src', srcCaps) &&
    (minRank === undefined || definition.needs.every(({ isAvailable }) => isAvailable))
  );
}

/** The elements and type finders that descriptions and automatic plugging can use. */
export class Registry {
  readonly #factories = new Map<string, Factory>();
  readonly #aliases = new Map<string, Alias>();
  #plugins: readonly Plugin[] = [];
  /** The plugins whose elements have yet to be entered. */
  readonly #unread: Plugin[] = [];
  readonly #ranks = new Map<string, number>();

  /** The plugins that were found and could not be read. */
  readonly broken: BrokenPlugin[] = [];

  /** Says whether automatic plugging may pick a factory. With none, it may pick any whose rank is above `none`. */
  autoplugFilter: ((factory: Factory) => boolean) | undefined = undefined;

  /** Makes one element of a description, for properties and methods that take one. The entry point supplies it. */
  parseElement: (description: string) => Element = () => {
    throw new MillraceError('invalid-state', 'this registry has no description parser');
  };

  get plugins(): readonly Plugin[] {
    return this.#plugins;
  }

  /** Adds all that a plugin has. An element, or a plugin, replaces an earlier one of the same name. */
  use(plugin: Plugin): void {
    if (!Array.isArray(plugin?.elements)) {
      throw new MillraceError('invalid-value', 'registry.use takes a plugin, with a list of elements', {
        hint: 'make one with definePlugin, or give one class to registry.add',
      });
    }
    if (this.#plugins.includes(plugin)) return;
    for (const element of plugin.elements) this.add(element, plugin);
    for (const element of plugin.deferred ?? []) this.#register(new Factory(element, plugin));
    this.#list(plugin);
  }

  /** @internal Adds plugins that replace nothing, and reads each one's elements only when a search gets that far. */
  useOnDemand(plugins: readonly Plugin[]): void {
    this.#unread.push(...plugins);
    for (const plugin of plugins) this.#list(plugin);
  }

  /** Adds one class of element. */
  add(Class: ElementClass, plugin?: Plugin): void {
    const { definition } = Class;
    if (!/^[a-z\d][\w+-]*$/i.test(definition?.name ?? '')) {
      throw new MillraceError('invalid-value', `the class ${Class.name} has no usable element name`, {
        hint: "extend a base class through define, as in VideoFilter.define({ name: 'myfilter', … })",
      });
    }
    this.#register(new Factory(deferred(Class), plugin));
  }

  /** Overrides ranks, in the syntax of `GST_PLUGIN_FEATURE_RANK`: `vp8dec:NONE,mydec:PRIMARY+1,other:300`. Later plugins obey it too. */
  setRanks(list: string): void {
    const names: Readonly<Record<string, number>> = { ...Rank, max: 2 ** 31 - 1 };
    for (const entry of list.split(',').filter((text) => text.trim())) {
      const [, name, word, number] =
        /^\s*([\w+-]+)\s*:\s*(none|marginal|secondary|primary|max)?\s*([+-]?\d+)?\s*$/i.exec(entry) ?? [];
      if (!word && !number)
        throw new MillraceError('invalid-value', `"${entry}" is not a name and a rank`, {
          hint: 'write vp8dec:NONE, or mydec:300',
        });
      const rank = (word ? names[word.toLowerCase()] : 0) + Number(number ?? 0);
      const factory = this.#lookUp(name) ?? this.#lookUp(this.#aliases.get(name)?.element);
      this.#ranks.set(factory?.name ?? name, rank);
      if (factory) factory.rank = rank;
    }
  }

  /** The factory that has this name, or this second name. */
  find(name: string): Factory | undefined {
    const second = (): string | undefined =>
      this.#aliases.get(name)?.element ?? this.ask((plugin) => plugin.resolveName?.(name));
    return this.#lookUp(name) ?? this.#lookUp(second());
  }

  /** Like {@link Registry.find}, but throws an error that offers what may have been meant. */
  require(name: string): Factory {
    const factory = this.find(name);
    if (factory) return factory;
    const hint = this.ask((plugin) => plugin.adviseOn?.(name)) ?? didYouMean(name, this.#factories.keys());
    throw new MillraceError('no-such-element', `there is no element "${name}"`, {
      details: this.broken.map(({ origin, reason }) => `the plugin ${origin} is broken: ${reason}`),
      hint: hint ?? 'millrace inspect lists the elements',
    });
  }

  /** Makes an element and sets its properties. `name` among them names it. */
  make(kind: string, props: Readonly<Record<string, unknown>> = {}): Element {
    const { name, ...rest } = props;
    const element = this.require(kind).create(name === undefined ? undefined : String(name));
    for (const [key, value] of Object.entries(rest)) this.setAs(kind, element, key, value);
    return element;
  }

  /** @internal Sets a property as it is written for the name `kind`, which may be a second name with properties of its own. */
  setAs(kind: string, element: Element, key: string, value: unknown): void {
    const translated = this.#lookUp(kind) ? undefined : this.#aliases.get(kind)?.property?.(key, value);
    for (const [name, given] of Object.entries(translated ?? { [key]: value })) element.set(name, given);
  }

  /** The factories that match, the highest rank first. With `minRank`, it lists only what may be plugged automatically. */
  list(filter: FactoryFilter = {}): Factory[] {
    return this.#shortlist(filter).filter((factory) => this.#offers(factory, filter));
  }

  /** The first that {@link Registry.list} would give. It looks into no factory of a lower rank. */
  best(filter: FactoryFilter): Factory | undefined {
    return this.#shortlist(filter).find((factory) => this.#offers(factory, filter));
  }

  /** The best source or sink for a URI. Throws if nothing handles its scheme. */
  forUri(uri: string, role: 'source' | 'sink'): Factory {
    const scheme = /^([a-z][a-z\d+.-]+):/i.exec(uri)?.[1].toLowerCase();
    if (!scheme) {
      throw new MillraceError('invalid-value', `"${uri}" is not a URI`, {
        hint: 'a file is written file:///path/to/file',
      });
    }
    const handlers = this.#shortlist({ klass: role === 'source' ? 'Source' : 'Sink' });
    const factory = handlers.find(
      (other) => other.protocols.includes(scheme) && this.autoplugFilter?.(other) !== false,
    );
    if (factory) return factory;
    const schemes = [...new Set(handlers.flatMap(({ protocols }) => protocols))].sort();
    throw new MillraceError('missing-plugin', `no ${role} handles ${scheme}: URIs`, {
      hint: `these are handled: ${schemes.join(', ')}`,
    });
  }

  /** What the type finders make of the first bytes of a stream. Of two that are equally sure, the later one wins. */
  findType(head: Uint8Array, isWhole: boolean): { caps: Caps; probability: number } | undefined {
    const guesses = this.#plugins
      .flatMap(({ typeFinders = [] }) => typeFinders)
      .flatMap((finder) => finder.find(head, isWhole) ?? []);
    const best = guesses.toSorted((a, b) => a.probability - b.probability).at(-1);
    return best && { caps: Caps.from(best.caps), probability: best.probability };
  }

  /** @internal The first answer that a plugin gives, the latest plugin first. */
  ask<T>(question: (plugin: Plugin) => T | undefined): T | undefined {
    for (const plugin of this.#plugins.toReversed()) {
      const answer = question(plugin);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  #list(plugin: Plugin): void {
    for (const [name, alias] of Object.entries(plugin.aliases ?? {})) {
      this.#aliases.set(name, typeof alias === 'string' ? { element: alias } : alias);
    }
    this.#plugins = [...this.#plugins.filter(({ name }) => name !== plugin.name), plugin];
  }

  #lookUp(name = ''): Factory | undefined {
    while (!this.#factories.has(name) && this.#unread.length > 0) this.#readNext();
    return this.#factories.get(name);
  }

  #readNext(): void {
    const plugin = this.#unread.shift() as Plugin;
    for (const element of [...plugin.elements.map(deferred), ...(plugin.deferred ?? [])])
      if (!this.#factories.has(element.name)) this.#register(new Factory(element, plugin));
  }

  #register(factory: Factory): void {
    factory.rank = this.#ranks.get(factory.name) ?? factory.rank;
    this.#factories.set(factory.name, factory);
  }

  #offers(factory: Factory, filter: FactoryFilter): boolean {
    return fits(factory, filter) && (filter.minRank === undefined || this.autoplugFilter?.(factory) !== false);
  }

  /** The factories that may match, by what is known without loading them. */
  #shortlist({ klass, minRank = Number.NEGATIVE_INFINITY, sinkCaps }: FactoryFilter): Factory[] {
    const roles = klass?.split('/').filter((word) => !MEDIA_WORDS.includes(word)) ?? [];
    while (this.#unread.length > 0) this.#readNext();
    const found = [...this.#factories.values()].filter(
      (factory) =>
        factory.rank >= minRank &&
        roles.every((word) => factory.klass.includes(word)) &&
        (!sinkCaps || factory.mayTake(sinkCaps)),
    );
    return found.sort((a, b) => b.rank - a.rank || (a.name < b.name ? -1 : 1));
  }
}

/** The registry that `launch` and `make` use. */
export const registry: Registry = new Registry();
