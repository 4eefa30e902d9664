import { MILLISECOND } from '../core/index.ts';
import type { ElementProfile } from '../plugins/tracers/profiler.ts';
import { describeTable } from './table-text.ts';

/** The share of a run below which no element is what sets its pace. */
const BOTTLENECK = 0.25;

const inMs = (time: number | undefined): string =>
  time === undefined ? '' : `${(time / MILLISECOND).toFixed(time < 10 * MILLISECOND ? 2 : 0)} ms`;
const percent = (share: number): string => `${Math.round(100 * share)}%`;

function verdict([first]: readonly ElementProfile[], elapsed: number): string {
  if (!first) return 'No data flowed.';
  const { element, time, buffersIn, buffersOut } = first;
  const cost = `${percent(time / elapsed)} of the run, ${inMs(time / Math.max(1, buffersIn || buffersOut))} for each buffer`;
  return time / elapsed >= BOTTLENECK
    ? `The bottleneck is ${element}: ${cost}.`
    : `No element is a bottleneck: the clock, the input or the start sets the pace. The costliest is ${element}: ${cost}.`;
}

/** What `launch --report` prints, for a run of `elapsed` nanoseconds. */
export function describeProfiles(profiles: readonly ElementProfile[], elapsed: number): string[] {
  const rows = profiles.map(({ element, time, buffersIn, buffersOut, dropped, latency }) => [
    element.name,
    inMs(time),
    percent(time / elapsed),
    buffersIn,
    buffersOut,
    dropped,
    inMs(latency),
  ]);
  const qualities = profiles.flatMap(({ element, lateness }) => {
    if (!lateness) return [];
    const { late, of, worst } = lateness;
    return `Quality of service: ${late} of ${of} buffers reached ${element} late${late > 0 ? `, by ${inMs(worst)} at most` : ''}.`;
  });
  return [
    ...describeTable([['element', 'time', 'share', 'in', 'out', 'dropped', 'latency'], ...rows]),
    '',
    ...qualities,
    verdict(profiles, elapsed),
  ];
}
