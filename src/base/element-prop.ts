import { Element, type Prop, prop, registry } from '../core/index.ts';

/** Declares a property that takes an element, or a description of one. */
export const elementProp = (doc: string): Prop<Element | undefined, Element | string> =>
  prop.object<Element, Element | string>({
    doc,
    accept: (value) => (value instanceof Element ? value : registry.parseElement(String(value))),
  });
