import { Bin, didYouMean, type Element, type MediaObject, MillraceError } from '../core/index.ts';

const given = new WeakMap<Element, Map<string, string>>();

/** Each `child::property` that an element was given, with its text. */
export const childPropertiesOf = (element: Element): ReadonlyMap<string, string> => given.get(element) ?? new Map();

/**
 * Sets `child::property`, where the child is a pad or an element of a bin, at any depth. A child that can still appear
 * gets the value when it does. `valueFor` may make something better than the text, once the target is known.
 */
export function setChildProperty(
  parent: Element,
  key: string,
  text: string,
  valueFor: (target: MediaObject, name: string) => unknown = () => text,
): void {
  descend(parent, key.split('::'), (target, name) => target.set(name, valueFor(target, name)));
  given.set(parent, new Map(childPropertiesOf(parent)).set(key, text));
}

function descend(parent: Element, path: readonly string[], set: (target: MediaObject, name: string) => void): void {
  const [name, ...rest] = path;
  if (rest.length === 0) {
    set(parent, name);
    return;
  }
  const child = parent instanceof Bin ? parent.children.find((element) => element.name === name) : undefined;
  const pad = parent.findPad(name);
  const template = parent.definition.templates.find((other) => other.presence !== 'always' && other.matches(name));
  if (child) descend(child, rest, set);
  else if (pad) set(pad, rest.join('::'));
  else if (template) {
    if (!template.propTable.isIgnored(rest[0])) template.propTable.require(rest[0], `${parent}.${name}`);
    parent.on('pad-added', (added) => added.name === name && set(added, rest[0]));
  } else if (parent instanceof Bin && parent.mayAddPads) {
    parent.on('element-added', (added) => added.name === name && descend(added, rest, set));
  } else {
    const names = [...parent.pads, ...(parent instanceof Bin ? parent.children : [])].map((object) => object.name);
    throw new MillraceError('no-such-property', `${parent} has no child or pad named "${name}"`, {
      source: parent.name,
      hint: didYouMean(name, names),
    });
  }
}
