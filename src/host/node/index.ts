// The public names of `millrace` in Node. Importing this fills the default registry.
import { setUp } from './set-up.ts';

setUp();

export type { VideoOverlay } from '../../plugins/devices/window-sink.ts';
export { ThreadBin } from '../../plugins/threads/index.ts';
export {
  NetClientClock,
  type NetClientClockOptions,
  NetTimeProvider,
  type NetTimeProviderOptions,
} from '../../plugins/udp/net-time.ts';
export { Analyser, type ReportSection, type TraceEvent } from '../../recipes/analysis/analyser.ts';
export { reportToHtml } from '../../recipes/analysis/html.ts';
export { analyze } from '../../recipes/analysis/index.ts';
export { type ConvertOptions, convert } from '../../recipes/convert.ts';
export * from '../names.ts';
export type { IsolateOptions } from './isolation/child.ts';
export { Isolate } from './isolation/isolate.ts';
export { type ElementTypes, make } from './make.ts';
