import type { Element } from '../element/element.ts';
import { canLink, linkPads } from '../element/link.ts';
import { MillraceError } from '../errors.ts';
import { explainMismatch } from '../pad/explain-mismatch.ts';
import type { Pad } from '../pad/pad.ts';
import { retire } from './retire.ts';

function checkFit(old: Element, next: Element, upstream: Pad | undefined, downstream: Pad | undefined): void {
  const fits = (element: Element): boolean =>
    element.sinkPads.length === old.sinkPads.length && element.srcPads.length === old.srcPads.length;
  if (old.sinkPads.length > 1 || old.srcPads.length > 1 || !fits(next)) {
    throw new MillraceError(
      'link-failed',
      `cannot put ${next} in the place of ${old}: both need the same pads, and one at most on each side`,
    );
  }
  if (upstream && !canLink(upstream, next))
    throw explainMismatch('link-failed', upstream, next.sinkPads[0], upstream.queryCaps());
  const offered = next.srcPads[0]?.queryCaps();
  if (downstream && !offered.canIntersect(downstream.queryCaps()))
    throw explainMismatch('link-failed', next.srcPads[0], downstream, offered);
}

/** Puts `next` where `old` is, while data flows, and loses none of it. */
export async function replaceElement(old: Element, next: Element): Promise<void> {
  const bin = old.parent;
  if (!bin) throw new MillraceError('invalid-state', `${old} is in no bin`);
  if (next.parent) throw new MillraceError('invalid-state', `${next} is already in ${next.parent}`);
  const [upstream, downstream] = [old.sinkPads[0]?.peer, old.srcPads[0]?.peer];
  checkFit(old, next, upstream, downstream);
  await next.setState(bin.heading === 'null' ? 'null' : 'ready');
  const release = await upstream?.block();
  try {
    await retire(old);
    bin.add(next);
    if (downstream) linkPads(next.srcPads[0], downstream);
    if (upstream) linkPads(upstream, next.sinkPads[0]);
    await next.syncStateWithParent();
  } finally {
    release?.();
  }
  if (upstream?.isEos) next.inBackground(upstream.sendStickyEvents());
}
