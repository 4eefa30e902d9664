import type { Writable } from 'node:stream';
import type { Backlog, Chunk } from './backlog.ts';

/** One reader of a backlog. It holds no bytes of its own, but only its place. */
export class Client {
  readonly stream: Writable;
  /** The number of the chunk that it gets next. */
  place: number;
  /** When its stream last took bytes, or had none to take, in milliseconds. */
  activeAt: number;
  /** How many bytes it has been given. */
  served = 0;
  readonly #backlog: Backlog;
  #needsKey = false;
  #headers: readonly Uint8Array[] | undefined = undefined;

  constructor(stream: Writable, backlog: Backlog, now: number) {
    this.stream = stream;
    this.place = backlog.end;
    this.activeAt = now;
    this.#backlog = backlog;
  }

  /** Goes on from a chunk, or from the first key chunk after it. A fragment that it has begun is finished first. */
  moveTo(place: number, needsKey: boolean): void {
    for (
      let chunk = this.#backlog.at(this.place);
      chunk?.isRest && this.#headers && !this.#needsKey && this.place < place;
    ) {
      this.#write(chunk.bytes);
      chunk = this.#backlog.at(++this.place);
    }
    this.place = place;
    this.#needsKey = needsKey;
  }

  /** Writes until it has caught up, or its stream is full. */
  feed(resendsHeaders: boolean, now: number): void {
    const { stream } = this;
    if (!stream.writableNeedDrain) this.activeAt = now;
    for (let chunk = this.#backlog.at(this.place); chunk && !stream.writableNeedDrain && !stream.destroyed; ) {
      this.#needsKey &&= !chunk.isKey;
      if (!this.#needsKey) this.#give(chunk, resendsHeaders);
      chunk = this.#backlog.at(++this.place);
    }
  }

  #give({ bytes, headers }: Chunk, resendsHeaders: boolean): void {
    if (headers !== this.#headers && (resendsHeaders || !this.#headers?.length))
      for (const header of headers) this.#write(header);
    this.#headers = headers;
    this.#write(bytes);
  }

  #write(bytes: Uint8Array): void {
    this.served += bytes.length;
    this.stream.write(bytes);
  }
}
