import { Fifo } from '../data/fifo.ts';
import { Emitter } from '../object/emitter.ts';
import { Condition } from '../runtime/condition.ts';
import type { Message, MessageBody } from './messages.ts';

type BusEvents = {
  [T in MessageBody['type'] | 'message']: (message: T extends MessageBody['type'] ? Message<T> : Message) => void;
};

/** How many messages wait for an iterator that has stopped reading, before the oldest are dropped. */
const BACKLOG = 10_000;

/**
 * Carries a pipeline's messages to the program. Listeners hear each one as it is posted, by its type or as `message`.
 * `for await` reads them until the pipeline returns to the null state.
 */
export class Bus extends Emitter<BusEvents> implements AsyncIterable<Message> {
  readonly #onListenerError: (error: unknown) => void;
  readonly #pending = new Fifo<Message>();
  #isDelivering = false;

  /** @internal */
  constructor(onListenerError: (error: unknown) => void) {
    super();
    this.#onListenerError = onListenerError;
  }

  /** Delivers a message. One that a listener causes waits until every listener has heard the one before. */
  post(message: Message): void {
    if (!this.#isDelivering && !this.hasListeners(message.type) && !this.hasListeners('message')) return;
    this.#pending.push(message);
    if (this.#isDelivering) return;
    this.#isDelivering = true;
    for (let next = this.#pending.shift(); next; next = this.#pending.shift()) {
      for (const listener of [...this.listeners(next.type), ...this.listeners('message')]) {
        try {
          const result: unknown = (listener as (message: Message) => unknown)(next);
          if (result instanceof Promise) result.catch(this.#onListenerError);
        } catch (error) {
          this.#onListenerError(error);
        }
      }
    }
    this.#isDelivering = false;
  }

  /** Resolves with the next message of a type. */
  next<T extends MessageBody['type']>(type: T): Promise<Message<T>> {
    return new Promise((resolve) => this.once(type, resolve as BusEvents[T]));
  }

  [Symbol.asyncIterator](): AsyncIterator<Message> {
    const messages = new Fifo<Message>();
    const arrived = new Condition();
    const stopListening = this.on('message', (message: Message) => {
      if (messages.length === BACKLOG) messages.shift();
      messages.push(message);
      arrived.notify();
    });
    return (async function* () {
      try {
        for (;;) {
          await arrived.until(() => messages.length > 0);
          const message = messages.shift() as Message;
          yield message;
          if (message.type === 'state-changed' && message.state === 'null' && !message.source.parent) return;
        }
      } finally {
        stopListening();
      }
    })();
  }
}
