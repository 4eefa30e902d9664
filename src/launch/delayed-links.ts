import { type Caps, type Element, explainMismatch, linkPads, MillraceError, type Pad } from '../core/index.ts';

/** A link that waits for a pad to appear. */
export interface Waiting {
  srcPad: string | undefined;
  sink: Pad;
  /** The pad that it was made with in this run. */
  source: Pad | undefined;
}

const mediaOf = (pad: Pad): string =>
  [...new Set(pad.queryCaps().structures.map(({ name }) => name))].slice(0, 3).join(' or ');

/** Whether a link means a pad. Where pads are named by their streams' ids, `audio_0` is the first that has sound. */
function means(name: string | undefined, pad: Pad): boolean {
  if (name === undefined || name === pad.name) return true;
  const [, kind, place] = /^([a-z]+_)(\d)$/.exec(name) ?? [];
  if (pad.template.name !== `${kind}%02x`) return false;
  return pad.parent.srcPads.filter(({ template }) => template === pad.template)[Number(place)] === pad;
}

/** The links from one element that are made as its pads appear, in each run. Each takes the first pad that fits it. */
export class DelayedLinks {
  readonly waiting: Waiting[] = [];
  /** The links that take every pad that fits. The linker makes them. */
  readonly standing: { sink: Element; filters: Caps[] }[] = [];
  readonly #element: Element;

  constructor(element: Element) {
    this.#element = element;
    element.on('pad-added', (pad) => this.#offer(pad));
    element.on('pad-removed', (pad) => {
      for (const link of this.waiting) if (link.source === pad) link.source = undefined;
    });
    element.on('no-more-pads', () => {
      const missed = this.waiting.find(({ source }) => !source);
      if (missed) element.fail(this.#explain(missed));
    });
  }

  add(srcPad: string | undefined, sink: Pad): void {
    this.waiting.push({ srcPad, sink, source: undefined });
  }

  #offer(pad: Pad): void {
    if (pad.direction !== 'src' || pad.peer) return;
    const fitting = this.waiting.filter(({ source, srcPad, sink }) => {
      return !source && means(srcPad, pad) && pad.queryCaps().canIntersect(sink.queryCaps());
    });
    // A link that names the pad, or asks for its kind, comes before one that would take anything.
    const link =
      fitting.find(({ srcPad }) => srcPad) ?? fitting.find(({ sink }) => !sink.queryCaps().isAny) ?? fitting[0];
    if (!link) return;
    linkPads(pad, link.sink);
    link.source = pad;
  }

  #explain({ srcPad, sink }: Waiting): MillraceError {
    const element = this.#element;
    const free = element.srcPads.filter((pad) => !pad.peer && means(srcPad, pad));
    const family = (pad: Pad): string | undefined => pad.queryCaps().name?.split('/')[0];
    const near = free.find((pad) => srcPad !== undefined || family(pad) === family(sink));
    if (near) return explainMismatch('not-negotiated', near, sink, near.queryCaps());
    const wanted = srcPad ? `pad ${srcPad}` : `${mediaOf(sink) || 'further'} stream`;
    return new MillraceError('not-linked', `${element} has no ${wanted} for ${sink.parent}`, {
      source: element.name,
      details: element.srcPads.map((pad) => `${pad} gives ${mediaOf(pad)}${pad.peer ? ` to ${pad.peer.parent}` : ''}`),
      hint: `remove the branch that starts at ${sink.parent}, or use an input that has such a stream`,
    });
  }
}

const byElement = new WeakMap<Element, DelayedLinks>();

/** The delayed links of an element. */
export function delayedLinksOf(element: Element): DelayedLinks {
  const links = byElement.get(element) ?? new DelayedLinks(element);
  byElement.set(element, links);
  return links;
}
