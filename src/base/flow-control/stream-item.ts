import { type DownstreamEvent, type FlowResult, isSticky, MediaBuffer, type Pad } from '../../core/index.ts';

/** A buffer, or an event that keeps its place among buffers. */
export type StreamItem = MediaBuffer | DownstreamEvent;

/** Pushes either kind of item. */
export const pushItem = (pad: Pad, item: StreamItem): FlowResult =>
  item instanceof MediaBuffer ? pad.push(item) : pad.pushEvent(item);

/** Drops items on a flush. The sticky events among them that outlive a flush are kept on the source pad. */
export function discardItems(items: Iterable<StreamItem>, pad: Pad): void {
  for (const item of items) {
    if (item instanceof MediaBuffer) item.release();
    else if (pad.isActive && isSticky(item) && item.type !== 'eos' && item.type !== 'segment') pad.storeEvent(item);
  }
}

/** A shortcut that hands each buffer straight on. */
export const pushTo =
  (pad: Pad) =>
  (buffer: MediaBuffer): FlowResult =>
    pad.push(buffer);
