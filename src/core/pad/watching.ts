// The way through a pad while a tracer or the log is watching.
import type { MediaBuffer } from '../data/buffer.ts';
import type { DownstreamEvent, UpstreamEvent } from '../protocol/events.ts';
import type { FlowResult } from '../runtime/flow.ts';
import { describeBuffer, describeItem } from '../tracing/describe.ts';
import { hooks, within } from '../tracing/hooks.ts';
import { CORE_LOG } from '../tracing/log.ts';
import type { Pad } from './pad.ts';

/** Whether anything wants to know of each buffer at a pad. */
export const isWatched = (pad: Pad): boolean =>
  hooks.watchesData || CORE_LOG.scheduling.shows('log') || pad.parent.logCategory.shows('log');

/** Tells of a buffer at a pad. */
export function noteBuffer(pad: Pad, buffer: MediaBuffer): void {
  const text = (): string => `${pad.direction === 'src' ? 'gives' : 'takes'} ${describeBuffer(buffer)}`;
  CORE_LOG.scheduling.write('log', pad, text);
  pad.parent.logCategory.write('log', pad, text);
  hooks.emit(pad.direction === 'src' ? 'pad-push' : 'pad-chain', pad, buffer);
}

/** Delivers a buffer, between its hooks. */
export function passWatched(pad: Pad, buffer: MediaBuffer, deliver: () => FlowResult): FlowResult {
  noteBuffer(pad, buffer);
  if (pad.direction === 'sink') return within(pad.parent, 'buffer', deliver);
  const result = deliver();
  hooks.emit('pad-pushed', pad, result);
  return result;
}

/** Tells of an event that leaves by a pad. */
export function noteEvent(pad: Pad, event: DownstreamEvent | UpstreamEvent): void {
  const level = event.type === 'qos' ? 'log' : 'debug';
  const text = (): string => `sends ${describeItem(event)}`;
  if (event.type === 'caps') CORE_LOG.caps.write('info', pad, () => `has ${event.caps}`);
  CORE_LOG.event.write(level, pad, text);
  pad.parent.logCategory.write(level, pad, text);
  hooks.emit('pad-event', pad, event);
}
