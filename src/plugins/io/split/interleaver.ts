import { Aggregator, type AggregatorInput, KeyFrameRequests } from '../../../base/index.ts';
import {
  BufferFlag,
  Caps,
  type DownstreamEvent,
  eachWhileOk,
  type FlowResult,
  MediaBuffer,
} from '../../../core/index.ts';
import { retime } from '../../../media/retime.ts';

/** What the writer must know of a buffer that has left its own pad. */
export interface Provenance {
  /** Every input, the one whose key frames decide the cuts first. */
  inputs: readonly AggregatorInput[];
  input: AggregatorInput;
  /** The input's caps, tags and chapters. The same array for as long as they stay. */
  events: readonly DownstreamEvent[];
  /** Set on the empty buffer that marks an input's end. */
  isLast: boolean;
}

/** The provenance of each buffer that an {@link Interleaver} has pushed. */
export const provenanceOf: WeakMap<object, Provenance> = new WeakMap();

const isVideo = ({ caps }: AggregatorInput): boolean => /^(video|image)\//.test(caps?.name ?? '');

/** Puts the buffers of all its inputs onto one pad, in order and with running times, for a writer to share out. */
export class Interleaver extends Aggregator.define({
  name: 'interleaver',
  pads: { 'sink_%u': { direction: 'sink', presence: 'request' } },
}) {
  readonly #events = new Map<AggregatorInput, readonly DownstreamEvent[]>();
  #ended: AggregatorInput[] = [];
  #hasData = false;

  readonly #keyInterval: () => number;
  #requests = new KeyFrameRequests();

  /** `keyInterval` gives the running time between the key frames that it is to ask for, or zero. */
  constructor(keyInterval: () => number) {
    super('interleaver');
    this.#keyInterval = keyInterval;
  }

  override get needsFinish(): boolean {
    return this.#hasData;
  }

  protected override onStart(): void {
    this.#events.clear();
    this.onFlush();
  }

  protected override onFlush(): void {
    this.#ended = [];
    this.#requests = new KeyFrameRequests();
    this.#hasData = false;
  }

  protected override onInputEvent(input: AggregatorInput, event: DownstreamEvent): void {
    if (event.type === 'stream-start') this.#requestKeyFrames(this.context.runningTime);
    if (event.type === 'eos') this.#ended.push(input);
    if (event.type !== 'caps' && event.type !== 'tag') return;
    const kept = (this.#events.get(input) ?? []).filter(
      (old) => old.type !== event.type || (old.type === 'tag' && event.type === 'tag' && old.scope !== event.scope),
    );
    this.#events.set(input, event.type === 'caps' ? [event, ...kept] : [...kept, event]);
  }

  protected override aggregate(): FlowResult {
    if (!this.srcPad.caps) return this.setCaps(Caps.of('application/x-interleaved'));
    const inputs = this.inputs.toSorted((a, b) => Number(isVideo(b)) - Number(isVideo(a)));
    // A key frame is placed by when it is shown, so that the sound before it stays in the file before it.
    const placeOf = (input: AggregatorInput): number => {
      const buffer = input.peek();
      if (!buffer) return Number.POSITIVE_INFINITY;
      const time = buffer.isKeyUnit ? (buffer.pts ?? buffer.dts) : (buffer.dts ?? buffer.pts);
      return time === undefined ? Number.NEGATIVE_INFINITY : input.segment.extendRunningTime(time);
    };
    const input = inputs.reduce((first, other) => (placeOf(other) < placeOf(first) ? other : first));
    const buffer = input.pop() as MediaBuffer;
    retime(buffer, (time) => input.segment.extendRunningTime(time));
    this.#hasData = true;
    this.#requestKeyFrames(buffer.pts ?? 0);
    const ends = this.#ended
      .splice(0)
      .map((ended) => [MediaBuffer.of(new Uint8Array(0), { flags: BufferFlag.gap }), ended] as const);
    return eachWhileOk([...ends, [buffer, input] as const], ([item, from]) => {
      item.meta = { ...item.meta };
      provenanceOf.set(item.meta, {
        inputs,
        input: from,
        events: this.#events.get(from) ?? [],
        isLast: item !== buffer,
      });
      return this.push(item);
    });
  }

  #requestKeyFrames(now: number): void {
    this.#requests.send(this.sinkPads, this.#keyInterval(), now);
  }
}
