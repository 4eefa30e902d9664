// The entry point of the worker behind a thread bin.
import { parentPort } from 'node:worker_threads';
import { serveThreadBin } from '../../plugins/threads/index.ts';
import { setUp } from './set-up.ts';

setUp({ isMain: false });
serveThreadBin({
  post: (message) => parentPort?.postMessage(message),
  onMessage: (listener) => parentPort?.on('message', listener),
});
