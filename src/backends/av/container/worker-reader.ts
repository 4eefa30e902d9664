import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { Condition, Fifo, MillraceError } from '../../../core/index.ts';
import type { ByteSource, ContainerInfo, ContainerName, ContainerReader, StoredPacket } from '../../containers.ts';
import { CLOSING, DATA_OFFSET, type Reply, type Request, SLOT } from './worker-protocol.ts';

/** The most that one answer holds: a read of libavformat's, or a list of chapters. */
const ANSWER_BYTES = 1 << 20;
/** How many workers are kept warm. Each takes about 100 ms to start. */
const MOST_IDLE = 2;

const idle: Worker[] = [];

/** Each worker's memory for answers lasts as long as it does. An idle worker collects no garbage, so one for each input would pile up. */
const memories = new WeakMap<Worker, SharedArrayBuffer>();

function memoryOf(worker: Worker): SharedArrayBuffer {
  const memory = memories.get(worker) ?? new SharedArrayBuffer(DATA_OFFSET + ANSWER_BYTES);
  memories.set(worker, memory);
  new Uint8Array(memory, 0, DATA_OFFSET).fill(0);
  return memory;
}

function takeWorker(): Worker {
  const warm = idle.pop();
  if (warm) return warm;
  // The host's own flags, such as a loader or `--input-type`, are not meant for this worker.
  const worker = new Worker(createRequire(import.meta.url).resolve('#demux-worker'), { execArgv: [] });
  worker.on('error', () => idle.includes(worker) && idle.splice(idle.indexOf(worker), 1));
  return worker;
}

/**
 * Reads a container in a worker, which blocks while it waits for bytes. They are fetched only during a call, so when
 * the source throws the worker stays where it was, and libavformat never sees a flush as a failure.
 */
export class WorkerReader implements ContainerReader {
  info: ContainerInfo = { streams: [], duration: undefined, metadata: {}, covers: [], chapters: [] };
  readonly isSeekable: boolean;
  readonly #source: ByteSource;
  readonly #worker = takeWorker();
  readonly #shared = memoryOf(this.#worker);
  readonly #slots = new Int32Array(this.#shared);
  readonly #replies = new Fifo<Reply>();
  readonly #arrived = new Condition();
  readonly #packets = new Fifo<StoredPacket>();
  #need: (Reply & { type: 'need' }) | undefined;
  #isBusy = false;
  #isAtEnd = false;
  #crash: Error | undefined;

  /** Reads the headers. */
  static async open(container: ContainerName, source: ByteSource): Promise<WorkerReader> {
    const reader = new WorkerReader(source);
    try {
      reader.#ask({
        type: 'open',
        container,
        isSeekable: source.isSeekable,
        size: source.size,
        shared: reader.#shared,
      });
      await reader.#finishRequest();
      return reader;
    } catch (error) {
      await reader.close();
      throw error;
    }
  }

  private constructor(source: ByteSource) {
    this.#source = source;
    this.isSeekable = source.isSeekable;
    this.#worker.on('message', this.#onMessage).on('error', this.#onError).unref();
  }

  read(): StoredPacket | Promise<StoredPacket | undefined> {
    return this.#packets.shift() ?? this.#readMore();
  }

  async seek(time: number): Promise<void> {
    Atomics.store(this.#slots, SLOT.halt, 1);
    await this.#finishRequest();
    Atomics.store(this.#slots, SLOT.halt, 0);
    this.#packets.takeAll();
    this.#isAtEnd = false;
    this.#ask({ type: 'seek', time });
    await this.#finishRequest();
  }

  async close(): Promise<void> {
    const worker = this.#worker;
    this.#answer(CLOSING);
    this.#ask({ type: 'close' });
    while (!this.#crash && (await this.#nextReply())?.type !== 'closed');
    worker.off('message', this.#onMessage).off('error', this.#onError).unref();
    if (!this.#crash && idle.length < MOST_IDLE) idle.push(worker);
    else await worker.terminate();
  }

  readonly #onMessage = (reply: Reply): void => {
    this.#replies.push(reply);
    this.#arrived.notify();
  };

  readonly #onError = (error: Error): void => {
    this.#crash = error;
    this.#arrived.notify();
  };

  #ask(request: Request): void {
    this.#isBusy = true;
    this.#worker.postMessage(request);
  }

  #answer(count: number): void {
    this.#need = undefined;
    Atomics.store(this.#slots, SLOT.answer, count);
    Atomics.notify(this.#slots, SLOT.answer);
  }

  /** The worker keeps the process alive only while it is being waited for. */
  async #nextReply(): Promise<Reply | undefined> {
    this.#worker.ref();
    await this.#arrived.until(() => this.#replies.length > 0 || this.#crash !== undefined);
    this.#worker.unref();
    return this.#replies.shift();
  }

  async #readMore(): Promise<StoredPacket | undefined> {
    while (this.#packets.length === 0 && !this.#isAtEnd) {
      if (!this.#isBusy) this.#ask({ type: 'read' });
      await this.#step();
    }
    return this.#packets.shift();
  }

  async #finishRequest(): Promise<void> {
    while (this.#isBusy) await this.#step();
  }

  /** Gives the worker what it is waiting for, and takes its next reply. */
  async #step(): Promise<void> {
    if (this.#need) {
      const { offset, size, least } = this.#need;
      const bytes = await this.#source.read(offset, Math.min(size, ANSWER_BYTES), Math.min(least, ANSWER_BYTES));
      new Uint8Array(this.#shared, DATA_OFFSET).set(bytes);
      this.#answer(bytes.length);
    }
    const reply = await this.#nextReply();
    if (!reply)
      throw new MillraceError('demux-failed', `the reading worker failed: ${this.#crash?.message}`, {
        cause: this.#crash,
      });
    for (const packet of reply.packets) {
      this.info.streams.push(...(packet.added ?? []));
      this.#packets.push(packet);
    }
    if (reply.type === 'need') this.#need = reply;
    else this.#isBusy = false;
    if (reply.type === 'failed') throw new MillraceError(reply.code, reply.message, { hint: reply.hint });
    if (reply.type !== 'done') return;
    this.info = reply.info ?? this.info;
    this.#isAtEnd = reply.isAtEnd ?? false;
  }
}
