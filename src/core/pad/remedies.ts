// What to type when two pads have no format in common, by what the registry's elements say that they convert.
import type { Caps } from '../caps/caps.ts';
import { printValue } from '../caps/print.ts';
import { fixateValue, typeOf, type Value, ValueList } from '../caps/value.ts';
import { intersectValues } from '../caps/value-algebra.ts';
import type { Element } from '../element/element.ts';
import type { Factory } from '../registry/factory.ts';
import type { Registry } from '../registry/registry.ts';
import { didYouMean } from '../spelling.ts';

/** Stands for the name of a structure among the fields that differ. */
export const MEDIA_TYPE = 'media type';

const outputsOf = ({ definition }: Factory): Caps[] =>
  definition.templates.filter(({ direction }) => direction === 'src').map(({ caps }) => caps);

/** The element that gives the wanted type of media from the offered one, the pad's favourite type first. */
function bridge(registry: Registry, offered: Caps, wanted: Caps): string | undefined {
  const bridges = registry
    .list({ sinkCaps: offered, srcCaps: wanted })
    .filter(({ definition }) => definition.templates.every(({ caps }) => !caps.isAny));
  const gives = (factory: Factory, name: string): boolean =>
    outputsOf(factory).some(({ structures }) => structures.some((structure) => structure.name === name));
  const cost = (factory: Factory): number =>
    Number(factory.klass.includes('Muxer')) * wanted.structures.length +
    wanted.structures.findIndex(({ name }) => gives(factory, name));
  const [best] = bridges.toSorted((a, b) => cost(a) - cost(b));
  if (best) return best.name;
  return wanted.name?.endsWith('/x-raw') && !offered.name?.endsWith('/x-raw') ? 'decodebin' : undefined;
}

/** Advice for a value that even the field's converter cannot give, and that is therefore a slip. */
function respelling(converter: Factory, field: string, offered: Caps, wanted: Caps): string | undefined {
  const valueIn = (caps: Caps | undefined): Value | undefined => caps?.structures[0]?.fields.get(field);
  const [asked, given, known] = [wanted, offered, outputsOf(converter)[0]].map(valueIn);
  if (asked === undefined || given === undefined || wanted.structures.length > 1) return undefined;
  const [text, type] = [printValue(fixateValue(asked)), typeOf(known ?? given)];
  if (type === 'fraction' && typeOf(asked) === 'int') return `${field} is a fraction: write ${field}=${text}/1`;
  if (type !== typeOf(asked)) return `${field} has the type ${type}, and not ${typeOf(asked)}`;
  if (known === undefined || intersectValues(known, asked) !== undefined) return undefined;
  const choices = known instanceof ValueList ? known.items.map(String).sort((a, b) => a.length - b.length) : [];
  return didYouMean(text, choices) ?? `millrace inspect ${converter.name} shows what ${field} can be`;
}

function adding(names: readonly string[], { origin }: Element): string | undefined {
  if (names.length === 0) return undefined;
  const addition = [...new Set(names)].join(' ! ');
  if (!origin || origin.text.length > 1000) return `add ${addition}`;
  const line = `${origin.text.slice(0, origin.at)}${addition} ! ${origin.text.slice(origin.at)}`;
  return `add ${addition}\n    ${line.trim().replace(/\s*\n\s*/g, ' ')}`;
}

/** The hint for an element that wants other values of `fields` than it is offered. */
export function remedyFor(refuser: Element, offered: Caps, wanted: Caps, fields: string[]): string | undefined {
  const { registry } = refuser.context;
  if (fields[0] === MEDIA_TYPE) {
    const name = bridge(registry, offered, wanted);
    return name && adding([name], refuser);
  }
  const narrowestFirst = registry
    .list({ sinkCaps: offered.without(...fields) })
    .toSorted((a, b) => a.definition.converts.length - b.definition.converts.length);
  const names: string[] = [];
  for (const field of fields) {
    const converter = narrowestFirst.find(({ definition }) => definition.converts.includes(field));
    const slip = converter && respelling(converter, field, offered, wanted);
    if (slip) return slip;
    if (converter) names.push(converter.name);
  }
  return adding(names, refuser);
}
