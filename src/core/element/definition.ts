import type { CapsLike } from '../caps/caps.ts';
import type { Listener, Signals } from '../object/emitter.ts';
import type { PropInputs, Props, PropValues } from '../object/prop.ts';
import { type PropDeclarations, PropTable } from '../object/prop-table.ts';
import { type PadDeclaration, PadTemplate } from '../pad/template.ts';
import type { Backend } from '../runtime/backend.ts';
import type { Element } from './element.ts';

/** How willing automatic plugging is to pick an element. It never picks one of rank `none`. */
export const Rank = { none: 0, marginal: 64, secondary: 128, primary: 256 } as const;

/** A declared signal, whose listeners have the type `L`. */
export interface SignalDeclaration<L extends Listener = Listener> {
  doc: string;
  /** Never set: it only carries the type. */
  listener?: L;
}

/** Declares a signal, given the type of its listeners. */
export const signal = <L extends Listener>(doc: string): SignalDeclaration<L> => ({ doc });

/** Declared signals, by name. */
export type SignalDeclarations = Readonly<Record<string, SignalDeclaration>>;

/** All that is said of a kind of element. What it leaves out comes from its base class. */
export interface Declaration<
  N extends string = string,
  P extends Props = Props,
  S extends SignalDeclarations = SignalDeclarations,
> extends PropDeclarations {
  /** Its name in descriptions. A base class has none. */
  name?: N;
  /** Words such as `Filter/Effect/Audio` or `Codec/Decoder/Video`. */
  klass?: string;
  summary?: string;
  /** A description that shows it at work, and ends by itself. */
  example?: string;
  /** A description that must run before the example, to make its input. */
  beforeExample?: string;
  /** What the example needs beside Millrace, such as `a camera`. With this, tools build the example and do not run it. */
  exampleNeeds?: string;
  rank?: number;
  /** The formats of all its pads. */
  caps?: CapsLike;
  sinkCaps?: CapsLike;
  srcCaps?: CapsLike;
  /** Pad templates by name. `null` removes one that the base class has. */
  pads?: Readonly<Record<string, PadDeclaration | null>>;
  props?: P;
  /** Other defaults for the properties of its base class. */
  defaults?: Readonly<Record<string, unknown>>;
  signals?: S;
  /** Back ends to load on the way to the ready state. */
  needs?: readonly Backend<unknown>[];
  /** The caps fields that it can change, from which errors take their hints. */
  converts?: readonly string[];
  /** The URI schemes that it handles, through `setUri`. */
  protocols?: readonly string[];
}

/** A declaration joined with those of its base classes. Its costly parts are worked out on first use. */
export class Definition<N extends string = string> {
  readonly name: N;
  readonly klass: string;
  readonly summary: string;
  readonly example: string | undefined;
  readonly beforeExample: string | undefined;
  readonly exampleNeeds: string | undefined;
  readonly rank: number;
  readonly needs: readonly Backend<unknown>[];
  readonly converts: readonly string[];
  readonly protocols: readonly string[];
  /** Its own declaration, after those that it inherits. */
  readonly #lineage: readonly Declaration[];
  #templates: readonly PadTemplate[] | undefined;
  #propTable: PropTable | undefined;

  constructor(declaration: Declaration<N>, base?: Definition) {
    this.name = declaration.name ?? ('' as N);
    this.klass = declaration.klass ?? base?.klass ?? 'Generic';
    this.summary = declaration.summary ?? base?.summary ?? '';
    this.example = declaration.example;
    this.beforeExample = declaration.beforeExample;
    this.exampleNeeds = declaration.exampleNeeds;
    this.rank = declaration.rank ?? Rank.none;
    this.needs = [...(base?.needs ?? []), ...(declaration.needs ?? [])];
    this.converts = declaration.converts ?? base?.converts ?? [];
    this.protocols = declaration.protocols ?? [];
    this.#lineage = [...(base ? base.#lineage : []), declaration];
  }

  get signals(): SignalDeclarations {
    return Object.assign({}, ...this.#lineage.map(({ signals }) => signals));
  }

  get templates(): readonly PadTemplate[] {
    if (this.#templates) return this.#templates;
    const pads = new Map<string, PadDeclaration>();
    for (const declaration of this.#lineage) {
      for (const [name, pad] of Object.entries(declaration.pads ?? {})) {
        if (pad) pads.set(name, { ...pad });
        else pads.delete(name);
      }
      for (const [name, pad] of pads) {
        pad.caps =
          declaration.pads?.[name]?.caps ?? declaration[`${pad.direction}Caps`] ?? declaration.caps ?? pad.caps;
      }
    }
    this.#templates = [...pads].map(([name, pad]) => new PadTemplate(name, pad));
    return this.#templates;
  }

  get propTable(): PropTable {
    if (this.#propTable) return this.#propTable;
    const props: Record<string, Props[string]> = {};
    for (const declaration of this.#lineage) {
      Object.assign(props, declaration.props);
      for (const [key, value] of Object.entries(declaration.defaults ?? {})) {
        props[key] = { ...props[key], default: props[key].accept(value) };
      }
    }
    const ignored = this.#lineage.flatMap((declaration) => declaration.ignored ?? []);
    const unbuilt = this.#lineage.flatMap((declaration) => declaration.unbuilt ?? []);
    this.#propTable = new PropTable({ props, ignored, unbuilt });
    return this.#propTable;
  }
}

/** A class of element that can be made and registered. */
export interface ElementClass<E extends Element = Element, N extends string = string> {
  new (name?: string): E;
  readonly definition: Definition<N>;
}

/** Any class that extends `Element`, abstract or not. */
export type ElementBase = (abstract new (name?: string) => Element) & { readonly definition: Definition };

type Listeners<S extends SignalDeclarations> = { [K in keyof S]: NonNullable<S[K]['listener']> };

/** What a declaration adds to the instances of a class. */
export interface Declared<P extends Props> {
  readonly props: PropValues<P>;
  /** Never set: it only carries the type of what `make` takes. */
  readonly propInputs?: PropInputs<P>;
}

/** The class that `define` gives: its base, with the declared properties and signals typed. */
export type Defined<B extends ElementBase, N extends string, P extends Props, S extends SignalDeclarations> = Omit<
  B,
  'definition' | 'prototype'
> & {
  readonly definition: Definition<N>;
} & (abstract new (
    name?: string,
  ) => InstanceType<B> & Declared<P> & ([keyof S] extends [never] ? unknown : Signals<Listeners<S>>));
