import { type Caps, type Format, SECOND, scale, scaleRound } from '../core/index.ts';
import { AudioInfo } from '../media/index.ts';

/** Converts between time and the frames, samples or raw bytes that caps imply. */
export function convertByCaps(caps: Caps, value: number, from: Format, to: Format): number | undefined {
  const { structure } = caps;
  const framerate = structure.fraction('framerate');
  const [count, seconds] = framerate
    ? [framerate.numerator, framerate.denominator]
    : [structure.number('rate') ?? 0, 1];
  const frameBytes = caps.name === 'audio/x-raw' ? new AudioInfo(caps).bytesPerFrame : undefined;
  const units = (format: Format): number | undefined =>
    format === 'default' ? 1 : format === 'bytes' ? frameBytes : undefined;
  const [inUnit, outUnit] = [units(from), units(to)];
  const frames = from === 'time' ? scaleRound(value, count, seconds * SECOND) : inUnit && Math.floor(value / inUnit);
  if (count === 0 || frames === undefined) return undefined;
  // Rounded up, so that the time lies inside the frame and not at the very end of the one before.
  return to === 'time' ? 0 - scale(-frames, seconds * SECOND, count) : outUnit && frames * outUnit;
}
