import type { Packet, StreamInfo } from '../../../base/index.ts';
import {
  type DownstreamEvent,
  Element,
  Fifo,
  type FlowResult,
  type MediaBuffer,
  type Pad,
  Pipeline,
  TagList,
  type Wait,
} from '../../../core/index.ts';

/** How many packets a part reads ahead. */
const LEAD = 32;

/** Takes every stream of a file, and keeps its packets in the order in which they come. */
class Collector extends Element.define({
  name: 'collector',
  pads: { 'sink_%u': { direction: 'sink', presence: 'request' } },
}) {
  readonly packets = new Fifo<Packet>();

  override get isSink(): boolean {
    return true;
  }

  protected override async chain(buffer: MediaBuffer, pad: Pad): Promise<'ok' | 'flushing'> {
    buffer.offset = undefined;
    this.packets.push({ stream: this.sinkPads.indexOf(pad), buffer, caps: pad.caps });
    this.changed.notify();
    await this.changed.until(() => this.packets.length < LEAD || pad.isFlushing);
    return pad.isFlushing ? 'flushing' : 'ok';
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'flush-start') this.onStop();
    this.changed.notify();
    return 'ok';
  }

  protected override onStop(): void {
    for (const { buffer } of this.packets.takeAll()) buffer.release();
  }

  protected override waitAt(): Wait {
    return 'program';
  }
}

/** One file of a split recording, read through a pipeline of its own. */
export class Part {
  readonly #pipeline = new Pipeline();
  readonly #collector = new Collector();

  static async open(path: string, owner: Element): Promise<Part> {
    const { registry } = owner.context;
    const part = new Part();
    const [source, parser] = [registry.make('filesrc', { location: path }), registry.make('parsebin')];
    part.#pipeline.workFor(owner);
    part.#pipeline.add(source, parser, part.#collector);
    source.link(parser);
    parser.on('pad-added', (pad) => pad.link(part.#collector.requestPad('sink_%u')));
    await part.#pipeline.pause();
    return part;
  }

  get streams(): StreamInfo[] {
    return this.#collector.sinkPads.map(({ peer }) => {
      const { caps, stickyEvents } = peer as Pad;
      const kind = /^(video|image)\//.test(caps?.name ?? '')
        ? 'video'
        : caps?.name?.startsWith('audio/')
          ? 'audio'
          : 'subtitle';
      const tags = stickyEvents.reduce(
        (all, event) => (event.type === 'tag' ? all.merge(event.tags) : all),
        TagList.EMPTY,
      );
      return { kind, caps: caps ?? (peer as Pad).queryCaps(), tags };
    });
  }

  /** Where its first stream ends. The container's own length would count the sound that hangs over the last picture. */
  async measure(): Promise<number> {
    await this.seek((await this.#pipeline.duration()) ?? 0);
    let end = 0;
    for (let packet = await this.read(); packet; packet = await this.read()) {
      if (packet.stream === 0) end = Math.max(end, packet.buffer.end ?? 0);
      packet.buffer.release();
    }
    return end;
  }

  async read(): Promise<Packet | undefined> {
    const { packets, changed, sinkPads } = this.#collector;
    await changed.until(() => packets.length > 0 || sinkPads.every(({ isEos, isActive }) => isEos || !isActive));
    if (this.#pipeline.error) throw this.#pipeline.error;
    changed.notify();
    return packets.shift();
  }

  seek(time: number): Promise<void> {
    return this.#pipeline.seek(time);
  }

  close(): Promise<void> {
    return this.#pipeline.stop();
  }
}
