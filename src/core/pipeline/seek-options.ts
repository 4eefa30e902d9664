import { MillraceError } from '../errors.ts';
import type { SeekEvent } from '../protocol/events.ts';
import type { Format } from '../time/segment.ts';

/** How to seek. By default a seek flushes, and lands on the exact picture and sample. */
export interface SeekOptions
  extends Partial<Pick<SeekEvent, 'stop' | 'rate' | 'flush' | 'keyUnit' | 'snap' | 'segment' | 'keyUnitsOnly'>> {
  /** The unit of the position and of `stop`: `time` (nanoseconds), `bytes`, or `default` (frames or samples). */
  format?: Format;
}

/** The event for a seek, with its numbers checked. */
export function seekEvent(
  position: number,
  { format = 'time', rate = 1, flush = true, stop, ...rest }: SeekOptions = {},
): SeekEvent {
  const refuse = (problem: string): never => {
    throw new MillraceError('invalid-value', `cannot seek: ${problem}`);
  };
  if (!Number.isFinite(position) || position < 0) refuse(`the position is ${position}, and must be zero or more`);
  if (stop !== undefined && !(Number.isFinite(stop) && stop >= position))
    refuse(`the stop is ${stop}, and must not be before the position ${position}`);
  if (!Number.isFinite(rate) || rate === 0) refuse(`the rate is ${rate}; use pause() to stand still`);
  const keyUnit = rest.keyUnit ?? rest.snap !== undefined;
  return {
    ...rest,
    type: 'seek',
    format,
    rate,
    flush,
    keyUnit,
    start: Math.round(position),
    stop: stop === undefined ? stop : Math.round(stop),
  };
}
