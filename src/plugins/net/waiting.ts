import { NOTICEABLE_SILENCE } from '../../base/index.ts';
import { type Element, host, MillraceError, SECOND } from '../../core/index.ts';

const SILENCE = NOTICEABLE_SILENCE / SECOND;

/** Waits for something from `peer`. It warns of a long silence, and fails after `timeout` seconds, unless that is zero. */
export function hearFrom<T>(element: Element, peer: string, work: Promise<T>, timeout = 0): Promise<T> {
  return new Promise((resolve, reject) => {
    const warn = (): void => {
      if (!element.isStopping) element.warn('timed-out', `nothing has come from ${peer} for ${SILENCE} s`);
    };
    const fail = (): void =>
      reject(new MillraceError('timed-out', `${peer} timed out: nothing came from it for ${timeout} s`));
    const timers = [
      ...(timeout === 0 || timeout > SILENCE ? [host.setTimer(warn, 1000 * SILENCE, true)] : []),
      ...(timeout > 0 ? [host.setTimer(fail, Math.min(1000 * timeout, 2 ** 31 - 1), true)] : []),
    ];
    void work.then(resolve, reject).finally(() => {
      for (const cancel of timers) cancel();
    });
  });
}
