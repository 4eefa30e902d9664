import { NOTICEABLE_SILENCE, notLinkedError, Silence } from '../../base/index.ts';
import { Bin, type Caps, type Element, host, MillraceError, type Signals, type Transition } from '../../core/index.ts';
import { RTP } from '../../media/rtp/formats.ts';
import { type Channel, Wire } from './wire.ts';

/** A goodbye comes by another port, and may overtake the last packets by this many milliseconds. */
const GRACE = 200;

type Manager = Element & Signals<{ 'on-bye-ssrc': (session: number, ssrc: number) => void }>;

/** The base of bins that receive a described session through an rtpbin, and give each stream a pad that outlasts its sender. */
export abstract class SessionBin extends Bin.define({
  pads: { 'stream_%u': { direction: 'src', presence: 'sometimes', caps: RTP } },
}) {
  /** Whether a packet has come since {@link SessionBin.watch}. */
  protected hasHeard = false;
  #parts: { wire: Wire; manager: Element } | undefined = undefined;
  #running: Promise<void> | undefined = undefined;
  readonly #timers = new Set<() => void>();
  readonly #notice = new Silence(this, (isRepeat) => isRepeat || this.#isExcused || this.onQuiet());
  readonly #limit = new Silence(this, () => this.#isExcused || this.onSilence());

  /** Receives the session, from the paused state until {@link SessionBin.isOver}, and closes all that it opened. */
  protected abstract run(): Promise<void>;

  /** The properties of the rtpbin. */
  protected abstract managerProps(): Record<string, unknown>;

  /** Called when nothing has come for five seconds. */
  protected abstract onQuiet(): void;

  /** Called when nothing has come for the time that was given to {@link SessionBin.watch}. */
  protected abstract onSilence(): void;

  override get isLive(): boolean {
    return true;
  }

  /** Whether nothing more is wanted. {@link Element.changed} is notified when this becomes true. */
  protected get isOver(): boolean {
    return this.isStopping || (this.#parts?.wire.isOver ?? true);
  }

  protected get manager(): Element | undefined {
    return this.#parts?.manager;
  }

  /** Called when the sender of a stream has said goodbye. */
  protected onGoodbye(channel: Channel): void {
    channel.end();
  }

  /** Called with the first packet since {@link SessionBin.watch}. */
  protected onFirstPacket(): void {}

  protected override onStart(): void {
    const wire = new Wire(`${this.name}-wire`, { heard: (time) => this.#hear(time), closed: () => this.#review() });
    const props = { name: 'manager', singleSender: true, ...this.managerProps() };
    const manager = this.context.registry.make('rtpbin', props) as Manager;
    manager.on('on-bye-ssrc', (index, ssrc) => {
      const channel = wire.channels.get(index);
      if (channel?.ssrc === ssrc) this.#timers.add(host.setTimer(() => this.onGoodbye(channel), GRACE));
    });
    this.#parts = { wire, manager };
    this.add(manager, wire);
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition !== 'ready-to-paused') return;
    this.#running = this.run()
      .catch((error: unknown) => void (this.isStopping || this.fail(error)))
      .finally(() => this.unwatch());
  }

  protected override settle(): Promise<void> | undefined {
    return this.#running;
  }

  protected override async onStop(): Promise<void> {
    const parts = Object.values(this.#parts ?? {});
    this.#parts = undefined;
    for (const part of parts) await part.setState('null');
    this.remove(...parts);
  }

  /** The channel of a stream, which starts afresh. It is made on first use. Throws if its pad gives another encoding. */
  protected beginStream(index: number, caps: Caps): Channel {
    if (!this.#parts || this.isOver) throw new MillraceError('invalid-state', `${this} has stopped`);
    const { wire, manager } = this.#parts;
    let channel = wire.channels.get(index);
    const [before, now] = [channel?.packets.pad.caps ?? caps, caps].map((format) => format.get('encoding-name'));
    if (before !== now)
      throw new MillraceError('not-negotiated', `stream ${index} was ${before}, and has become ${now}`);
    if (!channel) {
      channel = wire.addChannel(index);
      channel.packets.pad.link(manager.requestPad(`recv_rtp_sink_${index}`));
      channel.reports.pad.link(manager.requestPad(`recv_rtcp_sink_${index}`));
      manager.requestPad(`send_rtcp_src_${index}`).link(channel.feedback);
    }
    channel.begin(caps);
    return channel;
  }

  /** Gives a pad to each stream that has begun. Later calls do nothing. */
  protected showStreams(): void {
    if (!this.mayAddPads || !this.#parts) return;
    const { wire, manager } = this.#parts;
    for (const index of wire.channels.keys()) {
      const [output] = manager.pad(`recv_rtp_sink_${index}`).internalLinks;
      const pad = this.createGhostPad('stream_%u', `stream_${index}`);
      pad.target = output;
      this.inBackground(output.sendStickyEvents());
      this.addPad(pad);
      this.inBackground(pad.sendStickyEvents());
    }
    this.noMorePads();
    this.post({ type: 'latency' });
  }

  protected endStreams(): void {
    this.#parts?.wire.requestEnd();
  }

  /** Starts to count silence. `limit` is in nanoseconds, and zero is none. */
  protected watch(limit: number): void {
    this.hasHeard = false;
    this.#notice.start(NOTICEABLE_SILENCE);
    this.limitSilence(limit);
  }

  /** Counts towards another limit from now on. */
  protected limitSilence(limit: number): void {
    this.#limit.start(limit);
  }

  /** Stops counting silence, and forgets goodbyes. */
  protected unwatch(): void {
    this.#notice.stop();
    this.#limit.stop();
    for (const cancel of this.#timers) cancel();
    this.#timers.clear();
  }

  /** A sender that is being held up is not silent. */
  get #isExcused(): boolean {
    return this.isOver || [...(this.#parts?.wire.channels.values() ?? [])].some(({ isBusy }) => isBusy);
  }

  #hear(time: number): void {
    if (!this.hasHeard) this.onFirstPacket();
    this.hasHeard = true;
    this.#notice.heard(time);
    this.#limit.heard(time);
  }

  #review(): void {
    const wire = this.#parts?.wire;
    if (!wire?.isOver) return;
    this.changed.notify();
    if (this.isStopping) return;
    if (this.mayAddPads) this.fail(new MillraceError('connect-failed', `${this} was ended before it had any stream`));
    else if (![...wire.channels.values()].some(({ hasEnded }) => hasEnded)) this.fail(notLinkedError(this));
  }
}
