import { Bin, type Element, MillraceError, Pipeline, type Registry, registry } from '../core/index.ts';
import { Builder } from './build.ts';
import type { Description } from './description.ts';
import { parseDescription } from './parse.ts';
import { type Policy, restrict } from './policy.ts';

export { joinArguments } from './arguments.ts';

/** Makes a pipeline of a description. One that is a single pipeline, such as `playbin`, is not wrapped in another. */
export function buildPipeline(description: Description, from: Registry): Pipeline {
  const builder = new Builder(description, from);
  const elements = builder.makeElements();
  const [first] = elements;
  const pipeline = elements.length === 1 && first instanceof Pipeline ? first : new Pipeline('pipeline0');
  pipeline.registry = from;
  if (pipeline !== first) for (const element of elements) pipeline.add(element);
  builder.link();
  return pipeline;
}

/** Makes one element of a description: a bin, whose `sink` and `src` pads stand for the first pads left unlinked, unless it names only one. */
export function parseElement(text: string, from: Registry = registry): Element {
  const builder = new Builder(parseDescription([text]), from);
  const elements = builder.makeElements();
  const isAlone =
    elements.length === 1 && !(elements[0] instanceof Bin && elements[0].pads.length === 0 && !elements[0].mayAddPads);
  const bin = isAlone ? undefined : new Bin().add(...elements);
  builder.link();
  if (!bin) return elements[0];
  const inner = bin.descendants.filter((element) => !element.parent?.mayAddPads);
  for (const [name, pads] of [
    ['sink', inner.flatMap(({ sinkPads }) => sinkPads)],
    ['src', inner.flatMap(({ srcPads }) => srcPads)],
  ] as const) {
    let pad = pads.find(({ peer, isReserved }) => !peer && !isReserved);
    while (pad?.parent.parent && pad.parent.parent !== bin) pad = pad.parent.parent.addGhostPad(undefined, pad);
    if (pad) bin.addGhostPad(name, pad);
  }
  return bin;
}

/**
 * Makes a pipeline from a description in the language of `gst-launch-1.0`.
 *
 * As a template tag it never parses the values that are put in: in a property or in caps each stays one value, and in
 * the place of an element it may be an element, a URL, or a Node or web stream. Give a `policy` with text from a stranger.
 */
export function launch(description: string, options?: { policy?: Policy | undefined }): Pipeline;
export function launch(parts: TemplateStringsArray, ...values: unknown[]): Pipeline;
export function launch(parts: string | TemplateStringsArray, ...values: unknown[]): Pipeline {
  if (typeof parts !== 'string' && !Array.isArray(parts)) {
    throw new MillraceError('invalid-value', `launch takes a description, and was given ${typeof parts}`);
  }
  if (typeof parts !== 'string') return buildPipeline(parseDescription(parts, values), registry);
  const [options] = values as [{ policy?: Policy }?];
  const stray = typeof options === 'object' ? Object.keys(options ?? {}).find((key) => key !== 'policy') : undefined;
  if (stray)
    throw new MillraceError('invalid-value', `launch has no option "${stray}"`, {
      hint: 'write launch(text, { policy: { … } })',
    });
  return restrict(buildPipeline(parseDescription([parts]), registry), options?.policy);
}
