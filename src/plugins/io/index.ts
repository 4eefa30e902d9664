import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { FdSink } from './fd-sink.ts';
import { FdSrc } from './fd-src.ts';
import { FileSink } from './file-sink.ts';
import { FileSrc } from './file-src.ts';
import { DataUriSrc } from './memory-source.ts';
import { MultiFileSink } from './multi-file-sink.ts';
import { MultiFileSrc } from './multi-file-src.ts';
import { SplitMuxSink } from './split/split-mux-sink.ts';
import { SplitMuxSrc } from './split/split-mux-src.ts';
import { wrapStream } from './streams.ts';

/** Reads and writes files, descriptors and streams. */
export const io = definePlugin({
  name: 'io',
  ...BUILT_IN,
  tier: 'base',
  description: 'Reads and writes files, descriptors and streams',
  elements: [DataUriSrc, FdSink, FdSrc, FileSink, FileSrc, MultiFileSink, MultiFileSrc, SplitMuxSink, SplitMuxSrc],
  wrap: wrapStream,
});
