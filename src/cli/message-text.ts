import {
  describeFields,
  formatTime,
  type MediaObject,
  type Message,
  Pad,
  redact,
  type TagList,
  type TocEntry,
  tagInfo,
} from '../core/index.ts';

/** The path of an element or a pad from the pipeline down, such as `/pipeline0/fakesink0.sink`. */
function pathOf(object: MediaObject): string {
  const own = object instanceof Pad ? `.${object.name}` : `/${object.name}`;
  return object.parent ? pathOf(object.parent) + own : own;
}

const valueText = (value: unknown): string =>
  typeof value === 'object' && value && 'name' in value && !('fields' in value) && !('structures' in value)
    ? String(value.name)
    : String(value);

/** The line that `-v` prints when a property, or a pad's caps, changes. */
export function describeChange(object: MediaObject, key: string): { name: string; line: string } {
  const entry = object.propTable.find(key);
  const name = entry?.name ?? key;
  const value = !entry && object instanceof Pad ? object.caps : object.get(key);
  return {
    name,
    line: redact(
      `${pathOf(object)}: ${name} = ${value === undefined ? 'NULL' : entry?.prop.secret ? '***' : valueText(value)}`,
    ),
  };
}

/** The line that `-m` prints for a message. */
export function describeMessage(number: number, message: Message): string {
  const details = describeFields(message) || 'no message details';
  return redact(`Got message #${number} from element "${message.source}" (${message.type}): ${details}`);
}

/** One line for each tag, with the names lined up. */
export function describeTags(tags: TagList, indent = ''): string[] {
  return Object.entries(tags.toJSON()).map(
    ([name, value]) => `${indent}${(tagInfo(name)?.label ?? name).padStart(16)}: ${[value].flat().join(', ')}`,
  );
}

/** One line for each entry of a table of contents. */
export function describeToc(entries: readonly TocEntry[], indent = '  '): string[] {
  return entries.flatMap(({ type, start, stop, tags, entries: inner }) => {
    const span =
      start === undefined ? '' : ` ${formatTime(start, 3)}${stop === undefined ? '' : ` to ${formatTime(stop, 3)}`}`;
    return [
      `${indent}${type}${span}${tags.get('title') ? `: ${tags.get('title')}` : ''}`,
      ...describeToc(inner, `${indent}  `),
    ];
  });
}
