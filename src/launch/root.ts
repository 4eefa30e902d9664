import type { Element } from '../core/index.ts';

/** The outermost bin that holds an element, or the element itself if none does. */
export const rootOf = (element: Element): Element => (element.parent ? rootOf(element.parent) : element);
