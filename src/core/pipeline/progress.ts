import type { Element } from '../element/element.ts';
import { host } from '../runtime/host.ts';
import { MILLISECOND } from '../time/time.ts';

/** How far a run has come. Times are in nanoseconds, and unknown ones are `undefined`. */
export interface Progress {
  position: number;
  duration: number | undefined;
  /** Media time over wall time since the run began. */
  speed: number;
  /** The wall time that the rest will take at this speed. */
  remaining: number | undefined;
}

const INTERVAL_MS = 250;

/** Reports the progress of a pipeline at intervals, and on demand, until it is stopped. */
export function watchProgress(
  pipeline: Element,
  listener: (progress: Progress) => void,
): { report(): Promise<void>; stop(): void } {
  const began = host.now();
  let cancel: (() => void) | undefined;
  const report = async (): Promise<void> => {
    const position = await pipeline.query({ type: 'position', format: 'time' });
    const duration = await pipeline.query({ type: 'duration', format: 'time' });
    if (position === undefined || !cancel) return;
    const speed = position / ((host.now() - began) * MILLISECOND);
    const remaining = duration !== undefined && speed > 0 ? Math.max(0, duration - position) / speed : undefined;
    try {
      listener({ position, duration, speed, remaining });
    } catch (error) {
      pipeline.fail(error);
    }
  };
  const schedule = (): void => {
    cancel = host.setTimer(
      () => {
        schedule();
        pipeline.inBackground(report());
      },
      INTERVAL_MS,
      true,
    );
  };
  schedule();
  return {
    report,
    stop() {
      cancel?.();
      cancel = undefined;
    },
  };
}
