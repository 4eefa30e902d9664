import { definePlugin, VERSION } from '../../core/index.ts';
import { FdSink } from './fd-sink.ts';
import { FdSrc } from './fd-src.ts';
import { FileSink } from './file-sink.ts';
import { FileSrc } from './file-src.ts';
import { wrapStream } from './streams.ts';

/** Reads and writes files, descriptors and streams. */
export const io = definePlugin({
  name: 'io',
  version: VERSION,
  license: 'MIT',
  description: 'Reads and writes files, descriptors and streams',
  elements: [FdSink, FdSrc, FileSink, FileSrc],
  wrap: wrapStream,
});
