import { print } from './terminal.ts';

/** Calls `finish` on the first SIGINT or SIGTERM, with the exit status that stands for it. A second ends the process at once. */
export function onInterrupt(finish: (status: number) => void): void {
  let isFinishing = false;
  for (const [signal, status] of [
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const) {
    process.on(signal, () => {
      if (isFinishing) {
        print('Stopped at once. The output may be unfinished.', 2);
        process.removeAllListeners(signal);
        process.kill(process.pid, signal);
      }
      isFinishing = true;
      finish(status);
    });
  }
}
