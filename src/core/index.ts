// What the layers above, and outside plugins, may use of the core.
export { Caps, type CapsLike } from './caps/caps.ts';
export { Fraction } from './caps/fraction.ts';
export { parseValue } from './caps/parse.ts';
export { printValue } from './caps/print.ts';
export { type Fields, Structure } from './caps/structure.ts';
export { TypedNumber, type Value, ValueList, ValueRange } from './caps/value.ts';
export { Adapter } from './data/adapter.ts';
export { type BufferFields, BufferFlag, type BufferMeta, MediaBuffer } from './data/buffer.ts';
export { type Amount, BufferList, type Intake } from './data/buffer-list.ts';
export { Fifo } from './data/fifo.ts';
export { Memory, memoryChecks } from './data/memory.ts';
export { BufferPool } from './data/pool.ts';
export type { Context } from './element/context.ts';
export {
  type Declaration,
  type Declared,
  type Defined,
  Definition,
  type ElementClass,
  Rank,
  type SignalDeclaration,
  signal,
} from './element/definition.ts';
export { Element, numberedName } from './element/element.ts';
export { canLink, linkPads, reserveSinkPad } from './element/link.ts';
export type { State, Transition } from './element/state.ts';
export { type ErrorCode, MillraceError, redact } from './errors.ts';
export { checkLimit, limits } from './limits.ts';
export { Emitter, type Signals } from './object/emitter.ts';
export type { MediaObject } from './object/media-object.ts';
export { type Prop, type Props, type PropValues, prop } from './object/prop.ts';
export type { PropEntry, PropTable } from './object/prop-table.ts';
export { explainMismatch } from './pad/explain-mismatch.ts';
export { GhostPad } from './pad/ghost-pad.ts';
export type { PadWait, PullResult, Wait } from './pad/handler.ts';
export { Pad } from './pad/pad.ts';
export type { Probe } from './pad/probes.ts';
export { isSticky } from './pad/sticky-events.ts';
export { type PadDeclaration, type PadDirection, PadTemplate } from './pad/template.ts';
export { Bin } from './pipeline/bin.ts';
export { Pipeline, type RunOptions } from './pipeline/pipeline.ts';
export { type Progress, watchProgress } from './pipeline/progress.ts';
export { retire } from './pipeline/retire.ts';
export type { SeekOptions } from './pipeline/seek-options.ts';
export type { Bus } from './protocol/bus.ts';
export {
  type DownstreamEvent,
  type ElementEvent,
  nextGroupId,
  type QosEvent,
  type SeekEvent,
  type StepEvent,
  type UpstreamEvent,
} from './protocol/events.ts';
export type { Message, MessageBody, Stream, StreamType } from './protocol/messages.ts';
export {
  type Answer,
  type Buffering,
  combineLatencies,
  type Latency,
  type Query,
  type QueryOf,
  type Scheduling,
} from './protocol/queries.ts';
export {
  registerTag,
  type TagFields,
  type TagImage,
  TagList,
  type TagMergeMode,
  type TagValue,
  type Toc,
  type TocEntry,
  tagInfo,
} from './protocol/tags.ts';
export type { Factory } from './registry/factory.ts';
export { deferPlugin, type Manifest, manifestOf } from './registry/manifest.ts';
export {
  type Alias,
  type DeferredElement,
  type DeviceFacts,
  type DeviceProvider,
  definePlugin,
  type ElementsOf,
  type Plugin,
  Probability,
  type TypeFinder,
  type TypeGuess,
} from './registry/plugin.ts';
export { type BrokenPlugin, type FactoryFilter, Registry, registry } from './registry/registry.ts';
export type { Access, Guard } from './runtime/access.ts';
export { Backend, type Dependency } from './runtime/backend.ts';
export { Condition } from './runtime/condition.ts';
export {
  after,
  combineFlows,
  eachWhileOk,
  type Flow,
  type FlowResult,
  ifOk,
  joinFlows,
  type MaybePromise,
} from './runtime/flow.ts';
export { host } from './runtime/host.ts';
export { Task, type TaskWork } from './runtime/task.ts';
export { startSlice, type TaskPool } from './runtime/task-pool.ts';
export { Turns } from './runtime/turns.ts';
export { didYouMean } from './spelling.ts';
export { encodingOf } from './text-encoding.ts';
export { Clock, SystemClock } from './time/clock.ts';
export {
  type ControlPoint,
  type ControlSource,
  LfoSource,
  TriggerSource,
  type Waveform,
} from './time/control-source.ts';
export { type InterpolationMode, InterpolationSource } from './time/interpolation-source.ts';
export { type Format, Segment } from './time/segment.ts';
export { type IndexEntry, type IndexWriter, StreamIndex } from './time/stream-index.ts';
export { formatTime, MICROSECOND, MILLISECOND, SECOND, scale, scaleRound, widened } from './time/time.ts';
export { describeBuffer, describeFields, describeItem } from './tracing/describe.ts';
export { type Hooks, hooks, working } from './tracing/hooks.ts';
export {
  CORE_LOG,
  DebugCategory,
  debugging,
  formatLogRecord,
  type LogLevel,
  type LogRecord,
  logFunctions,
  setDebugLevels,
} from './tracing/log.ts';
export { Tracer, type TracerClass } from './tracing/tracer.ts';
export { BUILT_IN, VERSION } from './version.ts';
export { wildcardPattern } from './wildcards.ts';
