import { Streamer } from '../../../base/index.ts';
import {
  BufferFlag,
  type DownstreamEvent,
  type Element,
  type Flow,
  type FlowResult,
  ifOk,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  type Pad,
  type Query,
  Segment,
  type UpstreamEvent,
  type Wait,
} from '../../../core/index.ts';
import type { Bounds } from '../queue-levels.ts';
import type { Holding, Moved } from './holding.ts';
import type { RangeStore } from './range-store.ts';

/** The most that it pushes at once. */
const BLOCK_BYTES = 64 << 10;
/** Bytes that upstream will reach within this many more are waited for, and not sought. */
const NEAR_BYTES = 512 << 10;

/** Holds a stream of bytes by offset, so that downstream can pull or seek anywhere. It fetches what it lacks by seeking upstream. */
export class RangeHolding implements Holding {
  readonly #element: Element;
  readonly #sinkPad: Pad;
  readonly #srcPad: Pad;
  readonly #store: RangeStore;
  readonly #moved: Moved;
  readonly #streamer: Streamer;
  #max: Bounds;
  /** The offsets at which the next byte is read and written. */
  #reader = 0;
  #writer = 0;
  #size: number | undefined = undefined;
  #isUpstreamSeekable = false;
  #isSeeking = false;
  #isPushWaiting = false;
  #isReadWaiting = false;
  #hasStarted = false;
  #isDiscont = true;

  constructor(sinkPad: Pad, srcPad: Pad, store: RangeStore, max: Bounds, moved: Moved) {
    this.#element = sinkPad.parent;
    this.#sinkPad = sinkPad;
    this.#srcPad = srcPad;
    this.#store = store;
    this.#max = max;
    this.#moved = moved;
    this.#streamer = new Streamer(this.#element, {
      pushEvent: (event) => srcPad.pushEvent(event),
      step: () => this.#step(),
      reposition: (segment) => {
        this.#isDiscont = true;
        return segment;
      },
    });
  }

  get levels(): Readonly<Bounds> {
    return { buffers: 0, bytes: this.#store.reachFrom(this.#reader) - this.#reader, time: 0 };
  }

  get isComplete(): boolean {
    return this.#store.reachFrom(this.#reader) >= (this.#size ?? Number.POSITIVE_INFINITY) || this.#room <= 0;
  }

  get ranges(): RangeStore['ranges'] {
    return this.#store.ranges;
  }

  start(): void {}

  stop(): void {
    this.#element.changed.notify();
  }

  limit(max: Bounds): void {
    this.#max = max;
  }

  async push(buffer: MediaBuffer): Promise<Flow> {
    const { changed } = this.#element;
    const isOver = (): boolean => this.#sinkPad.isFlushing || this.#isSeeking;
    try {
      for (let rest = buffer.data; rest.length > 0; ) {
        this.#isPushWaiting = this.#room <= 0;
        if (this.#isPushWaiting) await changed.until(() => this.#room > 0 || isOver());
        this.#isPushWaiting = false;
        if (isOver()) return this.#sinkPad.isFlushing ? 'flushing' : 'ok';
        const piece = rest.subarray(0, this.#room);
        this.#store.write(this.#writer, piece);
        this.#writer += piece.length;
        rest = rest.subarray(piece.length);
        changed.notify();
        this.#moved(0);
      }
      return 'ok';
    } finally {
      buffer.release();
    }
  }

  pushEvent(event: DownstreamEvent): FlowResult {
    this.#element.changed.notify();
    switch (event.type) {
      case 'flush-start':
      case 'flush-stop':
        return 'ok';
      case 'segment':
        return this.#takeSegment(event.segment);
      case 'eos':
        if (!this.#isSeeking) this.#size = this.#element.isInterrupted ? 0 : this.#writer;
        this.#moved(0);
        return 'ok';
      case 'stream-start':
        return this.#askUpstream().then(() => this.#srcPad.pushEvent(event));
      default:
        return this.#srcPad.pushEvent(event);
    }
  }

  sendUpstream(event: UpstreamEvent): MaybePromise<boolean> | undefined {
    if (event.type !== 'seek') return undefined;
    const isKnown = this.#isUpstreamSeekable || event.start >= (this.ranges[0]?.[0] ?? 0);
    return (
      event.format === 'bytes' &&
      event.rate > 0 &&
      isKnown &&
      this.#srcPad.mode === 'push' &&
      this.#streamer.seek(event)
    );
  }

  query(query: Query): void {
    if (query.type === 'scheduling') query.result = { isImmediate: false };
    if (!('format' in query) || query.format !== 'bytes') return;
    if (query.type === 'position') query.result = this.#reader;
    if (query.type === 'duration') query.result = this.#size;
    if (query.type === 'seeking')
      query.result = {
        isSeekable: true,
        start: this.#isUpstreamSeekable ? 0 : (this.ranges[0]?.[0] ?? 0),
        end: this.#size,
      };
  }

  async pull(offset: number, size: number): Promise<MediaBuffer | Exclude<Flow, 'ok'>> {
    const bytes = new Uint8Array(size);
    let filled = 0;
    // A ring may be smaller than what is asked for.
    while (filled < size) {
      const piece = await this.#read(offset + filled, size - filled, () => this.#srcPad.isFlushing);
      if (piece === 'flushing') return piece;
      if (piece.length === 0) break;
      bytes.set(piece, filled);
      filled += piece.length;
    }
    return filled > 0 ? MediaBuffer.of(bytes.subarray(0, filled), { offset }) : 'eos';
  }

  waitAt(pad: Pad): Wait {
    if (pad === this.#srcPad) return this.#isReadWaiting && !this.#isSeeking ? { pads: [this.#sinkPad] } : 'work';
    return this.#isPushWaiting && this.#room <= 0 && this.#srcPad.mode === 'push' ? { pads: [this.#srcPad] } : 'work';
  }

  /** How much can be written with no harm to what has yet to be read. */
  get #room(): number {
    return this.#store.capacity - Math.max(0, this.#writer - this.#reader);
  }

  async #askUpstream(): Promise<void> {
    this.#isUpstreamSeekable =
      (await this.#sinkPad.peerQuery({ type: 'seeking', format: 'bytes' }))?.isSeekable ?? false;
    this.#size ??= await this.#sinkPad.peerQuery({ type: 'duration', format: 'bytes' });
  }

  async #takeSegment({ format, start }: Segment): Promise<Flow> {
    if (format === 'bytes') this.#writer = start;
    this.#isSeeking = false;
    if (this.#hasStarted) return 'ok';
    this.#hasStarted = true;
    await this.#askUpstream();
    this.#streamer.start(new Segment({ format: 'bytes', start: this.#writer, time: this.#writer }));
    this.#element.changed.notify();
    return 'ok';
  }

  #step(): FlowResult {
    const streamer = this.#streamer;
    if (this.#srcPad.mode === 'pull') return 'flushing';
    const offset = streamer.position;
    const size = Math.min(BLOCK_BYTES, (streamer.segment.stop ?? Number.POSITIVE_INFINITY) - offset);
    if (size <= 0) return 'eos';
    return this.#read(offset, size, () => streamer.isInterrupted).then((bytes) => {
      if (bytes === 'flushing') return streamer.interruption;
      if (bytes.length === 0) return 'eos';
      const flags = this.#isDiscont ? BufferFlag.discont : 0;
      this.#isDiscont = false;
      streamer.position += bytes.length;
      const buffer = MediaBuffer.of(bytes, { offset, offsetEnd: streamer.position, flags });
      return ifOk(streamer.announce(), () => this.#srcPad.push(buffer));
    });
  }

  /** Waits for the byte at `offset`, and gives it with those that follow. At the end it gives none. */
  async #read(offset: number, size: number, isCancelled: () => boolean): Promise<Uint8Array | 'flushing'> {
    const { changed } = this.#element;
    this.#reader = offset;
    changed.notify();
    for (; !isCancelled(); this.#isReadWaiting = false) {
      if (offset >= (this.#size ?? Number.POSITIVE_INFINITY)) return new Uint8Array(0);
      const count = Math.min(size, this.#store.reachFrom(offset) - offset);
      this.#steerUpstream(count === 0);
      this.#reader = offset + count;
      this.#moved(count);
      if (count > 0) return this.#store.read(offset, count);
      this.#isReadWaiting = true;
      await changed.wait();
    }
    return 'flushing';
  }

  /** Has upstream go on from the end of what the reader has, if that is running out and upstream is elsewhere. */
  #steerUpstream(isNeeded: boolean): void {
    const start = this.#store.reachFrom(this.#reader);
    const isComing = start >= this.#writer && (start - this.#writer < NEAR_BYTES || !this.#isUpstreamSeekable);
    const hasEnough =
      start >= (this.#size ?? Number.POSITIVE_INFINITY) || start - this.#reader >= (this.#max.bytes || NEAR_BYTES);
    if (this.#isSeeking || isComing || hasEnough || (!isNeeded && !this.#isUpstreamSeekable)) return;
    const refusal = new MillraceError(
      'not-seekable',
      `${this.#element} no longer has byte ${start}, and its input cannot go back`,
      {
        hint: 'raise ring-buffer-max-size, or set it to 0 and set temp-template to keep the whole stream',
      },
    );
    if (!this.#isUpstreamSeekable) throw refusal;
    this.#isSeeking = true;
    this.#element.changed.notify();
    const seek = { type: 'seek', format: 'bytes', rate: 1, start, flush: true } as const;
    this.#element.inBackground(
      Promise.resolve(this.#sinkPad.sendUpstream(seek)).then(
        (isMoved) => isMoved || this.#element.isStopping || Promise.reject(refusal),
      ),
    );
  }
}
