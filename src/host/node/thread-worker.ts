// The entry point of the worker behind a thread bin.
import './set-up.ts';
import { parentPort } from 'node:worker_threads';
import { serveThreadBin } from '../../plugins/threads/index.ts';

serveThreadBin({
  post: (message) => parentPort?.postMessage(message),
  onMessage: (listener) => parentPort?.on('message', listener),
});
