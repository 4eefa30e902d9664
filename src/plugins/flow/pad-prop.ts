import { type Element, MillraceError, Pad, type Prop, prop } from '../../core/index.ts';

/** A property that picks one of an element's pads. A description gives the pad's name. */
export const padProp = (doc: string): Prop<Pad | string | undefined, Pad | string> =>
  prop.object<Pad | string>({
    doc,
    accept(value) {
      if (value instanceof Pad || typeof value === 'string') return value;
      throw new MillraceError('invalid-value', 'it takes a pad, or the name of one');
    },
  });

/** The pad that such a property picks among `pads`: by default the first. Throws for a pad that is not among them. */
export function pickPad(element: Element, pads: readonly Pad[], choice: Pad | string | undefined): Pad | undefined {
  if (choice === undefined) return pads[0];
  const picked = pads.find((pad) => pad === choice || pad.name === choice);
  if (picked) return picked;
  throw new MillraceError('no-such-pad', `${element} cannot switch to ${choice}`, {
    source: element.name,
    hint: `it has ${pads.map(({ name }) => name).join(', ')}`,
  });
}
