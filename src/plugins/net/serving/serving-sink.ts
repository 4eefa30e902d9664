import type { Writable } from 'node:stream';
import { Sink } from '../../../base/index.ts';
import { host, type MediaBuffer, MILLISECOND, prop, signal } from '../../../core/index.ts';
import { Backlog, type Unit } from './backlog.ts';
import { Client } from './client.ts';
import { StreamHeaders } from './stream-headers.ts';

/** The backlog is never longer than both of these, whatever the properties say. */
const MOST_BEHIND = { bytes: 16 << 20, buffers: 8 };
/** At the end of the stream, a client that takes nothing for this many milliseconds is dropped. */
const END_PATIENCE = 2000;

const FORMATS = {
  values: { undefined: 0, default: 1, bytes: 2, time: 3, buffers: 4 },
  unbuilt: { percent: 5 },
} as const;

const unitOf = (format: keyof typeof FORMATS.values): Unit =>
  format === 'bytes' || format === 'time' ? format : 'buffers';

const limit = (doc: string) => prop.int64({ min: -1, default: -1, doc: `${doc}; -1 is not set` });
const count = (doc: string) => prop.uint64({ default: 0, readonly: true, doc });

/** Why a client has gone. */
export type Departure = 'closed' | 'removed' | 'slow';

/** The base of sinks that give one stream to many clients. A slow client never holds up the stream, or grows memory. */
export abstract class ServingSink extends Sink.define({
  klass: 'Sink/Network',
  props: {
    syncMethod: prop.enum({
      values: ['latest', 'next-keyframe', 'latest-keyframe', 'burst', 'burst-keyframe', 'burst-with-keyframe'],
      default: 'next-keyframe',
      doc: 'Where in the stream a new client starts',
    }),
    burstFormat: prop.enum({ ...FORMATS, default: 'undefined', doc: 'The unit of burst-value' }),
    burstValue: prop.uint64({ default: 0, doc: 'How much of the past a new client gets with a burst method' }),
    recoverPolicy: prop.enum({
      values: ['none', 'latest', 'soft-limit', 'keyframe'],
      default: 'none',
      doc: 'Where a client that is past the soft limit is moved to',
    }),
    unitFormat: prop.enum({ ...FORMATS, default: 'buffers', doc: 'The unit of units-max and units-soft-max' }),
    unitsMax: limit('How far behind a client may be before it is dropped'),
    unitsSoftMax: limit('How far behind a client may be before it is moved'),
    buffersMax: limit('How many buffers behind a client may be before it is dropped'),
    buffersSoftMax: limit('How many buffers behind a client may be before it is moved'),
    buffersMin: limit('How many buffers of the past to keep'),
    bytesMin: limit('How many bytes of the past to keep'),
    timeMin: limit('How many nanoseconds of the past to keep'),
    timeout: prop.uint64({
      default: 0,
      doc: 'How many nanoseconds a client may take nothing before it is dropped; 0 is no limit',
    }),
    resendStreamheader: prop.boolean({ default: true, doc: 'Whether clients get the headers again when they change' }),
    numHandles: count('How many clients there are'),
    buffersQueued: count('How many buffers are kept'),
    bytesToServe: count('How many bytes have come in'),
    bytesServed: count('How many bytes have gone to all clients'),
  },
  signals: {
    'client-added': signal<(client: Writable) => void>('A client has joined'),
    'client-removed': signal<(client: Writable, why: Departure) => void>('A client has gone'),
  },
}) {
  readonly #clients = new Set<Client>();
  readonly #backlog = new Backlog();
  #headers = new StreamHeaders();
  #lastPts: number | undefined = undefined;
  #hasBegun = false;
  #isEnding = false;
  /** The bytes that went to clients that have gone. */
  #served = 0;

  constructor(name?: string) {
    super(name);
    this.compute('numHandles', () => this.#clients.size);
    this.compute('buffersQueued', () => this.#backlog.end - this.#backlog.start);
    this.compute('bytesToServe', () => this.#backlog.bytes);
    this.compute('bytesServed', () => [...this.#clients].reduce((sum, { served }) => sum + served, this.#served));
  }

  /** Gives the stream to a client, from where `sync-method` says. It is ended with the stream. */
  add(stream: Writable): void {
    const client = new Client(stream, this.#backlog, host.now());
    if (this.#hasBegun) client.moveTo(...this.#joiningPlace());
    this.#clients.add(client);
    stream.on('error', () => this.#remove(client, 'closed')).on('close', () => this.#remove(client, 'closed'));
    stream.on('drain', () => this.#feed(client, host.now()));
    this.emit('client-added', stream);
    if (stream.destroyed) this.#remove(client, 'closed');
    else this.#feed(client, host.now());
  }

  /** Drops every client. */
  clear(): void {
    for (const client of this.#clients) this.#remove(client, 'removed');
  }

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  /** The bytes to send for those of a buffer. */
  protected wrap(bytes: Uint8Array): Uint8Array {
    return bytes;
  }

  protected override render(buffer: MediaBuffer): void {
    const bytes = this.#headers.take(buffer, this.sinkPad.caps);
    if (!bytes?.length) return;
    const backlog = this.#backlog;
    const now = host.now();
    const { pts, isKeyUnit: isKey } = buffer;
    // Bytes from a muxer can all be rendered at once, and then only their own times tell them apart.
    const time = Math.max(backlog.at(backlog.end - 1)?.time ?? 0, pts ?? this.context.runningTime);
    const isRest = !isKey && pts !== undefined && pts === this.#lastPts;
    this.#lastPts = pts;
    this.#hasBegun = true;
    backlog.add({ bytes: this.wrap(bytes), headers: this.#headers.current, isKey, isRest, time });
    const bound = Math.min(
      backlog.reachBack(MOST_BEHIND.bytes, 'bytes'),
      backlog.reachBack(MOST_BEHIND.buffers, 'buffers'),
    );
    let oldest = this.#oldestWanted();
    for (const client of this.#clients) {
      this.#feed(client, now);
      if (client.place < backlog.end) this.#police(client, bound, now);
      if (this.#clients.has(client)) oldest = Math.min(oldest, client.place);
    }
    backlog.trim(Math.max(oldest, bound));
  }

  protected override async onEnd(): Promise<void> {
    this.#isEnding = true;
    for (const client of this.#clients) this.#feed(client, host.now());
    while (this.#clients.size > 0) {
      const cancel = host.setTimer(() => this.changed.notify(), END_PATIENCE / 4);
      await this.changed.wait();
      cancel();
      for (const client of this.#clients) if (host.now() - client.activeAt > END_PATIENCE) this.#remove(client, 'slow');
    }
  }

  protected override onFlush(): void {
    this.#isEnding = false;
  }

  protected override onStop(): void {
    this.clear();
    this.#backlog.trim(this.#backlog.end);
    this.#headers = new StreamHeaders();
    this.#hasBegun = this.#isEnding = false;
  }

  #feed(client: Client, now: number): void {
    const { stream } = client;
    if (stream.writableEnded) return;
    client.feed(this.props.resendStreamheader, now);
    if (this.#isEnding && client.place === this.#backlog.end) stream.end(() => this.#remove(client, 'removed'));
  }

  #remove(client: Client, why: Departure): void {
    if (!this.#clients.delete(client)) return;
    this.#served += client.served;
    if (!client.stream.writableFinished || 'remoteAddress' in client.stream) client.stream.destroy();
    if (why === 'slow') this.log('warning', 'a client was too slow, and is dropped');
    this.emit('client-removed', client.stream, why);
    this.changed.notify();
  }

  /** The chunk that a new client starts at, and whether it must go on from there to a key chunk. */
  #joiningPlace(): [place: number, needsKey: boolean] {
    const { syncMethod, burstValue, burstFormat } = this.props;
    const { end, keys } = this.#backlog;
    if (syncMethod === 'latest' || syncMethod === 'next-keyframe') return [end, syncMethod !== 'latest'];
    if (syncMethod === 'latest-keyframe') return [keys.at(-1) ?? end, true];
    const burst = this.#backlog.reachBack(burstValue, unitOf(burstFormat));
    if (syncMethod === 'burst') return [burst, false];
    const key = keys.findLast((number) => number <= burst);
    return [key ?? burst, syncMethod === 'burst-keyframe'];
  }

  /** The oldest chunk to keep for clients that have yet to come. */
  #oldestWanted(): number {
    const backlog = this.#backlog;
    const { buffersMin, bytesMin, timeMin } = this.props;
    return Math.min(
      backlog.end - 1,
      this.#joiningPlace()[0],
      backlog.reachBack(buffersMin, 'buffers'),
      backlog.reachBack(bytesMin, 'bytes'),
      backlog.reachBack(timeMin, 'time'),
    );
  }

  /** Moves or drops a client that has fallen too far behind. */
  #police(client: Client, bound: number, now: number): void {
    const backlog = this.#backlog;
    const { unitFormat, unitsMax, unitsSoftMax, buffersMax, buffersSoftMax, recoverPolicy, timeout } = this.props;
    const edge = (units: number, buffers: number): number =>
      Math.max(
        bound,
        units > 0 ? backlog.reachBack(units, unitOf(unitFormat)) : 0,
        buffers > 0 ? backlog.end - buffers : 0,
      );
    const soft = edge(unitsSoftMax, buffersSoftMax);
    if (client.place < soft && recoverPolicy !== 'none') {
      const key = backlog.keys.at(-1) ?? -1;
      if (recoverPolicy === 'keyframe') client.moveTo(key >= soft ? key : backlog.end, true);
      else client.moveTo(recoverPolicy === 'latest' ? backlog.end : soft, false);
    }
    const isIdle = timeout > 0 && (now - client.activeAt) * MILLISECOND > timeout;
    if (isIdle || client.place < edge(unitsMax, buffersMax)) this.#remove(client, 'slow');
  }
}
