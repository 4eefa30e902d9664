import { checkLimit, type Element, encodingOf, MillraceError, Pipeline, registry } from '../../core/index.ts';
import { type Policy, restrict } from '../policy.ts';
import { checkOutline } from './check.ts';
import { outlineOf } from './describe.ts';
import { readJson, writeJson } from './json.ts';
import { printLine } from './line.ts';
import { Rebuilder } from './rebuild.ts';
import { SourceMap } from './source-map.ts';
import { readXml, writeXml } from './xml.ts';

/** The text of a file that {@link loadPipeline} makes the same pipeline from. It holds any passwords that were set. */
export function savePipeline(pipeline: Pipeline, format: 'json' | 'xml' = 'json'): string {
  if (format !== 'json' && format !== 'xml')
    throw new MillraceError('invalid-value', `a pipeline cannot be saved as "${format}"`, { hint: 'use json or xml' });
  return (format === 'xml' ? writeXml : writeJson)(outlineOf(pipeline));
}

function decode(bytes: Uint8Array, label: string): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    return new SourceMap(text, label).failAt(
      text.indexOf('\uFFFD'),
      `this is not ${encoding.toUpperCase()} text`,
      'save the file as UTF-8',
    );
  }
}

/** Makes a pipeline from saved XML or JSON. An error gives the line, and calls the file by `name`. */
export function loadPipeline(
  saved: string | Uint8Array,
  { name = 'the saved pipeline', policy }: { name?: string; policy?: Policy | undefined } = {},
): Pipeline {
  checkLimit('savedBytes', saved.length, `the length of ${name}`);
  const text = (typeof saved === 'string' ? saved : decode(saved, name)).replace(/^\uFEFF/, '');
  const map = new SourceMap(text, name);
  if (!text.trim()) map.failAt(0, 'it is empty');
  let data: unknown;
  try {
    data = text.trimStart().startsWith('<') ? readXml(text, map) : readJson(text, map);
  } catch (error) {
    throw error instanceof RangeError ? new MillraceError('limit-exceeded', `${name} nests too deep`) : error;
  }
  const root = new Rebuilder(registry, map.at).build(checkOutline(data, map));
  return restrict(root instanceof Pipeline ? root : new Pipeline().add(root), policy);
}

/** A description that `launch` makes the same pipeline from. Throws for what a description cannot say, such as a curve. */
export const toLaunchLine = (pipeline: Element): string => printLine(outlineOf(pipeline), 'pipeline');
