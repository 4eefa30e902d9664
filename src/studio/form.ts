// The properties of an element, as text for the page.
import { Element, type MediaObject, type PropEntry, redact } from '../core/index.ts';
import { nested, outlineOf } from '../launch/saving/describe.ts';
import { printLine } from '../launch/saving/line.ts';
import { listing } from '../recipes/catalog.ts';
import type { Field, Form } from './protocol.ts';

function textOf(object: MediaObject, { key, prop }: PropEntry): string {
  try {
    const value = object.get(key);
    if (value === 2 ** 64) return String(2n ** 64n - 1n);
    if (value instanceof Element) return printLine(outlineOf(value), 'bin');
    return prop.type === 'flags' ? (value as string[]).join('+') : nested(value ?? '');
  } catch {
    // Some values exist only while the element runs, and a bin may hold an element that no description can say.
    return '';
  }
}

/** The properties that were set on an element, with no passwords. */
export const settingsOf = (element: Element): string =>
  element.givenProps
    .filter(({ key }) => element.get(key) !== undefined)
    .map((entry) => {
      const text = entry.prop.secret ? '***' : redact(textOf(element, entry));
      return entry.name === 'caps' ? text.replace(/\(\w+\)/g, '') : `${entry.name}=${text}`;
    })
    .join(' ');

/** `written` is the object in the document, which knows what the user has set. */
function fieldsOf(object: MediaObject, written: MediaObject | undefined): Field[] {
  // Those that a curve could drive are the ones that are played with.
  const props = listing(object.propTable).props.sort((a, b) => Number(b.controllable) - Number(a.controllable));
  return props.map(({ name, type, doc, min, max, values, readonly, secret }) => ({
    ...{ name, type, doc, min, max, secret },
    readonly: readonly || !written,
    choices: values && Object.keys(values),
    value: textOf(object, object.propTable.require(name, String(object))),
    isSet: written?.givenProps.some((entry) => entry.name === name) ?? false,
  }));
}

/** The form of an element. It can be changed only where the document has the element, as `written`. */
export function formOf(element: Element, written: Element | undefined): Form {
  const groups = [
    { pad: undefined, fields: fieldsOf(element, written) },
    ...element.pads.map((pad) => ({ pad: pad.name, fields: fieldsOf(pad, written?.findPad(pad.name)) })),
  ];
  return { summary: element.definition.summary, groups: groups.filter(({ fields }) => fields.length > 0) };
}
