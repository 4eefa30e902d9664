import { MillraceError } from '../errors.ts';
import { limits } from '../limits.ts';
import type { Stall } from './wait-graph.ts';

/** The error for a stall, which says who waits for whom. `isAtLimit` means that buffering was tried. */
export function explainStall(stall: Stall, isAtLimit: boolean): MillraceError {
  const steps = 'cycleStart' in stall ? stall.steps.slice(stall.cycleStart) : stall.steps;
  const details = steps.flatMap(({ pad, wait }) => (wait.reason ? [`${pad.parent} ${wait.reason}`] : []));
  if ('unfed' in stall) {
    const source = stall.unfed.parent.name;
    return new MillraceError('stalled', `nothing feeds ${stall.unfed}`, {
      source,
      details,
      hint: `link an element to ${source}, or remove it`,
    });
  }
  const hint = isAtLimit
    ? `${limits.stallBytes >> 20} MiB of buffering did not break it: give a queue in the cycle larger limits, or make the branch that lags give data sooner`
    : 'add a queue to each branch';
  return new MillraceError('stalled', 'these elements wait for each other', {
    source: steps[0].pad.parent.name,
    details,
    hint,
  });
}
