import type { Element } from '../element/element.ts';
import { canLink, linkPads } from '../element/link.ts';
import { MillraceError } from '../errors.ts';
import { explainMismatch } from '../pad/explain-mismatch.ts';
import type { Pad } from '../pad/pad.ts';
import { Bin } from './bin.ts';
import { untilEnded } from './finish.ts';

/** Sends an end of stream through an element, and waits until all that it held has left. The end goes no further. */
async function empty(element: Element): Promise<void> {
  const [output] = element.srcPads;
  let hasLeft = !output || output.isEos;
  const removeProbe = output?.probe('event', (event) => {
    if (event.type !== 'eos') return undefined;
    hasLeft = true;
    element.changed.notify();
    return 'drop';
  });
  if (!output) element.interrupt('draining');
  await element.sendEvent({ type: 'eos' });
  if (output) {
    await element.changed.until(() => hasLeft || output.isFlushing);
    await output.idle();
  } else {
    await untilEnded(
      element instanceof Bin
        ? element.descendants.filter((inner) => inner.isSink && !(inner instanceof Bin))
        : [element],
    );
  }
  removeProbe?.();
}

/** Takes an element that gets no more data out of its running bin, after what it holds has left it or reached its files. */
export async function retire(element: Element, { drain = true }: { drain?: boolean } = {}): Promise<void> {
  element.isRetiring = true;
  if (drain && element.pads.some((pad) => pad.isActive)) await empty(element);
  for (const pad of element.srcPads) pad.unlink();
  await element.setState('null');
  element.parent?.remove(element);
  element.isRetiring = false;
}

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
