import type { StreamItem } from '../../base/index.ts';
import { MediaBuffer, type Segment } from '../../core/index.ts';

/** The running time at which a buffer or a gap ends, kept within its segment. Other items have none. */
export function runningEndOf(item: StreamItem, segment: Segment): number | undefined {
  if (!(item instanceof MediaBuffer) && item.type !== 'gap') return undefined;
  if (item.pts === undefined || segment.format !== 'time') return undefined;
  const end = segment.rate > 0 ? item.pts + (item.duration ?? 0) : item.pts;
  return segment.extendRunningTime(Math.max(segment.start, Math.min(end, segment.stop ?? end)));
}

/** An event whose segment starts `offset` later in running time. Any other event stays as it is. */
export function delayed<E extends StreamItem>(event: E, offset: number): E {
  if (event instanceof MediaBuffer || event.type !== 'segment' || event.segment.format !== 'time' || offset === 0)
    return event;
  return { ...event, segment: event.segment.with({ base: event.segment.base + offset }) };
}
