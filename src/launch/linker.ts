import { type Bin, type Caps, canLink, type Element, type Pad, reserveSinkPad } from '../core/index.ts';
import { delayedLinksOf } from './delayed-links.ts';

/** The two ends of a link. Without a name, the first pad that fits is meant. */
export interface LinkEnds {
  source: Element;
  srcPad?: string | undefined;
  sink: Element;
  sinkPad?: string | undefined;
}

/** Caps that stand in a link, and their place in the text. */
interface Filter {
  caps: Caps;
  at: number;
}

/** The filters that were made for a pad that came with the stream, and go with it. */
export const passingFilters: WeakSet<Element> = new WeakSet();

/** The sealed bin that a link from `source` to `sink` would leave, if there is one. */
function sealedBinBetween(source: Element, sink: Element): Bin | undefined {
  for (let bin = source.parent; bin; bin = bin.parent) if (bin.isSealed && !bin.descendants.includes(sink)) return bin;
  return undefined;
}

/** Links elements as a description means it: through filters, and later if the pad has yet to appear. */
export class Linker {
  readonly #create: (kind: string, at: number) => Element;

  /** `create` makes the elements that a link needs. */
  constructor(create: (kind: string, at: number) => Element) {
    this.#create = create;
  }

  /** Makes one link, and gives the filters that it has put in. */
  link({ source, srcPad, sink, sinkPad }: LinkEnds, filters: readonly Filter[] = []): Element[] {
    const made = filters.map(({ caps, at }) => {
      const filter = this.#create('capsfilter', at);
      filter.set('caps', caps);
      source.parent?.add(filter);
      return filter;
    });
    const chain = [source, ...made, sink];
    for (let i = 0; i <= made.length; i++) {
      const pads = { srcPad: i === 0 ? srcPad : undefined, sinkPad: i === made.length ? sinkPad : undefined };
      this.#join({ source: chain[i], sink: chain[i + 1], ...pads });
    }
    return made;
  }

  /** Links every pad of `source` that fits, now and as they appear. */
  linkAll(source: Element, sink: Element, filters: readonly Filter[]): void {
    const { standing } = delayedLinksOf(source);
    const fits = (pad: Pad): boolean =>
      pad.direction === 'src' &&
      !pad.peer &&
      canLink(pad, sink) &&
      filters.every(({ caps }) => caps.canIntersect(pad.queryCaps()));
    const offer = (pad: Pad): void => {
      if (!fits(pad)) return;
      const before = sink.sinkPads;
      const made = this.link({ source, srcPad: pad.name, sink }, filters);
      const requested = sink.sinkPads.filter((other) => !before.includes(other));
      for (const filter of made) {
        if (pad.template.presence === 'sometimes') passingFilters.add(filter);
        void filter.syncStateWithParent();
      }
      const stopWatching = source.on('pad-removed', (removed) => {
        if (removed !== pad) return;
        stopWatching();
        for (const filter of made)
          filter.inBackground(filter.setState('null').then(() => filter.parent?.remove(filter)));
        for (const other of requested) sink.releasePad(other);
      });
    };
    const existing = source.srcPads.filter(({ peer }) => !peer);
    for (const pad of existing) offer(pad);
    source.on('pad-added', offer);
    if (source.mayAddPads) standing.push({ sink, filters: filters.map(({ caps }) => caps) });
    else if (!existing.some(({ peer }) => peer)) this.link({ source, sink }, filters);
  }

  #join({ source, srcPad, sink, sinkPad }: LinkEnds): void {
    const exists = srcPad ? source.findPad(srcPad) !== undefined : source.srcPads.some(({ peer }) => !peer);
    const mayAppear = source.definition.templates.some(
      (template) =>
        template.direction === 'src' && template.presence === 'sometimes' && template.matches(srcPad ?? template.name),
    );
    if (exists || !mayAppear) {
      source.link(sink, { srcPad, sinkPad });
      return;
    }
    const sealed = sealedBinBetween(source, sink);
    if (!sealed) {
      delayedLinksOf(source).add(srcPad?.includes('%') ? undefined : srcPad, reserveSinkPad(source, sink, sinkPad));
      return;
    }
    // The link that waits stays inside the bin, and a fixed one leaves it.
    const joint = this.#create('identity', source.origin?.at ?? 0);
    sealed.add(joint);
    this.#join({ source, srcPad, sink: joint });
    joint.link(sink, { sinkPad });
  }
}
