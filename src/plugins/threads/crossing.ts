import {
  type BufferFields,
  Caps,
  type DownstreamEvent,
  Element,
  type Flow,
  type FlowResult,
  MediaBuffer,
  type Pad,
  type Query,
  type SeekEvent,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import type { Channel } from './channel.ts';
import { LentMemory, SharedPool } from './shared-memory.ts';

/** A buffer smaller than this is copied with its message, which costs less than lending it. */
const LENDING_BYTES = 16 << 10;
/** How much may be on its way before a push waits: enough buffers to keep both threads busy, and more of small ones. */
const WINDOW = { buffers: 4, smallBuffers: 64 };

/** A buffer on its way. With a ticket, its bytes are lent until that comes back. */
interface Parcel {
  data: Uint8Array;
  fields: BufferFields;
  ticket: number | undefined;
  isWritable: boolean;
}

/** What either end of a crossing can be asked. */
interface End {
  query(query: Query): Promise<Query['result']>;
  /** The formats that the far side can take or give. */
  caps(caps: Caps): void;
}

interface ReceivingEnd extends End {
  buffer(parcel: Parcel): Promise<Flow>;
  event(event: DownstreamEvent): FlowResult;
}

interface SendingEnd extends End {
  event(event: UpstreamEvent, seekId: string | undefined): Promise<boolean>;
  release(ticket: number): void;
}

/** Tells the seeks of this thread apart, since one seek through two crossings must arrive as one. */
const seekIds = new WeakMap<SeekEvent, string>();
let latestSeek: { id: string; event: UpstreamEvent } | undefined;

const ignore = (): void => {};

/** Has the other thread answer a query. Nothing can be pulled across, so a scheduling query goes unanswered. */
async function answer(query: Query, ask: End['query']): Promise<void> {
  if (query.type !== 'scheduling') Object.assign(query, { result: await ask(query).catch(ignore) });
}

/**
 * One end of a stream between two threads. On the main thread its other pad is linked to an element that never runs, the
 * twin of the one in the worker, which answers caps queries at once. In the worker that pad is unlinked.
 */
abstract class Crossing extends Element.define({ pads: { sink: { direction: 'sink' }, src: { direction: 'src' } } }) {
  /** The ends on this thread of the streams that go the other way, for following waits through the worker. */
  opposite: readonly Crossing[] = [];
  /** How many buffers are on their way through it. */
  load = 0;
  #farCaps: Caps = Caps.ANY;

  /** The pad that carries data on this thread. */
  abstract get nearPad(): Pad;

  /** Tells the far end what this side can take or give. */
  abstract announceCaps(): Promise<void>;

  protected get end(): End {
    return {
      query: async (query) => this.nearPad.peerQuery(query),
      caps: (caps) => {
        this.#farCaps = caps;
        this.nearPad.invalidateCaps();
      },
    };
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.internalLinks(pad)[0].peer ? super.queryCaps(pad) : this.#farCaps;
  }
}

/** Sends a stream to another thread. */
export class Sender extends Crossing.define({ name: 'sender' }) {
  readonly #call;
  readonly #pool = new SharedPool();
  readonly #lent = new Map<number, MediaBuffer>();
  #lastTicket = 0;
  #flow: Flow = 'ok';
  #isWaiting = false;

  constructor(channel: Channel, address: string) {
    super();
    this.#call = channel.caller<ReceivingEnd>(address);
    channel.offer<SendingEnd>(address, {
      ...this.end,
      release: (ticket) => {
        this.#lent.get(ticket)?.release();
        this.#lent.delete(ticket);
      },
      event: async (event, id) => {
        if (event.type === 'reconfigure' && this.#flow === 'not-linked') this.#flow = 'ok';
        if (id !== undefined && latestSeek?.id !== id) latestSeek = { id, event };
        return this.nearPad.sendUpstream(id !== undefined && latestSeek ? latestSeek.event : event);
      },
    });
  }

  override get nearPad(): Pad {
    return this.sinkPads[0];
  }

  override announceCaps(): Promise<void> {
    return this.#call('caps', this.nearPad.peerCaps());
  }

  protected override onStart(): void {
    this.#flow = 'ok';
  }

  protected override chain(given: MediaBuffer, pad: Pad): FlowResult {
    const isLent = given.size >= LENDING_BYTES;
    const buffer = isLent ? this.#pool.share(given) : given;
    const { pts, dts, duration, offset, offsetEnd, flags, meta } = buffer;
    const data = isLent ? buffer.data : buffer.copyTo(new Uint8Array(buffer.size));
    const parcel = {
      data,
      fields: { pts, dts, duration, offset, offsetEnd, flags, meta },
      ticket: isLent ? ++this.#lastTicket : undefined,
      isWritable: buffer.isWritable,
    };
    if (isLent) this.#lent.set(this.#lastTicket, buffer);
    else buffer.release();
    this.load++;
    void this.#call('buffer', parcel).then(this.#acknowledge, () => this.#acknowledge('error'));
    const window = isLent ? WINDOW.buffers : WINDOW.smallBuffers;
    return this.load < window
      ? this.#flow
      : this.#waitFor(this.changed.until(() => this.load < window || pad.isFlushing).then(() => this.#flow));
  }

  protected override async onEvent(event: DownstreamEvent): Promise<Flow> {
    const sent = this.#call('event', event).catch((): Flow => 'error');
    if (event.type !== 'flush-start' && event.type !== 'flush-stop') return this.#waitFor(sent);
    const flow = await sent;
    this.#flow = 'ok';
    return flow;
  }

  protected override async onQuery(query: Query): Promise<void> {
    if (query.type === 'allocation') query.result = this.#pool;
    else await answer(query, (asked) => this.#call('query', asked));
  }

  protected override waitAt(pad: Pad): Wait {
    const blocked = this.opposite.filter(({ load }) => load > 0).map(({ nearPad }) => nearPad);
    return pad === this.nearPad && this.#isWaiting && blocked.length > 0 ? { pads: blocked } : 'work';
  }

  readonly #acknowledge = (flow: Flow): void => {
    this.load--;
    this.#flow = flow;
    this.changed.notify();
  };

  async #waitFor(pending: Promise<Flow>): Promise<Flow> {
    this.#isWaiting = true;
    const done = await this.changed.race(pending, () => this.nearPad.isFlushing);
    this.#isWaiting = false;
    return done && !this.nearPad.isFlushing ? done.value : 'flushing';
  }
}

/** Pushes the stream that another thread sends. */
export class Receiver extends Crossing.define({ name: 'receiver' }) {
  readonly #call;
  #tail: Promise<Flow> = Promise.resolve('ok');

  constructor(channel: Channel, address: string) {
    super();
    this.#call = channel.caller<SendingEnd>(address);
    channel.offer<ReceivingEnd>(address, {
      ...this.end,
      buffer: ({ data, fields, ticket, isWritable }) => {
        const giveBack = (): void => void this.#call('release', ticket ?? 0).catch(ignore);
        const buffer =
          ticket === undefined ? MediaBuffer.of(data) : new MediaBuffer(new LentMemory(data, !isWritable, giveBack));
        return this.#inTurn(() => this.nearPad.push(buffer.assign(fields)));
      },
      event: (event) =>
        event.type === 'flush-start'
          ? this.nearPad.pushEvent(event)
          : this.#inTurn(() => this.nearPad.pushEvent(event)),
    });
  }

  override get nearPad(): Pad {
    return this.srcPads[0];
  }

  override announceCaps(): Promise<void> {
    return this.#call('caps', this.nearPad.peerCaps());
  }

  /** In a worker that is finishing its files, it stands for the source. */
  override requestEnd(): boolean {
    const standsForSource = !this.sinkPads[0].peer;
    if (standsForSource) this.inBackground(this.#inTurn(() => this.nearPad.pushEvent({ type: 'eos' })));
    return standsForSource;
  }

  protected override settle(): Promise<Flow> {
    return this.#tail;
  }

  protected override onUpstreamEvent(event: UpstreamEvent): Promise<boolean> {
    if (event.type === 'reconfigure') this.announceCaps().catch(ignore);
    if (event.type === 'seek' && !seekIds.has(event)) seekIds.set(event, crypto.randomUUID());
    return this.#call('event', event, event.type === 'seek' ? seekIds.get(event) : undefined).catch(() => false);
  }

  protected override async onQuery(query: Query): Promise<void> {
    await answer(query, (asked) => this.#call('query', asked));
  }

  protected override waitAt(): Wait {
    const isIdle = this.load === 0 && this.opposite.length > 0 && this.opposite.every(({ load }) => load === 0);
    return isIdle ? { pads: this.opposite.map(({ nearPad }) => nearPad), any: true } : 'work';
  }

  #inTurn(push: () => FlowResult): Promise<Flow> {
    this.load++;
    this.#tail = this.#tail.then(push).finally(() => this.load--);
    return this.#tail;
  }
}
