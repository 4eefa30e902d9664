import {
  Bin,
  type Caps,
  type Element,
  type GhostPad,
  MillraceError,
  type Pad,
  prop,
  SECOND,
} from '../../core/index.ts';
import { canMake, EncodingPlan, kindOf } from './encoding-plan.ts';
import type { StreamProfile } from './encoding-profile.ts';

/** Encodes and muxes streams as a profile says. A stream that already has the profile's format is copied. */
export class EncodeBin extends Bin.define({
  name: 'encodebin',
  klass: 'Generic/Bin/Encoder',
  summary: 'Plugs the converters, encoders and muxer that a profile calls for',
  example: 'audiotestsrc num-buffers=10 ! encodebin profile=application/ogg:audio/x-vorbis ! fakesink',
  pads: {
    'video_%u': { direction: 'sink', presence: 'request' },
    'audio_%u': { direction: 'sink', presence: 'request' },
    src: { direction: 'src' },
  },
  props: {
    profile: prop.string({
      doc: 'The container and its streams, as in video/webm:video/x-raw,width=640->video/x-vp8:audio/x-opus',
    }),
    flags: prop.flags({
      values: { 'no-audio-conversion': 1, 'no-video-conversion': 2 },
      default: [],
      doc: 'Which converters to leave out',
    }),
    queueBuffersMax: prop.uint({ default: 200, doc: "The most buffers in each stream's queue" }),
    queueBytesMax: prop.uint({ default: 10 << 20, doc: "The most bytes in each stream's queue" }),
    queueTimeMax: prop.uint64({ default: SECOND, doc: "The most time in each stream's queue, in nanoseconds" }),
  },
  unbuilt: ['audio-jitter-tolerance', 'avoid-reencoding'],
}) {
  #plan: EncodingPlan | undefined = undefined;
  /** What stands behind each requested pad, for as long as that is there. */
  readonly #inputs = new Map<Pad, { filter: Element; queue: Element }>();
  /** What was plugged for this run. */
  #plugged: Element[] = [];
  #uses = new Map<StreamProfile, number>();

  protected override onPropertyChanged(key: string): void {
    const { profile } = this.props;
    if (key === 'profile')
      this.#plan = profile === undefined ? undefined : new EncodingPlan(profile, this.context.registry);
  }

  protected override onPadRequested(pad: Pad): void {
    const { queueBuffersMax, queueBytesMax, queueTimeMax } = this.props;
    const filter = this.context.registry.make('capsfilter', { caps: this.#requirePlan().inputCaps });
    const queue = this.context.registry.make('queue', {
      maxSizeBuffers: queueBuffersMax,
      maxSizeBytes: queueBytesMax,
      maxSizeTime: queueTimeMax,
    });
    this.add(filter, queue);
    this.#inputs.set(pad, { filter, queue });
    filter.link(queue);
    (pad as GhostPad).target = filter.pad('sink');
    for (const element of [queue, filter]) void element.syncStateWithParent();
  }

  protected override onPadReleased(pad: Pad): void {
    for (const element of Object.values(this.#inputs.get(pad) ?? {}))
      this.inBackground(element.setState('null').then(() => this.remove(element)));
    this.#inputs.delete(pad);
  }

  /** The muxer gets all its pads now, so that it waits for every stream. What lies before each depends on the format that comes. */
  protected override onStart(): void {
    const muxer = this.#requirePlan().muxer?.create();
    this.#uses = new Map();
    if (muxer) this.#adopt(muxer);
    if (!muxer && this.sinkPads.length > 1)
      throw new MillraceError(
        'invalid-value',
        `${this} has ${this.sinkPads.length} streams, and its profile has no container`,
      );
    for (const { queue } of this.#inputs.values()) {
      const joint = this.context.registry.make('identity');
      this.#adopt(joint);
      if (muxer) joint.link(muxer);
      (this.pad('src') as GhostPad).target = (muxer ?? joint).pad('src');
      queue.pad('sink').probe('event', (event) => {
        if (event.type !== 'caps' && event.type !== 'eos') return undefined;
        if (!queue.pad('src').peer) this.#plug(queue, event.type === 'caps' ? this.#chainFor(event.caps) : [], joint);
        return 'remove';
      });
    }
  }

  protected override async onStop(): Promise<void> {
    for (const element of this.#plugged.splice(0)) {
      await element.setState('null');
      this.remove(element);
    }
  }

  #requirePlan(): EncodingPlan {
    if (this.#plan) return this.#plan;
    throw new MillraceError('invalid-value', `${this} has no profile`, {
      source: this.name,
      hint: 'set one before linking, as in profile=video/webm:video/x-vp8:audio/x-opus',
    });
  }

  #adopt(element: Element): void {
    this.add(element);
    this.#plugged.push(element);
  }

  #plug(first: Element, chain: Element[], last: Element): void {
    for (const element of chain) this.#adopt(element);
    [first, ...chain, last].reduceRight((next, element) => {
      element.link(next);
      return element;
    });
    for (const element of chain.toReversed()) void element.syncStateWithParent();
  }

  /** Gives an input the first stream of the profile that it can make, and that has room for another. */
  #chainFor(caps: Caps): Element[] {
    const plan = this.#requirePlan();
    const hasRoom = (stream: StreamProfile): boolean =>
      stream.presence === 0 || (this.#uses.get(stream) ?? 0) < stream.presence;
    const stream = plan.streams.find((candidate) => hasRoom(candidate) && canMake(candidate, caps));
    if (!stream)
      throw new MillraceError(
        'not-negotiated',
        `the profile of ${this} has no place for another stream of ${caps.name}`,
      );
    this.#uses.set(stream, (this.#uses.get(stream) ?? 0) + 1);
    return plan.chainFor(stream, caps, !this.props.flags.includes(`no-${kindOf(caps)}-conversion`));
  }
}
