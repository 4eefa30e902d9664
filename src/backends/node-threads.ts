import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import type { Threads } from './threads.ts';

/** Starts Node's workers on the built entry point for thread bins. */
export const nodeThreads: Threads = {
  start() {
    // The program's own flags, such as --eval or --test, are not for the worker.
    const worker = new Worker(createRequire(import.meta.url).resolve('#thread-worker'), { execArgv: [] });
    let isDismissed = false;
    return {
      post: (message) => worker.postMessage(message),
      onMessage: (listener) => worker.on('message', listener),
      onDeath(listener) {
        const die = (cause: unknown): void => {
          if (!isDismissed) listener(cause);
          isDismissed = true;
        };
        worker.on('error', die).on('exit', (code) => die(`it exited with status ${code}`));
      },
      terminate() {
        isDismissed = true;
        return worker.terminate();
      },
    };
  },

  isProgram(url) {
    try {
      return url === pathToFileURL(realpathSync(process.argv[1])).href;
    } catch {
      return false;
    }
  },
};
