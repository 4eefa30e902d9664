// The public names of `millrace` in Node. Importing this fills the default registry.
import { setUp } from './set-up.ts';

setUp();

export {
  Aggregator,
  type AggregatorInput,
  type AudioBlock,
  AudioFilter,
  AudioSink,
  AudioSource,
  type ByteInput,
  type Created,
  Decoder,
  Demuxer,
  Encoder,
  type Framer,
  LoopElement,
  type Packet,
  type PacketReader,
  type ParsedFrame,
  Parser,
  type Picture,
  type Sample,
  Sink,
  Source,
  type StreamInfo,
  type TagSetter,
  Transform,
  type Transformed,
  VideoFilter,
} from '../../base/index.ts';
export {
  Adapter,
  Bin,
  type BufferFields,
  BufferFlag,
  type BufferMeta,
  BufferPool,
  type Bus,
  Caps,
  type CapsLike,
  Clock,
  type ControlSource,
  DebugCategory,
  type Declaration,
  type Declared,
  type Defined,
  type DeviceFacts,
  type DeviceProvider,
  type DownstreamEvent,
  debugging,
  definePlugin,
  Element,
  type ElementClass,
  type ElementsOf,
  type ErrorCode,
  type Factory,
  type Flow,
  type FlowResult,
  type Format,
  Fraction,
  formatLogRecord,
  formatTime,
  GhostPad,
  type Hooks,
  hooks,
  type IndexEntry,
  InterpolationSource,
  LfoSource,
  type LogLevel,
  type LogRecord,
  limits,
  logFunctions,
  type MaybePromise,
  MediaBuffer,
  type Message,
  MICROSECOND,
  MILLISECOND,
  MillraceError,
  Pad,
  Pipeline,
  type Plugin,
  Probability,
  type Progress,
  type Prop,
  prop,
  type Query,
  Rank,
  type RunOptions,
  registerTag,
  registry,
  SECOND,
  type SeekOptions,
  Segment,
  type SignalDeclaration,
  type Signals,
  type State,
  type Stream,
  StreamIndex,
  Structure,
  SystemClock,
  scale,
  setDebugLevels,
  signal,
  TagList,
  type TagMergeMode,
  type TaskPool,
  type Toc,
  type TocEntry,
  Tracer,
  TriggerSource,
  TypedNumber,
  type TypeFinder,
  type UpstreamEvent,
  ValueList,
  ValueRange,
} from '../../core/index.ts';
export { launch } from '../../launch/index.ts';
export type { Policy } from '../../launch/policy.ts';
export { toDot } from '../../launch/saving/dot.ts';
export { launchLineOf, loadPipeline, savePipeline } from '../../launch/saving/index.ts';
export {
  AudioInfo,
  type AudioInput,
  type AudioOutput,
  type AudioPeriods,
  type Plane,
  VideoInfo,
} from '../../media/index.ts';
export { AppSink, AppSrc } from '../../plugins/app/index.ts';
export type { VideoOverlay } from '../../plugins/devices/window-sink.ts';
export { type Branch, Tee } from '../../plugins/flow/index.ts';
export { ThreadBin } from '../../plugins/threads/index.ts';
export { type ElementProfile, Profiler } from '../../plugins/tracers/profiler.ts';
export {
  NetClientClock,
  type NetClientClockOptions,
  NetTimeProvider,
  type NetTimeProviderOptions,
} from '../../plugins/udp/net-time.ts';
export { Analyser, type Section, type TraceEvent } from '../../recipes/analysis/analyser.ts';
export { reportToHtml } from '../../recipes/analysis/html.ts';
export { analyze } from '../../recipes/analysis/index.ts';
export { type ConvertOptions, convert } from '../../recipes/convert.ts';
export { type Device, type DeviceFilter, DeviceMonitor, findDevices } from '../../recipes/devices.ts';
export { type DiscoveredStream, type Discovery, discover } from '../../recipes/discover.ts';
export { Player, type PlayerOptions, type PlayerState, type Track } from '../../recipes/player.ts';
export type { IsolatedOptions } from './isolation/child.ts';
export { Isolate } from './isolation/isolate.ts';
export { type ElementTypes, make, type PropsOf } from './make.ts';
