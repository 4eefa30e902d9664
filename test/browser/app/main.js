import * as millrace from 'millrace';

globalThis.millrace = millrace;
globalThis.worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
