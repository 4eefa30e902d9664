import {
  after,
  Caps,
  type DownstreamEvent,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  Segment,
  TagList,
  type UpstreamEvent,
} from '../../core/index.ts';
import { TagSetter } from '../tag-setter.ts';
import { Codec } from './codec.ts';

/** The fields that an encoder's output has from its input, so that downstream's wishes for them reach upstream. */
const SHARED_FIELDS = ['width', 'height', 'framerate', 'pixel-aspect-ratio', 'rate', 'channels'];

/** Tags that describe the coding that the stream had before. */
const CODING_TAGS = [
  'codec',
  'video-codec',
  'audio-codec',
  'bitrate',
  'nominal-bitrate',
  'minimum-bitrate',
  'maximum-bitrate',
  'encoder',
  'encoder-version',
];

/** Whether every element after a pad leaves bytes where they are. One that has an output format of its own may not. */
const passesBytesOn = ({ peer }: Pad): boolean =>
  peer?.internalLinks.every((next) => next.template.caps.isAny && passesBytesOn(next)) ?? true;

/**
 * The base of encoders. It owns requests for key frames, tags, and segments: an encoder holds pictures back, so its
 * output has one segment, into which the times of all later ones are moved.
 */
export abstract class Encoder extends Codec.define({ klass: 'Codec/Encoder' }) {
  /** Tags to write, beside those of the stream. */
  readonly tagSetter: TagSetter = new TagSetter();
  #timeline: Segment | undefined = undefined;
  /** The running times at which key frames were asked for. */
  #keyRequests: number[] = [];
  #hasInput = false;
  #tags = { stream: TagList.EMPTY, global: TagList.EMPTY };

  /** Takes over a picture or some samples, and calls {@link Encoder.output} for each packet that is ready. */
  protected abstract encode(buffer: MediaBuffer, isKeyForced: boolean): MaybePromise<void>;

  override get needsFinish(): boolean {
    return this.#hasInput;
  }

  /** The tags to write into the stream's own headers: the program's, merged with those that have arrived. */
  protected get tags(): TagList {
    return this.tagSetter.resolve(this.#tags.global.merge(this.#tags.stream));
  }

  /** Passes on a packet. Give the same `caps` object for as long as the format stays. */
  protected output(buffer: MediaBuffer, caps: Caps): void {
    this.send(buffer, caps);
  }

  /** Whether downstream is a file, or something else whose bytes can be replaced. */
  protected async canRewrite(): Promise<boolean> {
    if (!passesBytesOn(this.srcPad)) return false;
    return (await this.srcPad.peerQuery({ type: 'seeking', format: 'bytes' }))?.isSeekable ?? false;
  }

  /** Replaces the first bytes of the output, at the end of the stream, if {@link Encoder.canRewrite} allows it. */
  protected rewriteStart(buffer: MediaBuffer, caps: Caps): void {
    this.forward({ type: 'segment', segment: new Segment({ format: 'bytes' }) });
    this.send(buffer, caps);
  }

  /** Called at the end of the stream, after the last packet. */
  protected onEnd(): MaybePromise<void> {}

  /** @internal */
  protected override process(buffer: MediaBuffer): MaybePromise<void> {
    const { segment } = this;
    let running: number | undefined;
    if (buffer.pts !== undefined && segment.format === 'time') {
      if (!segment.clip(buffer.pts, buffer.end)) return buffer.release();
      running = segment.extendRunningTime(segment.rate > 0 ? buffer.pts : (buffer.end ?? buffer.pts));
      buffer.pts = this.#timeline?.fromRunningTime(running) ?? running;
      if (buffer.duration !== undefined) buffer.duration = Math.round(buffer.duration / Math.abs(segment.rate));
    }
    this.#hasInput = true;
    if (this.isControlled) this.applyControls(this.#timeline?.toStreamTime(buffer.pts));
    const pending = this.#keyRequests;
    if (pending.length > 0) this.#keyRequests = pending.filter((time) => running !== undefined && time > running);
    return this.encode(buffer, this.#keyRequests.length < pending.length);
  }

  /** @internal */
  protected override processEvent(event: DownstreamEvent): MaybePromise<void> {
    switch (event.type) {
      case 'segment':
        return this.#enter(event.segment);
      case 'tag':
        this.#tags[event.scope] = event.tags.without(...CODING_TAGS);
        return this.#sendTags(event.scope);
      case 'force-key-unit':
        this.#keyRequests.push(event.runningTime ?? Number.NEGATIVE_INFINITY);
        return undefined;
      case 'gap':
        return this.forward({
          ...event,
          pts: this.#timeline?.fromRunningTime(this.segment.extendRunningTime(event.pts)) ?? event.pts,
        });
      case 'stream-start':
        this.#tags.stream = TagList.EMPTY;
        this.forward(event);
        return this.tagSetter.tags.size > 0 ? this.#sendTags('stream') : undefined;
      case 'eos':
        return after(
          after(this.finishWork(), () => this.onEnd()),
          () => this.forward(event),
        );
      default:
        return this.forward(event);
    }
  }

  /** @internal */
  protected override resetStream(): void {
    this.#timeline = undefined;
    this.#keyRequests = [];
    this.#hasInput = false;
    if (!this.sinkPad.isActive) this.#tags = { stream: TagList.EMPTY, global: TagList.EMPTY };
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type !== 'force-key-unit') return super.onUpstreamEvent(event, pad);
    this.#keyRequests.push(event.runningTime ?? Number.NEGATIVE_INFINITY);
    return true;
  }

  protected override queryCaps(pad: Pad): Caps {
    const wanted = this.srcPad.peerCaps().intersect(this.srcPad.template.caps);
    if (pad === this.srcPad || wanted.isAny || wanted.isEmpty) return super.queryCaps(pad);
    const wishes = wanted.structures.map((coded) => coded.pick(...SHARED_FIELDS));
    return wishes.reduce(
      (caps, fields) => caps.merge(pad.template.caps.intersect(Caps.of(pad.template.caps.name ?? '', fields))),
      Caps.EMPTY,
    );
  }

  #sendTags(scope: 'stream' | 'global'): void {
    const { tagSetter } = this;
    const isOverruled = scope === 'global' && tagSetter.mergeMode === 'keep-all';
    const tags =
      scope === 'stream' ? tagSetter.resolve(this.#tags.stream) : isOverruled ? TagList.EMPTY : this.#tags.global;
    this.forward({ type: 'tag', scope, tags });
  }

  #enter(segment: Segment): void {
    this.segment = segment;
    if (this.#timeline) return;
    const isPlain = segment.format === 'time' && segment.rate === 1;
    const time = segment.format === 'time' ? segment.time : 0;
    this.#timeline = isPlain
      ? segment.with({ stop: undefined })
      : new Segment({ time, appliedRate: Math.abs(segment.rate) });
    this.forward({ type: 'segment', segment: this.#timeline });
  }
}
