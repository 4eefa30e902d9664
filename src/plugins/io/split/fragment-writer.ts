import { type AggregatorInput, Sink } from '../../../base/index.ts';
import { BufferFlag, type Element, type MediaBuffer, Structure, Turns, TypedNumber } from '../../../core/index.ts';
import { Fragment } from './fragment.ts';
import { type Provenance, provenanceOf } from './interleaver.ts';

/** What a {@link FragmentWriter} asks of the element that it works for. */
export interface SplitPolicy {
  owner: Element;
  /** Whether a file of this length and size is too much. */
  isTooLarge(duration: number, bytes: number): boolean;
  /** The path, the muxer and the sink of the next file. */
  prepare(): { path: string; muxer: Element; sink: Element };
}

/** The buffers of all streams from one key frame to the next. A file holds whole ones. */
interface Group {
  start: number;
  end: number;
  bytes: number;
  items: [MediaBuffer, Provenance][];
}

/** Shares interleaved buffers out among files. It holds one group of pictures, to know whether that still fits. */
export class FragmentWriter extends Sink.define({
  name: 'fragmentwriter',
  defaults: { sync: false, enableLastSample: false },
}) {
  /** Running times at or after which a new file is to start. */
  cuts: number[] = [];
  readonly #policy: SplitPolicy;
  readonly #ended = new Set<AggregatorInput>();
  #group: Group | undefined = undefined;
  #fragment: Fragment | undefined = undefined;
  #reach = 0;
  /** A flush or a stop does not wait for a render, so the files are worked on in turn. */
  readonly #turns = new Turns();

  constructor(policy: SplitPolicy) {
    super();
    this.#policy = policy;
  }

  /** The running time at which the group that is being gathered starts. */
  get groupStart(): number {
    return this.#group?.start ?? 0;
  }

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override render(buffer: MediaBuffer): Promise<void> | undefined {
    const provenance = provenanceOf.get(buffer.meta ?? {}) as Provenance;
    const { inputs, input } = provenance;
    const isLead = input === (inputs.find((other) => !this.#ended.has(other)) ?? input);
    const isStart =
      isLead && buffer.isKeyUnit && buffer.pts !== undefined && !(buffer.flags & BufferFlag.header) && buffer.size > 0;
    const finished = isStart && this.#hasLead(input) ? this.#group : undefined;
    if (finished) finished.end = buffer.pts ?? finished.end;
    const start = finished ? finished.end : Math.max(0, buffer.pts ?? 0);
    const group = finished || !this.#group ? { start, end: start, bytes: 0, items: [] } : this.#group;
    this.#group = group;
    group.items.push([buffer.share(), provenance]);
    group.bytes += buffer.size;
    if (isLead) group.end = Math.max(group.end, buffer.end ?? 0);
    if (provenance.isLast) this.#ended.add(input);
    return finished && this.#turns.run(() => this.#write(finished));
  }

  protected override onEnd(): Promise<void> {
    const group = this.#group;
    this.#group = undefined;
    return this.#turns.run(async () => {
      if (group) await this.#write(group);
      await this.#close();
    });
  }

  protected override onFlush(): void {
    this.inBackground(this.onStop());
  }

  protected override onStop(): Promise<void> {
    for (const [buffer] of this.#group?.items ?? []) buffer.release();
    this.#group = undefined;
    this.#ended.clear();
    this.cuts = [];
    return this.#turns.run(() => this.#close());
  }

  #hasLead(lead: AggregatorInput): boolean {
    return (
      this.#group?.items.some(
        ([buffer, { input }]) => input === lead && buffer.size > 0 && !(buffer.flags & BufferFlag.header),
      ) ?? false
    );
  }

  async #write(group: Group): Promise<void> {
    const current = this.#fragment;
    const isCut = this.cuts.some((time) => time <= group.start);
    this.cuts = this.cuts.filter((time) => time > group.start);
    if (current && (isCut || this.#policy.isTooLarge(group.end - current.start, current.bytes + group.bytes)))
      await this.#close();
    const fragment = this.#fragment ?? (await this.#open(group));
    for (const [buffer, provenance] of group.items) fragment.write(buffer, provenance);
    this.#reach = group.end;
    await fragment.room();
  }

  async #open({ start, items }: Group): Promise<Fragment> {
    const { path, muxer, sink } = this.#policy.prepare();
    const fragment = new Fragment(path, start);
    const isLive = (await this.sinkPad.peerQuery({ type: 'latency' }))?.isLive ?? false;
    const inputs = items[0][1].inputs.filter(
      (input) => !this.#ended.has(input) || items.some(([{ size }, from]) => from.input === input && size > 0),
    );
    await fragment.open(this.#policy.owner, muxer, sink, inputs, isLive);
    this.#fragment = fragment;
    this.#announce('opened', path, start);
    return fragment;
  }

  async #close(): Promise<void> {
    const fragment = this.#fragment;
    this.#fragment = undefined;
    await fragment?.close();
    if (fragment) this.#announce('closed', fragment.path, this.#reach);
  }

  #announce(what: 'opened' | 'closed', location: string, time: number): void {
    const structure = new Structure(`splitmuxsink-fragment-${what}`, {
      location,
      'running-time': new TypedNumber('uint64', time),
    });
    this.#policy.owner.post({ type: 'element', structure });
  }
}
