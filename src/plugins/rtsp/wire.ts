import { Outlet } from '../../base/index.ts';
import { Caps, Element, type FlowResult, MediaBuffer, type Pad, Segment } from '../../core/index.ts';
import { numberAt } from '../../media/bytes.ts';
import { RTCP } from '../../media/rtp/formats.ts';

/** What a {@link Wire} tells. */
export interface WireListener {
  /** A packet of some stream has come, at a running time. */
  heard(time: number): void;
  /** A stream has ended, or downstream has refused it. */
  closed(): void;
}

/** The way of one stream from the network into an rtpbin, and of its reports back. */
export class Channel {
  readonly packets: Outlet;
  readonly reports: Outlet;
  /** Takes our reports from the rtpbin. */
  readonly feedback: Pad;
  /** Sends one of those, whose bytes are valid during the call. */
  sendReport: ((bytes: Uint8Array) => void) | undefined = undefined;
  readonly #wire: Element;
  readonly #listener: WireListener;
  #ssrc: number | undefined = undefined;

  constructor(wire: Element, listener: WireListener, [packets, reports, feedback]: readonly Pad[]) {
    this.packets = new Outlet(packets);
    this.reports = new Outlet(reports);
    this.feedback = feedback;
    this.#wire = wire;
    this.#listener = listener;
  }

  /** Whether downstream has no room. */
  get isBusy(): boolean {
    return this.packets.isBusy;
  }

  get hasEnded(): boolean {
    return this.packets.pad.isEos;
  }

  /** The sender of the latest packet. */
  get ssrc(): number | undefined {
    return this.#ssrc;
  }

  /** Says that the packets that follow do not continue those before. */
  begin(caps: Caps): void {
    if (this.hasEnded) return;
    for (const outlet of [this.packets, this.reports]) {
      outlet.send({ type: 'stream-start', streamId: String(outlet.pad) });
      outlet.send({ type: 'caps', caps: outlet === this.packets ? caps : Caps.of(RTCP) });
      outlet.send({ type: 'segment', segment: new Segment() });
    }
  }

  /** Takes a packet, whose bytes it keeps. Gives a promise if the sender is to be held up. */
  receive(bytes: Uint8Array): Promise<void> | undefined {
    if (!this.#wire.isPlaying || this.hasEnded) return undefined;
    const buffer = MediaBuffer.of(bytes);
    const now = this.#wire.context.runningTime;
    buffer.pts = now;
    this.#ssrc = numberAt(bytes, 8, 4);
    this.#listener.heard(now);
    this.packets.send(buffer);
    if (this.packets.flow === 'eos') this.end();
    else if (this.packets.flow === 'not-linked') this.#listener.closed();
    return this.isBusy ? this.packets.emptied() : undefined;
  }

  receiveReport(bytes: Uint8Array): undefined {
    if (this.#wire.isPlaying && !this.reports.isBusy) this.reports.send(MediaBuffer.of(bytes));
  }

  end(): void {
    if (this.hasEnded) return;
    this.packets.send({ type: 'eos' });
    this.#listener.closed();
  }
}

/** Stands for the network inside a bin that receives a session. */
export class Wire extends Element.define({
  name: 'wire',
  pads: {
    'rtp_%u': { direction: 'src', presence: 'sometimes' },
    'rtcp_%u': { direction: 'src', presence: 'sometimes' },
    'feedback_%u': { direction: 'sink', presence: 'sometimes' },
  },
}) {
  /** By the numbers of their streams. */
  readonly channels: Map<number, Channel> = new Map();
  readonly #listener: WireListener;
  #isEndRequested = false;

  constructor(name: string, listener: WireListener) {
    super(name);
    this.#listener = listener;
  }

  /** Whether nothing more is wanted. */
  get isOver(): boolean {
    const channels = [...this.channels.values()];
    const isDone = ({ hasEnded, packets }: Channel): boolean => hasEnded || packets.flow === 'not-linked';
    return this.#isEndRequested || (channels.length > 0 && channels.every(isDone));
  }

  addChannel(index: number): Channel {
    const pads = ['rtp', 'rtcp', 'feedback'].map((kind) => this.createPad(`${kind}_%u`, `${kind}_${index}`));
    const channel = new Channel(this, this.#listener, pads);
    for (const pad of pads) this.addPad(pad);
    this.channels.set(index, channel);
    return channel;
  }

  override requestEnd(): boolean {
    this.#isEndRequested = true;
    for (const channel of this.channels.values()) channel.end();
    this.#listener.closed();
    return true;
  }

  protected override settle(): Promise<unknown> {
    return Promise.all(
      [...this.channels.values()].flatMap(({ packets, reports }) => [packets.reset(), reports.reset()]),
    );
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    [...this.channels.values()].find(({ feedback }) => feedback === pad)?.sendReport?.(buffer.data);
    buffer.release();
    return 'ok';
  }

  protected override internalLinks(): readonly Pad[] {
    return [];
  }

  protected override queryCaps(): Caps {
    return Caps.ANY;
  }
}
