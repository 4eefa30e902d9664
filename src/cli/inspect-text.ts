import {
  type Caps,
  type Definition,
  type Factory,
  type PadTemplate,
  type Plugin,
  type PropEntry,
  type PropTable,
  printValue,
  Rank,
} from '../core/index.ts';
import { factsOfPlugin } from '../recipes/catalog.ts';

const field = (name: string, value: string | undefined): string[] => (value ? [`  ${name.padEnd(25)}${value}`] : []);
const capitalized = (word: string): string => word[0].toUpperCase() + word.slice(1);

function describeCaps(caps: Caps, indent: string): string[] {
  if (caps.structures.length === 0) return [`${indent}${caps}`];
  return caps.structures.flatMap(({ name, features, fields }) => [
    `${indent}${name}${features.length > 0 ? `(${features.join(', ')})` : ''}`,
    ...[...fields].map(([key, value]) => `${indent}${key.padStart(17)}: ${printValue(value)}`),
  ]);
}

/** The limits of 64-bit integers, which a number cannot print exactly. */
const EXACT = new Map([
  [2 ** 64, '18446744073709551615'],
  [2 ** 63, '9223372036854775807'],
  [-(2 ** 63), '-9223372036854775808'],
]);
const numberText = (value: unknown): string => EXACT.get(value as number) ?? String(value);

function describeType({ prop }: PropEntry): string[] {
  const { type, min, max, values = {} } = prop;
  const choices = Object.entries(values).map(
    ([name, number]) => `   (${type === 'flags' ? `0x${number.toString(16).padStart(8, '0')}` : number}): ${name}`,
  );
  switch (type) {
    case 'int':
    case 'number':
    case 'fraction':
      return [
        `${{ int: 'Integer', number: 'Double', fraction: 'Fraction' }[type]}. Range: ${numberText(min)} - ${numberText(max)} Default: ${numberText(prop.default)}`,
      ];
    case 'enum':
      return [`Enum. Default: ${values[prop.default as string]}, "${prop.default}"`, ...choices];
    case 'flags':
      return [`Flags. Default: "${(prop.default as string[]).join('+') || '(none)'}"`, ...choices];
    case 'object':
      return ['Object'];
    default:
      return [
        `${capitalized(type)}. Default: ${typeof prop.default === 'string' ? JSON.stringify(prop.default) : (prop.default ?? null)}`,
      ];
  }
}

function describeProps({ entries, ignored, unbuilt }: PropTable, indent: string): string[] {
  const lines = entries
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const flags = [
        'readable',
        ...(entry.prop.readonly ? [] : ['writable']),
        ...(entry.prop.controllable ? ['controllable'] : []),
      ];
      return [
        `${entry.name.padEnd(19)} : ${entry.prop.doc}`,
        ...[`flags: ${flags.join(', ')}`, ...describeType(entry)].map((line) => `${' '.repeat(22)}${line}`),
      ];
    });
  const listed = (label: string, names: readonly string[]): string[] =>
    names.length > 0 ? ['', `${label}: ${names.toSorted().join(', ')}`] : [];
  return [...lines, ...listed('Accepted, with no effect', ignored), ...listed('Not built', unbuilt)].map(
    (line) => line && indent + line,
  );
}

function describeTemplate({ name, direction, presence, caps, propTable }: PadTemplate): string[] {
  return [
    `  ${direction.toUpperCase()} template: '${name}'`,
    `    Availability: ${presence === 'request' ? 'On request' : capitalized(presence)}`,
    '    Capabilities:',
    ...describeCaps(caps, '      '),
    ...(propTable.entries.length > 0 ? ['    Pad Properties:', ...describeProps(propTable, '      ')] : []),
    '',
  ];
}

function describeAbilities({ protocols, templates, signals, propTable, example }: Definition): string[] {
  const pads = templates.filter(({ presence }) => presence === 'always');
  const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? ['', title, ...lines] : []);
  return [
    ...(protocols.length > 0
      ? ['URI handling capabilities:', `  Supported URI protocols: ${protocols.join(', ')}`]
      : ['Element has no URI handling capabilities.']),
    ...section(
      'Pads:',
      pads.length > 0
        ? pads.flatMap(({ name, direction }) => [
            `  ${direction.toUpperCase()}: '${name}'`,
            `    Pad Template: '${name}'`,
          ])
        : ['  none'],
    ),
    ...section('Element Properties:', describeProps(propTable, '  ')),
    ...section(
      'Element Signals:',
      Object.entries(signals).map(([name, { doc }]) => `  "${name}" : ${doc}`),
    ),
    ...section('Example:', example ? [`  millrace launch ${example}`] : []),
  ];
}

/** The facts of a plugin. */
export function describePlugin(plugin: Plugin): string[] {
  const facts = Object.entries(factsOfPlugin(plugin)).flatMap(([name, value]) => field(capitalized(name), value));
  return ['Plugin Details:', ...facts, ''];
}

/** The page of one element. */
export function describeElement({ name, rank, definition, plugin, licenses }: Factory): string[] {
  const [rankName, base] = Object.entries(Rank).findLast(([, value]) => value <= rank) ?? ['none', 0];
  return [
    'Factory Details:',
    ...field('Name', name),
    ...field('Rank', `${rankName}${rank > base ? ` + ${rank - base}` : ''} (${rank})`),
    ...field('Klass', definition.klass),
    ...field('Description', definition.summary),
    ...field('Licenses', licenses.join(', ')),
    '',
    ...(plugin ? describePlugin(plugin) : []),
    'Pad Templates:',
    ...definition.templates.flatMap(describeTemplate),
    ...describeAbilities(definition),
  ];
}
