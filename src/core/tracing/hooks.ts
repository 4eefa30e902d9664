import type { MediaBuffer } from '../data/buffer.ts';
import type { Element } from '../element/element.ts';
import type { Transition } from '../element/state.ts';
import { Emitter } from '../object/emitter.ts';
import type { Pad } from '../pad/pad.ts';
import type { DownstreamEvent, UpstreamEvent } from '../protocol/events.ts';
import type { Message } from '../protocol/messages.ts';
import type { Query } from '../protocol/queries.ts';
import type { FlowResult } from '../runtime/flow.ts';

/** What can be watched, in every pipeline of a thread. A plugin adds its own by declaration merging, and emits them on {@link hooks}. */
export interface Hooks {
  /** An element is being made. Its own constructor has yet to run. */
  'element-new': (element: Element) => void;
  /** An element has done one step between states. */
  'element-change-state': (element: Element, transition: Transition) => void;
  'element-post-message': (message: Message) => void;
  /** The thread goes into an element's code. Calls nest, as pushes do. */
  'element-enter': (element: Element, why: 'buffer' | 'event' | 'pull' | 'task') => void;
  'element-leave': (element: Element) => void;
  /** An element has begun work that goes on after its call has returned, such as a native call. */
  'element-work': (element: Element, work: Promise<unknown>) => void;
  'pad-link': (source: Pad, sink: Pad) => void;
  /** A buffer leaves by a source pad, pushed or pulled. It is valid only during the call. */
  'pad-push': (pad: Pad, buffer: MediaBuffer) => void;
  /** That push has returned, with a flow or with the promise of one. */
  'pad-pushed': (pad: Pad, result: FlowResult) => void;
  /** A buffer arrives on a sink pad. It is valid only during the call. */
  'pad-chain': (pad: Pad, buffer: MediaBuffer) => void;
  /** An event leaves by a pad, in either direction. */
  'pad-event': (pad: Pad, event: DownstreamEvent | UpstreamEvent) => void;
  /** A pad has been asked, and the query has its result, if there is one. */
  'pad-query': (pad: Pad, query: Query) => void;
}

const ON_DATA = ['element-enter', 'element-leave', 'pad-push', 'pad-pushed', 'pad-chain'] as const;

class HookBus extends Emitter<Hooks> {
  /** Whether buffers must take the slow way through pads. A pad looks when it starts, so that an unwatched hop costs nothing. */
  watchesData = false;

  protected override onListenersChanged(): void {
    this.watchesData = ON_DATA.some((name) => this.hasListeners(name));
  }
}

/** Where tracers listen. Listen before a pipeline starts, to see its buffers. */
export const hooks: Emitter<Hooks> & { readonly watchesData: boolean } = new HookBus();

/** Makes a call into an element's code, between its hooks. */
export function within<T>(element: Element, why: Parameters<Hooks['element-enter']>[1], call: () => T): T {
  if (!hooks.watchesData) return call();
  hooks.emit('element-enter', element, why);
  try {
    return call();
  } finally {
    hooks.emit('element-leave', element);
  }
}

/** Counts the time until a promise settles as an element's own. A base class passes the work of its subclass through this. */
export function working<T>(element: Element, work: Promise<T>): Promise<T> {
  if (hooks.watchesData) hooks.emit('element-work', element, work);
  return work;
}
