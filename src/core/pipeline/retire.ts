import type { Element } from '../element/element.ts';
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
