import type { Caps, CapsLike } from '../caps/caps.ts';
import type { ElementClass } from '../element/definition.ts';
import type { Element } from '../element/element.ts';
import type { TracerClass } from '../tracing/tracer.ts';

/** How sure a type finder is, from 1 to 100. */
export const Probability = { minimum: 1, possible: 50, likely: 80, nearlyCertain: 99, maximum: 100 } as const;

/** A type finder's opinion. */
export interface TypeGuess {
  caps: CapsLike;
  probability: number;
}

/** Tells a format from the first bytes of a stream. */
export interface TypeFinder {
  name: string;
  /**
   * `head` holds 4 kB or more, unless it is the whole stream, which `isWhole` says. While no finder is nearly certain,
   * each is asked again with more.
   */
  find(head: Uint8Array, isWhole: boolean): TypeGuess | undefined;
}

/** A camera, a sound card or the like, with the element and the properties that open it. */
export interface DeviceFacts {
  /** The name to show to people. */
  name: string;
  /** Such as `Video/Source` or `Audio/Sink`. */
  klass: string;
  element: string;
  props: Readonly<Record<string, string>>;
  /** Its formats, if they can be learnt without disturbing it. */
  caps?: Caps | undefined;
}

/** Finds the devices of one system. */
export interface DeviceProvider {
  name: string;
  /** The classes of the devices that it may find. */
  klasses: readonly string[];
  /** Rejects if the system cannot be asked. */
  list(): Promise<DeviceFacts[]>;
}

/** A second name for an element, as older descriptions have it. */
export interface Alias {
  element: string;
  /** Turns a property as it was written into those of the element. Gives nothing to leave it as it is. */
  property?(name: string, value: unknown): Readonly<Record<string, unknown>> | undefined;
}

/** An element whose class is made, or loaded, only when it is used or looked into. */
export interface DeferredElement {
  name: string;
  /** Its class. The words for the media that it works on may be left out, as in `Codec/Decoder`. */
  klass: string;
  rank: number;
  /** The URI schemes that it handles. */
  protocols?: readonly string[] | undefined;
  /** The media types that its sink pads take, so that a search for others need not load it. By default, any. */
  takes?: readonly string[] | undefined;
  load(): ElementClass;
}

/** Elements and what goes with them, for `registry.use`. */
export interface Plugin<E extends readonly ElementClass[] = readonly ElementClass[]> {
  name: string;
  version: string;
  license: string;
  description?: string;
  /** Where it comes from: a package or an address. For one that was found, the default is its file. */
  origin?: string | undefined;
  /** `base` is what everything needs, `good` is sound, `ugly` is sound with terms to check, and `bad`, the default, is unproven. */
  tier?: 'base' | 'good' | 'ugly' | 'bad' | undefined;
  /** What decides which elements it has, beside its code. A change to any of these has it read again. */
  dependsOn?: { files?: readonly string[]; env?: readonly string[] };
  /** The module that exports it, which a worker thread imports. By default, the one that called `definePlugin`. */
  url?: string | undefined;
  elements: E;
  deferred?: readonly DeferredElement[];
  typeFinders?: readonly TypeFinder[];
  tracers?: Readonly<Record<string, TracerClass>>;
  deviceProviders?: readonly DeviceProvider[];
  aliases?: Readonly<Record<string, string | Alias>>;
  /** Gives the element that a name stands for, where a rule serves better than a table. */
  resolveName?(name: string): string | undefined;
  /** Advice for a name that is no element here, such as a vendor's. */
  adviseOn?(name: string): string | undefined;
  /** Rewrites the caps of a description, such as those of an older version. */
  rewriteCaps?(caps: Caps): Caps;
  /** Gives today's name for a pad that a description names, or nothing to leave it as it is. */
  rewritePadName?(name: string, element: Element): string | undefined;
  /** Makes a source or a sink of an object, such as a stream, that stands in a description where an element would. */
  wrap?(value: object, role: 'source' | 'sink'): Element | undefined;
}

/** Declares a plugin. */
export function definePlugin<const E extends readonly ElementClass[]>(plugin: Plugin<E>): Plugin<E> {
  // A frame of an ES module has a URL, and one of a CommonJS module has a path. The first is this function's own.
  const [, caller] = (new Error().stack ?? '').matchAll(/((?:file|https?):\/\/.+|(?<=[( ])(?:\/|\w:\\).+):\d+:\d+/g);
  return { url: caller?.[1], ...plugin };
}

/** The elements of a plugin, by name, for adding to `ElementTypes`. */
export type ElementsOf<P extends Plugin> = {
  [C in P['elements'][number] as string extends C['definition']['name']
    ? never
    : C['definition']['name']]: InstanceType<C>;
};
