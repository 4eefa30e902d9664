import {
  Adapter,
  after,
  checkLimit,
  type DownstreamEvent,
  type Flow,
  type FlowResult,
  type MaybePromise,
  MediaBuffer,
  MillraceError,
  type Pad,
} from '../../core/index.ts';
import { OggPages } from '../../media/signatures/ogg-pages.ts';

/** How much a pushed stream may get ahead of its reader, and how far ahead a read skips rather than seeks. */
const WINDOW_BYTES = 256 << 10;
/** How far ahead an endless stream gets behind a buffering queue, which cannot fill while its bytes are taken. */
const BUFFERED_LEAD_BYTES = 1 << 10;

const HEAD_BYTES = 400;

/** Thrown through a reader when a flush, a stop or a failure upstream ends its wait for bytes. Let it pass. */
export class Interruption extends Error {
  readonly flow: Exclude<Flow, 'ok'>;

  constructor(flow: Exclude<Flow, 'ok'>) {
    super(`reading was interrupted (${flow})`);
    this.flow = flow;
  }
}

/** The bytes that arrive at a sink pad, read by offset whether upstream is pulled from or pushes. */
export class ByteInput {
  /** Whether a read can go back. If not, each must start at or after the one before. */
  isSeekable = false;
  /** Whether a read never gives a promise. */
  isImmediate = false;
  /** The length of the stream, if it is known. */
  size: number | undefined = undefined;
  /** @internal The first bytes of the stream. */
  head: Uint8Array = new Uint8Array(0);
  /** @internal */
  readonly oggPages: OggPages = new OggPages();
  readonly #pad: Pad;
  readonly #interruption: () => Exclude<Flow, 'ok'> | undefined;
  readonly #window = new Adapter();
  /** The offset of the first byte in the window. */
  #start = 0;
  #wanted = 0;
  #lead = WINDOW_BYTES;
  #hasEnded = false;
  #isSeeking = false;
  #isPushWaiting = false;
  #flow: Flow = 'ok';
  #peeked: MediaBuffer | undefined = undefined;

  /** @internal `interruption` gives a flow when waiting reads must give up. */
  constructor(pad: Pad, interruption: () => Exclude<Flow, 'ok'> | undefined) {
    this.#pad = pad;
    this.#interruption = interruption;
  }

  /** @internal The length of the stream, if that is known or its end has come. */
  get end(): number | undefined {
    return this.#hasEnded ? this.#start + this.#window.available : this.size;
  }

  /** @internal Whether a read is waiting for a push. */
  get isStarved(): boolean {
    return this.#wanted > this.#window.available && !this.#hasEnded;
  }

  /** @internal Whether a push is waiting for reads. */
  get isFull(): boolean {
    return this.#isPushWaiting && this.#isOverLimit();
  }

  /**
   * Up to `size` bytes at `offset`, valid until the next call. It waits for `least` of them, and gives fewer only at the
   * end of the stream. It may throw an {@link Interruption}.
   */
  read(offset: number, size: number, least: number = size): MaybePromise<Uint8Array> {
    this.#peeked?.release();
    if (this.#pad.mode === 'push')
      return after(this.#fill(offset, size, least), (available) => this.#window.peek(available));
    return after(this.#pull(offset, size), (buffer) => {
      this.#peeked = buffer;
      return buffer.data;
    });
  }

  /** Like {@link ByteInput.read}, but gives a buffer to keep. A stream that cannot seek has then passed those bytes. */
  take(offset: number, size: number, least: number = size): MaybePromise<MediaBuffer> {
    if (this.#pad.mode === 'pull') return this.#pull(offset, size);
    return after(this.#fill(offset, size, least), (available) => {
      this.#start += available;
      this.#pad.parent.changed.notify();
      return this.#window.take(available);
    });
  }

  /** Waits for something other than these bytes, such as a download. It may throw an {@link Interruption}. */
  async waitFor<T>(work: Promise<T>): Promise<T> {
    const done = await this.#pad.parent.changed.race(work, () => this.#interruption() !== undefined);
    if (!done) throw new Interruption(this.#interruption() ?? 'flushing');
    return done.value;
  }

  /** @internal Asks upstream what it can do, and pulls if it can. */
  async connect(): Promise<void> {
    const pad = this.#pad;
    const scheduling = await pad.peerQuery({ type: 'scheduling' });
    if (scheduling) pad.setMode('pull');
    this.isImmediate = scheduling?.isImmediate ?? false;
    this.isSeekable =
      scheduling !== undefined || ((await pad.peerQuery({ type: 'seeking', format: 'bytes' }))?.isSeekable ?? false);
    this.size = await pad.peerQuery({ type: 'duration', format: 'bytes' });
    if (this.size === undefined && (await pad.peerQuery({ type: 'buffering', format: 'bytes' }))?.isBusy)
      this.#lead = BUFFERED_LEAD_BYTES;
  }

  /** @internal */
  push(buffer: MediaBuffer): FlowResult {
    if (this.#flow !== 'ok' || this.#isSeeking) {
      buffer.release();
      return this.#flow;
    }
    this.#notice(this.#start + this.#window.available, buffer);
    this.#window.push(buffer);
    if (!this.isStarved) this.#pad.parent.changed.notify();
    return this.#isOverLimit() ? this.#waitForRoom() : 'ok';
  }

  /** @internal Takes note of an event. Gives true if it is part of a seek that this input asked for. */
  absorb(event: DownstreamEvent): boolean {
    const isOwn = this.#isSeeking;
    if (event.type === 'eos') this.#hasEnded = !isOwn;
    if (event.type === 'flush-stop') {
      this.#window.clear();
      this.#hasEnded = this.#isSeeking = false;
      this.#flow = 'ok';
      if (!isOwn) this.#start = 0;
    }
    this.#pad.parent.changed.notify();
    return isOwn;
  }

  /** @internal Answers later pushes with `flow`, because nothing more will be read. */
  close(flow: Flow): void {
    if (flow === 'eos' && this.isSeekable) return;
    this.#flow = flow;
    this.#start += this.#window.available;
    this.#window.clear();
    this.#peeked?.release();
    this.#pad.parent.changed.notify();
  }

  #notice(offset: number, buffer: MediaBuffer): MediaBuffer {
    this.oggPages.see(offset, buffer.data);
    const { head } = this;
    if (head.length < HEAD_BYTES && offset <= head.length)
      this.head = Uint8Array.of(...head, ...buffer.data.subarray(head.length - offset, HEAD_BYTES - offset));
    return buffer;
  }

  #isOverLimit(): boolean {
    return this.#window.available >= Math.max(this.#lead, this.#wanted) && !this.#pad.isFlushing;
  }

  async #waitForRoom(): Promise<Flow> {
    this.#isPushWaiting = true;
    await this.#pad.parent.changed.until(() => !this.#isOverLimit());
    this.#isPushWaiting = false;
    return this.#pad.isFlushing ? 'flushing' : this.#flow;
  }

  #throwIfInterrupted(): void {
    const flow = this.#interruption();
    if (flow) throw new Interruption(flow);
  }

  #pull(offset: number, size: number): MaybePromise<MediaBuffer> {
    checkLimit('packetBytes', size, 'the size of a piece of the stream');
    const accept = (result: MediaBuffer | Exclude<Flow, 'ok'> | undefined): MediaBuffer => {
      if (result === 'eos') return MediaBuffer.of(new Uint8Array(0));
      if (result instanceof MediaBuffer) return this.#notice(offset, result).assign({});
      throw new Interruption(result ?? this.#interruption() ?? 'flushing');
    };
    const result = this.#pad.pull(offset, size);
    if (!(result instanceof Promise)) return accept(result);
    return this.#pad.parent.changed
      .race(result, () => this.#interruption() !== undefined)
      .then((done) => accept(done?.value));
  }

  /** Brings the window to `offset`, and gives how many of the `size` bytes there are at hand. */
  #fill(offset: number, size: number, least: number): MaybePromise<number> {
    checkLimit('packetBytes', least, 'the size of a piece of the stream');
    const window = this.#window;
    const { changed } = this.#pad.parent;
    if (offset < this.#start || (this.isSeekable && offset > this.#start + window.available + WINDOW_BYTES)) {
      return this.#seek(offset).then(() => this.#fill(offset, size, least));
    }
    const skipped = Math.min(offset - this.#start, window.available);
    window.skip(skipped);
    this.#start += skipped;
    const isReady = this.#hasEnded || (offset === this.#start && window.available >= least);
    this.#wanted = isReady ? 0 : offset === this.#start ? least : 1;
    changed.notify();
    if (isReady) return Math.min(size, window.available);
    this.#throwIfInterrupted();
    return changed.wait().then(() => this.#fill(offset, size, least));
  }

  async #seek(start: number): Promise<void> {
    this.#isSeeking = this.isSeekable;
    const isMoved =
      this.isSeekable && (await this.#pad.sendUpstream({ type: 'seek', format: 'bytes', rate: 1, start, flush: true }));
    if (!isMoved) {
      this.#isSeeking = false;
      throw new MillraceError(
        'not-seekable',
        `${this.#pad.parent} must go back to byte ${start}, and its input cannot`,
        { hint: 'read it from a file' },
      );
    }
    await this.#pad.parent.changed.until(() => !this.#isSeeking || this.#interruption() !== undefined);
    this.#start = start;
  }
}
