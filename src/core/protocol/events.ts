import type { Caps } from '../caps/caps.ts';
import type { Structure } from '../caps/structure.ts';
import type { Format, Segment } from '../time/segment.ts';
import type { TagList, Toc } from './tags.ts';

/** Asks for a new part of the stream. One object reaches a demuxer through all its pads, and counts once. */
export interface SeekEvent {
  type: 'seek';
  format: Format;
  rate: number;
  start: number;
  stop?: number | undefined;
  /** Throw away what is in flight, and start running time again from zero. */
  flush: boolean;
  /** Move the start to a key frame, so that nothing is decoded only to be dropped. */
  keyUnit?: boolean | undefined;
  /** Which key frame. The default is the one before. */
  snap?: 'before' | 'after' | 'nearest' | undefined;
  /** End with `segment-done`, so that another seek can follow with no gap. */
  segment?: boolean | undefined;
  /** Play key frames only. */
  keyUnitsOnly?: boolean | undefined;
}

/** A sink's report on how late a buffer was. */
export interface QosEvent {
  type: 'qos';
  kind: 'overflow' | 'underflow' | 'throttle';
  /** Above 1 when upstream is slower than real time. */
  proportion: number;
  /** How late the buffer was. Negative when it was early. */
  jitter: number;
  /** The running time of the buffer. */
  runningTime: number;
}

/** Asks an encoder for a key frame, at a running time or at once. It travels either way. */
export interface ForceKeyUnitEvent {
  type: 'force-key-unit';
  runningTime?: number | undefined;
}

/** An event that a program or a plugin defines. A sticky one is kept on pads, under its structure's name. */
export interface CustomEvent {
  type: 'custom';
  structure: Structure;
  sticky?: boolean | undefined;
}

/** Events that travel with the data. All but `flush-start` keep their place among the buffers. */
export type DownstreamEvent =
  | { type: 'stream-start'; streamId: string; groupId?: number | undefined; isSparse?: boolean | undefined }
  | { type: 'caps'; caps: Caps }
  | { type: 'segment'; segment: Segment }
  | { type: 'tag'; tags: TagList; scope: 'stream' | 'global' }
  | { type: 'toc'; toc: Toc }
  | { type: 'gap'; pts: number; duration?: number | undefined }
  | { type: 'segment-done'; format: Format; position: number }
  | { type: 'eos' }
  | { type: 'flush-start' }
  | { type: 'flush-stop'; resetTime: boolean }
  | ForceKeyUnitEvent
  | CustomEvent;

/** Events that travel against the data. */
export type UpstreamEvent =
  | SeekEvent
  | QosEvent
  | { type: 'latency'; latency: number }
  | { type: 'reconfigure' }
  | ForceKeyUnitEvent
  | CustomEvent;

/** Tells paused sinks to skip ahead. */
export interface StepEvent {
  type: 'step';
  format: 'buffers' | 'time';
  amount: number;
}

/** What a program can send to an element or a whole bin. `eos` goes to the sources, and the rest to the sinks. */
export type ElementEvent =
  UpstreamEvent | StepEvent | { type: 'eos' } | { type: 'select-streams'; streamIds: readonly string[] };

let lastGroupId = 0;

/** A number for streams that begin together, such as the tracks of one file. */
export const nextGroupId = (): number => ++lastGroupId;
