// The public names of `millrace` in a page or a worker. Importing this fills the default registry.
import { setUp } from './set-up.ts';

setUp();

export { BlobSink } from '../../plugins/web/index.ts';
export * from '../names.ts';
export { type ConvertOptions, convert } from './convert.ts';
export { type ElementTypes, make } from './make.ts';
