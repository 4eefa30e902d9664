import { Caps, type CapsLike } from '../caps/caps.ts';
import { MillraceError } from '../errors.ts';
import { explainMismatch } from '../pad/explain-mismatch.ts';
import type { Pad } from '../pad/pad.ts';
import type { PadDirection, PadTemplate } from '../pad/template.ts';
import type { Element } from './element.ts';

/** Which pads a link joins, and what it lets through. Without names, the first pads that fit are taken or requested. */
export interface LinkOptions {
  srcPad?: string | undefined;
  sinkPad?: string | undefined;
  /** Puts a caps filter in the link. */
  caps?: CapsLike | undefined;
}

/** A pad that a link could use: one that exists, or one that can be requested. */
interface Candidate {
  caps: Caps;
  pad?: Pad;
  template?: PadTemplate;
  name: string;
}

function candidates(element: Element, direction: PadDirection, name: string | undefined): Candidate[] {
  const pads = direction === 'src' ? element.srcPads : element.sinkPads;
  const existing = pads.filter((pad) => (name === undefined ? !pad.peer && !pad.isReserved : pad.name === name));
  const requestable = element.definition.templates.filter((template) => {
    if (template.direction !== direction || template.presence !== 'request') return false;
    const wanted = name ?? template.name;
    return template.matches(wanted) && !element.findPad(wanted);
  });
  return [
    ...existing.map((pad) => ({ caps: pad.queryCaps(), pad, name: pad.name })),
    ...requestable.map((template) => ({ caps: template.caps, template, name: name ?? template.name })),
  ];
}

function explainNoPad(
  element: Element,
  direction: PadDirection,
  name: string | undefined,
  prefix: string,
): MillraceError {
  if (name !== undefined) element.pad(name);
  const [taken] = direction === 'src' ? element.srcPads : element.sinkPads;
  const side = direction === 'src' ? 'output' : 'input';
  const source = element.name;
  if (taken?.peer && name === undefined) {
    const hint =
      direction === 'src' ? 'add a tee to feed two elements' : 'add a funnel, a mixer or a muxer to join two streams';
    return new MillraceError('link-failed', `${prefix}: the ${side} of ${element} is already linked to ${taken.peer}`, {
      source,
      hint,
    });
  }
  const hint =
    direction === 'src' && element.mayAddPads ? "its pads appear with the data: link them on 'pad-added'" : undefined;
  return new MillraceError('link-failed', `${prefix}: ${element} has no ${side}${name ? ` named ${name}` : ''}`, {
    source,
    hint,
  });
}

const ancestorsOf = (element: Element): Element[] =>
  element.parent ? [element.parent, ...ancestorsOf(element.parent)] : [];

/** Links two pads, through new ghost pads if their elements are in different bins. */
export function linkPads(source: Pad, sink: Pad): void {
  if (source.scope === sink.scope || source.peer || sink.peer) {
    source.link(sink);
    return;
  }
  const common = ancestorsOf(source.parent).find((bin) => ancestorsOf(sink.parent).includes(bin));
  if (common && !source.queryCaps().canIntersect(sink.queryCaps()))
    throw explainMismatch('link-failed', source, sink, source.queryCaps());
  const lift = (pad: Pad): Pad => {
    const bin = pad.parent.parent;
    return common && bin && bin !== common ? lift(bin.addGhostPad(undefined, pad, { isTemporary: true })) : pad;
  };
  lift(source).link(lift(sink));
}

/** Takes the pad, or requests it. When nothing says which of several templates is meant, the pad takes what any of them does. */
function obtain(element: Element, chosen: Candidate, rivals: Candidate[]): Pad {
  if (chosen.pad) return chosen.pad;
  const templates = rivals.filter(({ template }) => template);
  return element.requestPad(
    chosen.name,
    templates.length > 1 ? templates.reduce((caps, rival) => caps.merge(rival.caps), Caps.EMPTY) : undefined,
  );
}

function join(source: Element, sink: Element, outputs: Candidate[], inputs: Candidate[]): void {
  const fitting = (output: Candidate): Candidate[] => inputs.filter(({ caps }) => caps.canIntersect(output.caps));
  const output = outputs.find((candidate) => fitting(candidate).length > 0) ?? outputs[0];
  const fits = fitting(output);
  const input = fits[0] ?? inputs[0];
  const from = obtain(source, output, []);
  const to = obtain(sink, input, fits.length === 0 || output.caps.isAny ? inputs : []);
  try {
    linkPads(from, to);
  } catch (error) {
    if (!output.pad) source.releasePad(from);
    if (!input.pad) sink.releasePad(to);
    throw error;
  }
}

/** Whether a source pad could be linked to `sink` now. */
export function canLink(pad: Pad, sink: Element, sinkPad?: string): boolean {
  return candidates(sink, 'sink', sinkPad).some(
    (input) => !input.pad?.peer && input.caps.canIntersect(pad.queryCaps()),
  );
}

/** The sink pad for a link whose source pad has yet to appear. It is requested now, so that the element waits for it. */
export function reserveSinkPad(source: Element, sink: Element, name?: string): Pad {
  const inputs = candidates(sink, 'sink', name);
  if (inputs.length === 0) throw explainNoPad(sink, 'sink', name, `cannot link to ${sink}`);
  let pad = obtain(sink, inputs[0], inputs);
  for (let bin = sink.parent; bin && !ancestorsOf(source).includes(bin); bin = bin.parent)
    pad = bin.addGhostPad(undefined, pad);
  pad.isReserved = true;
  return pad;
}

/** Links the first pads of two elements that fit each other, or throws an error that says why none do. */
export function linkElements(source: Element, sink: Element, { srcPad, sinkPad, caps }: LinkOptions = {}): void {
  if (caps !== undefined) {
    const filter = source.context.registry.make('capsfilter', { caps });
    source.parent?.add(filter);
    try {
      linkElements(source, filter, { srcPad });
      linkElements(filter, sink, { sinkPad });
    } catch (error) {
      source.parent?.remove(filter);
      throw error;
    }
    void filter.syncStateWithParent();
    return;
  }
  const prefix = `cannot link ${source} to ${sink}`;
  if (source === sink)
    throw new MillraceError('link-failed', `${prefix}: an element cannot feed itself`, { source: source.name });
  const outputs = candidates(source, 'src', srcPad);
  if (outputs.length === 0) throw explainNoPad(source, 'src', srcPad, prefix);
  const inputs = candidates(sink, 'sink', sinkPad);
  if (inputs.length === 0) throw explainNoPad(sink, 'sink', sinkPad, prefix);
  join(source, sink, outputs, inputs);
}
