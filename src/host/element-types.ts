import type { Element, ElementsOf, Plugin } from '../core/index.ts';

type Intersection<U> = (U extends unknown ? (value: U) => void : never) extends (value: infer I) => void ? I : never;

/** The type of each element of some plugins, by name. */
export type ElementsOfAll<P> = Intersection<P extends Plugin ? ElementsOf<P> : never>;

/** The properties that `make` takes for an element, with its name. */
export type PropsOf<E> = (E extends { propInputs?: infer P } ? P : unknown) & { name?: string };

/** The type of `make`, where `Types` has the type of each element that is known. */
export type Make<Types> = <N extends string>(
  kind: N,
  props?: N extends keyof Types ? PropsOf<Types[N]> : Readonly<Record<string, unknown>>,
) => N extends keyof Types ? Types[N] : Element;
