import { type AggregatorInput, Outlet } from '../../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  Element,
  type MediaBuffer,
  type Pad,
  Pipeline,
  type Query,
  Segment,
  type Wait,
} from '../../../core/index.ts';
import { retime } from '../../../media/retime.ts';
import type { Provenance } from './interleaver.ts';

/** Gives a muxer its streams. */
class Feeder extends Element.define({ name: 'feeder', pads: { 'src_%u': { direction: 'src', presence: 'request' } } }) {
  isFromLive = false;

  override get isLive(): boolean {
    return true;
  }

  protected override onQuery(query: Query): void {
    if (query.type === 'latency') query.result = { isLive: this.isFromLive, min: 0, max: Number.POSITIVE_INFINITY };
  }

  protected override queryCaps(pad: Pad): Caps {
    return pad.template.caps;
  }

  protected override waitAt(): Wait {
    return 'program';
  }
}

/** One file of a split recording: a muxer and a sink, in a pipeline of their own so that their end is no one else's. */
export class Fragment {
  readonly path: string;
  /** The running time at which it starts, which is zero in the file. */
  readonly start: number;
  bytes = 0;
  readonly #pipeline = new Pipeline();
  readonly #streams = new Map<AggregatorInput, { outlet: Outlet; events: readonly DownstreamEvent[] }>();
  #done: Promise<void> = Promise.resolve();

  constructor(path: string, start: number) {
    this.path = path;
    this.start = start;
  }

  /** Starts the muxer with a pad for each input that has caps. */
  async open(
    owner: Element,
    muxer: Element,
    sink: Element,
    inputs: readonly AggregatorInput[],
    isLive: boolean,
  ): Promise<void> {
    const pipeline = this.#pipeline;
    const feeder = new Feeder();
    feeder.isFromLive = isLive;
    pipeline.workFor(owner);
    pipeline.bus.on('warning', ({ error }) => owner.post({ type: 'warning', error }));
    pipeline.add(feeder, muxer, sink);
    muxer.link(sink);
    for (const input of inputs.filter(({ caps }) => caps)) {
      const pad = feeder.requestPad('src_%u', input.caps);
      feeder.link(muxer, { srcPad: pad.name });
      this.#streams.set(input, { outlet: new Outlet(pad), events: [] });
    }
    this.#done = pipeline.run().finally(() => {
      for (const pad of muxer.sinkPads) if (pad.template.presence === 'request') muxer.releasePad(pad);
      pipeline.remove(muxer, sink);
    });
    await Promise.race([pipeline.play(), this.#done]);
    for (const [input, { outlet }] of this.#streams)
      outlet.send({ type: 'stream-start', streamId: input.pad.name, isSparse: input.isSparse });
  }

  /** Takes over a buffer. */
  write(buffer: MediaBuffer, { input, events, isLast }: Provenance): void {
    const stream = this.#streams.get(input);
    if (stream && stream.events !== events) {
      for (const event of events) stream.outlet.send(event);
      if (stream.events.length === 0) stream.outlet.send({ type: 'segment', segment: new Segment() });
      stream.events = events;
    }
    retime(buffer, (time) => time - this.start);
    this.bytes += buffer.size;
    const isGap = (buffer.flags & BufferFlag.gap) !== 0 && buffer.size === 0;
    if (!stream || isGap) buffer.release();
    stream?.outlet.send(
      isLast ? { type: 'eos' } : isGap ? { type: 'gap', pts: buffer.pts ?? 0, duration: buffer.duration } : buffer,
    );
  }

  /** Resolves when the muxer has taken all of some stream, and so can use more. Rejects if it has failed. */
  async room(): Promise<void> {
    const open = [...this.#streams].filter(([input, { outlet }]) => !outlet.pad.isEos && !input.isSparse);
    if (open.length > 0) await Promise.race(open.map(([, { outlet }]) => outlet.emptied()));
    if (this.#pipeline.error) await this.#done;
  }

  /** Finishes the file. */
  close(): Promise<void> {
    for (const { outlet } of this.#streams.values()) outlet.send({ type: 'eos' });
    return this.#done;
  }
}
