import type { Caps } from '../caps/caps.ts';
import type { Structure } from '../caps/structure.ts';
import type { Element } from '../element/element.ts';
import type { State } from '../element/state.ts';
import type { MillraceError } from '../errors.ts';
import type { Task } from '../runtime/task.ts';
import type { Clock } from '../time/clock.ts';
import type { Format } from '../time/segment.ts';
import type { Buffering } from './queries.ts';
import type { TagList, Toc } from './tags.ts';

/** The kinds of stream that a player tells apart. */
export type StreamType = 'video' | 'audio' | 'text';

/** One of the streams that a player can choose among. */
export interface Stream {
  id: string;
  type: StreamType;
  caps: Caps;
  tags: TagList;
}

/** What an element has to say, before its name is put to it. */
export type MessageBody =
  | { type: 'eos' }
  | { type: 'error'; error: MillraceError }
  | { type: 'warning'; error: MillraceError }
  | { type: 'info'; text: string }
  | { type: 'state-changed'; previous: State; state: State; pending: State | undefined }
  | { type: 'async-start' }
  | { type: 'async-done' }
  | { type: 'reset-time' }
  | { type: 'stream-start' }
  | { type: 'tag'; tags: TagList }
  | { type: 'toc'; toc: Toc }
  | { type: 'duration-changed' }
  | { type: 'latency' }
  | { type: 'new-clock'; clock: Clock }
  | { type: 'clock-lost'; clock: Clock }
  | { type: 'segment-start'; format: Format; position: number }
  | { type: 'segment-done'; format: Format; position: number }
  | { type: 'step-done'; format: 'buffers' | 'time'; amount: number; runningTime: number; isEos: boolean }
  | ({ type: 'buffering'; percent: number } & Partial<Omit<Buffering, 'isBusy' | 'ranges'>>)
  | { type: 'stream-collection'; streams: readonly Stream[] }
  | { type: 'streams-selected'; streams: readonly Stream[] }
  | { type: 'progress'; stage: 'start' | 'continue' | 'complete' | 'cancelled' | 'error'; code: string; text: string }
  | { type: 'qos'; runningTime: number; jitter: number; proportion: number; processed: number; dropped: number }
  | { type: 'stream-status'; status: 'create' | 'enter' | 'leave'; task: Task }
  | { type: 'element'; structure: Structure }
  | { type: 'application'; structure: Structure };

/** A message on the bus. */
export type Message<T extends MessageBody['type'] = MessageBody['type']> = Extract<MessageBody, { type: T }> & {
  source: Element;
};
