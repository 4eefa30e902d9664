import { parse, type ValueNode } from '@humanwhocodes/momoa';
import { type Outline, SAVED_FORMAT } from './outline.ts';
import type { SourceMap } from './source-map.ts';

export function writeJson(outline: Outline): string {
  const text = JSON.stringify({ format: SAVED_FORMAT.name, version: SAVED_FORMAT.version, ...outline }, undefined, 2);
  // A point of a curve is kept on one line. No string holds a raw line break, so this touches none.
  return `${text.replace(/\[\n\s+([-+.\de]+),\n\s+([-+.\de]+)\n\s+\]/g, '[$1, $2]')}\n`;
}

function plain(node: ValueNode, map: SourceMap): unknown {
  if (node.type !== 'Object' && node.type !== 'Array') return 'value' in node ? node.value : null;
  const made: Record<string, unknown> | unknown[] =
    node.type === 'Array' ? node.elements.map(({ value }) => plain(value, map)) : Object.create(null);
  map.note(made, undefined, node.loc.start.offset);
  for (const { name, value, loc } of node.type === 'Object' ? node.members : []) {
    const key = name.type === 'String' ? name.value : name.name;
    if (key in made) map.failAt(loc.start.offset, `"${key}" is given twice`);
    Object.assign(made, { [key]: plain(value, map) });
    map.note(made, key, loc.start.offset);
  }
  return made;
}

/** The data of a JSON file, not yet checked. */
export function readJson(text: string, map: SourceMap): unknown {
  let body: ValueNode;
  try {
    body = parse(text).body;
  } catch (error) {
    if (error instanceof RangeError) throw error;
    const { offset = text.length, message } = error as { offset?: number; message: string };
    return map.failAt(offset, `this is not JSON: ${message.replace(/\.? \(\d+:\d+\)$/, '')}`);
  }
  return plain(body, map);
}
