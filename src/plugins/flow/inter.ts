import { type Created, Sink, Source } from '../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  type Element,
  Fifo,
  type Format,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  MillraceError,
  type Pad,
  prop,
  type Wait,
} from '../../core/index.ts';
import { retime } from '../../media/retime.ts';

/** How far the two pipelines' times may move apart before the consumer takes that for a jump, as after a pause or a seek. */
const DRIFT = 200 * MILLISECOND;

/** A buffer on its way between two pipelines. Its times are the producer's running times. */
interface Parcel {
  buffer: MediaBuffer;
  caps: Caps | undefined;
}

/** The producer and the consumers that share a name. It lasts while any of them runs. */
class Channel {
  static readonly #all = new Map<string, Channel>();
  producer: Pad | undefined = undefined;
  readonly consumers = new Set<(parcel: Parcel) => void>();
  readonly #name: string;

  private constructor(name: string) {
    this.#name = name;
  }

  static named(name: string): Channel {
    const channel = Channel.#all.get(name) ?? new Channel(name);
    Channel.#all.set(name, channel);
    return channel;
  }

  closeIfUnused(): void {
    if (!this.producer && this.consumers.size === 0) Channel.#all.delete(this.#name);
  }
}

const producerName = prop.string({
  default: 'default',
  doc: 'The name that joins an intersink to its intersrc elements',
});

function channelOf(element: Element & { props: { producerName: string } }): Channel {
  const { producerName } = element.props;
  element.checkAccess({ kind: 'device', name: `the channel "${producerName}" between pipelines` });
  return Channel.named(producerName);
}

/** Gives a stream, in real time, to the intersrc elements of other pipelines. None of them can hold it up. */
export class InterSink extends Sink.define({
  name: 'intersink',
  klass: 'Generic/Sink',
  summary: 'Feeds other pipelines in the same process',
  example: 'audiotestsrc num-buffers=2 ! intersink producer-name=tone',
  props: { producerName },
}) {
  #channel: Channel | undefined = undefined;

  protected override onStart(): void {
    const channel = channelOf(this);
    if (channel.producer) {
      throw new MillraceError(
        'invalid-value',
        `another intersink already has the producer-name "${this.props.producerName}"`,
        { hint: 'give each its own' },
      );
    }
    channel.producer = this.sinkPad;
    this.#channel = channel;
  }

  protected override onStop(): void {
    if (this.#channel) this.#channel.producer = undefined;
    this.#channel?.closeIfUnused();
    this.#channel = undefined;
  }

  protected override render(buffer: MediaBuffer): void {
    const { segment, caps } = this.sinkPad;
    for (const deliver of this.#channel?.consumers ?? [])
      deliver({ buffer: retime(buffer.share(), (time) => segment.extendRunningTime(time)), caps });
  }
}

/** A live source of what an intersink is given. It waits while there is none, and drops the oldest when it falls behind. */
export class InterSrc extends Source.define({
  name: 'intersrc',
  klass: 'Generic/Source',
  summary: 'Takes a stream from another pipeline in the same process',
  example:
    'audiotestsrc is-live=true num-buffers=20 ! intersink producer-name=tone intersrc producer-name=tone num-buffers=2 ! fakesink',
  props: {
    producerName,
    maxBuffers: prop.uint64({ default: 200, doc: 'The most buffers to hold; 0 is no limit' }),
    maxTime: prop.uint64({ default: 500 * MILLISECOND, doc: 'The most time to hold, in nanoseconds; 0 is no limit' }),
  },
}) {
  readonly #parcels = new Fifo<Parcel>();
  #channel: Channel | undefined = undefined;
  #caps: Caps | undefined = undefined;
  /** What moves the producer's times to this pipeline's. It is kept, so that jitter does not get into them. */
  #offset: number | undefined = undefined;
  #needsKey = true;

  override get isLive(): boolean {
    return true;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override onStart(): void {
    this.#caps = this.#offset = undefined;
    this.#needsKey = true;
    this.#channel = channelOf(this);
    this.#channel.consumers.add(this.#deliver);
  }

  protected override onStop(): void {
    this.#channel?.consumers.delete(this.#deliver);
    this.#channel?.closeIfUnused();
    for (const { buffer } of this.#parcels.takeAll()) buffer.release();
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.#caps ?? pad.template.caps;
  }

  protected override waitAt(): Wait {
    return 'program';
  }

  protected override create(): MaybePromise<Created> {
    const parcel = this.#parcels.peek();
    if (!parcel) return this.changed.wait().then(() => 'ok');
    if (parcel.caps === this.#caps) return (this.#parcels.shift() as Parcel).buffer;
    this.#caps = parcel.caps;
    this.reconfigure();
    return 'ok';
  }

  readonly #deliver = (parcel: Parcel): void => {
    const { buffer } = parcel;
    if (this.#isFull()) {
      for (const held of this.#parcels.takeAll()) held.buffer.release();
      this.#needsKey = true;
    }
    if (!this.isPlaying || (this.#needsKey && !buffer.isKeyUnit)) {
      if (this.isPlaying) this.inBackground(this.#channel?.producer?.sendUpstream({ type: 'force-key-unit' }));
      this.#needsKey = true;
      buffer.release();
      return;
    }
    if (this.#needsKey) buffer.flags |= BufferFlag.discont;
    this.#needsKey = false;
    this.#moveToOwnTime(parcel);
    this.#parcels.push(parcel);
    this.changed.notify();
  };

  #moveToOwnTime({ buffer }: Parcel): void {
    const now = this.context.runningTime;
    const offset = now - (buffer.dts ?? buffer.pts ?? now);
    if (this.#offset === undefined || Math.abs(offset - this.#offset) > DRIFT) this.#offset = offset;
    retime(buffer, (time) => time + (this.#offset ?? 0));
  }

  #isFull(): boolean {
    const { maxBuffers, maxTime } = this.props;
    const parcels = this.#parcels;
    const span = (parcels.peek(parcels.length - 1)?.buffer.pts ?? 0) - (parcels.peek()?.buffer.pts ?? 0);
    return parcels.length > 0 && ((maxBuffers > 0 && parcels.length >= maxBuffers) || (maxTime > 0 && span >= maxTime));
  }
}
