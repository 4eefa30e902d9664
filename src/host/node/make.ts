import { type Element, type ElementsOf, registry } from '../../core/index.ts';
import type { builtIns } from './built-ins.ts';

type Intersection<U> = (U extends unknown ? (value: U) => void : never) extends (value: infer I) => void ? I : never;
type Each<P> = P extends (typeof builtIns)[number] ? ElementsOf<P> : never;

/** The type of each element, by name. A plugin adds its own: `interface ElementTypes extends ElementsOf<typeof plugin> {}`. */
export interface ElementTypes extends Intersection<Each<(typeof builtIns)[number]>> {}

/** The properties that `make` takes for an element, with its name. */
export type PropsOf<E> = (E extends { propInputs?: infer P } ? P : unknown) & { name?: string };

/** Makes an element by name, and sets its properties. For a name that is known, both are typed. */
export function make<N extends string>(
  kind: N,
  props?: N extends keyof ElementTypes ? PropsOf<ElementTypes[N]> : Readonly<Record<string, unknown>>,
): N extends keyof ElementTypes ? ElementTypes[N] : Element;
export function make(kind: string, props?: object): Element {
  return registry.make(kind, { ...props });
}
