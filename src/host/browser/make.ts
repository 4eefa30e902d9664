import { registry } from '../../core/index.ts';
import type { ElementsOfAll, Make } from '../element-types.ts';
import type { builtIns } from './built-ins.ts';

/** The type of each element, by name. A plugin adds its own: `interface ElementTypes extends ElementsOf<typeof plugin> {}`. */
export interface ElementTypes extends ElementsOfAll<(typeof builtIns)[number]> {}

/** Makes an element by name, and sets its properties. For a name that is known, both are typed. */
export const make = ((kind: string, props?: object) => registry.make(kind, { ...props })) as Make<ElementTypes>;
