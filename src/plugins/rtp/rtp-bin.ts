import {
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  type Pad,
  prop,
  type Query,
  SECOND,
  Segment,
  type Structure,
  signal,
  type Transition,
  type UpstreamEvent,
  type Wait,
} from '../../core/index.ts';
import { RTCP, RTP } from '../../media/rtp/formats.ts';
import { randomBits } from '../../media/rtp/packet.ts';
import { NTP_TO_UNIX, SDES_ITEMS } from '../../media/rtp/rtcp.ts';
import { REPORT_SETTINGS } from '../../media/rtp/settings.ts';
import { timingMode } from './jitter-queue.ts';
import { lineUp } from './lip-sync.ts';
import { Receiver } from './receiver.ts';
import { Session, type SessionHost, type SessionPads } from './session.ts';

type SenderSignal = (session: number, ssrc: number) => void;

/** What a pad is for, and in which session. */
interface Place {
  role: keyof SessionPads | 'recv_rtp_src';
  id: number;
}

function placeOf({ name }: Pad): Place {
  const [, role, id] = /^(\D+)_(\d+)/.exec(name) ?? [];
  return { role: role as Place['role'], id: Number(id) };
}

/** Sends and receives RTP sessions, with their reports, and keeps the streams of each sender in step. */
export class RtpBin extends Receiver.define({
  name: 'rtpbin',
  summary: 'Sends and receives RTP sessions, with their reports, and keeps the streams of each sender in step',
  example:
    'rtpbin name=r audiotestsrc num-buffers=10 ! rtpL16pay ! r.send_rtp_sink_0 r.send_rtp_src_0 ! fakesink r.send_rtcp_src_0 ! fakesink',
  pads: {
    'recv_rtp_sink_%u': { direction: 'sink', presence: 'request', caps: RTP },
    'recv_rtcp_sink_%u': { direction: 'sink', presence: 'request', caps: RTCP },
    'send_rtp_sink_%u': { direction: 'sink', presence: 'request', caps: RTP },
    'recv_rtp_src_%u_%u_%u': { direction: 'src', presence: 'sometimes', caps: RTP },
    'send_rtp_src_%u': { direction: 'src', presence: 'sometimes', caps: RTP },
    'send_rtcp_src_%u': { direction: 'src', presence: 'request', caps: RTCP },
  },
  props: {
    bufferMode: timingMode,
    singleSender: prop.boolean({
      default: false,
      doc: 'Whether all sessions come from one sender, who keeps its pads when it starts again under another SSRC',
    }),
    autoremove: prop.boolean({ default: false, doc: 'Whether the pads of a sender go when it leaves or falls silent' }),
    ignorePt: prop.boolean({ default: false, doc: 'Whether all payload types of a sender share one pad' }),
    maxStreams: prop.uint({
      default: 2 ** 32 - 1,
      doc: 'The most senders in a session; there are never more than 256',
    }),
    rtcpSync: prop.enum({
      values: ['always', 'initial'],
      unbuilt: { 'rtp-info': 2 },
      default: 'always',
      doc: 'Whether every report of a sender lines its streams up, or only the first',
    }),
    minTsOffset: prop.uint64({ default: 4 * MILLISECOND, doc: 'The least correction to make, in nanoseconds' }),
    ...REPORT_SETTINGS,
    rtcpSyncSendTime: prop.boolean({
      default: true,
      doc: 'Whether reports tell when packets were sent, and not when they were made',
    }),
    rtpProfile: prop.enum({
      values: { unknown: 0, avp: 1, avpf: 3 },
      unbuilt: { savp: 2, savpf: 4 },
      default: 'avp',
      doc: 'With avpf, requests for key frames go to the sender',
    }),
    stats: prop.object<{ malformed: number; sources: Structure[] }>({ doc: 'What is known of each other participant' }),
  },
  signals: {
    'request-pt-map': signal<(session: number, payload: number) => Caps | undefined>('Give the caps of a payload type'),
    'on-new-ssrc': signal<SenderSignal>('A participant has been heard for the first time'),
    'on-ssrc-active': signal<SenderSignal>('A participant has sent a report'),
    'on-bye-ssrc': signal<SenderSignal>('A participant has left'),
    'on-timeout': signal<SenderSignal>('A participant has been silent for 25 seconds'),
  },
  ignored: ['async-handling', 'message-forward', 'update-ntp64-header-ext'],
  unbuilt: [
    'do-sync-event',
    'fec-decoders',
    'fec-encoders',
    'rtcp-sync-interval',
    'ts-offset-smoothing-factor',
    'use-pipeline-clock',
  ],
}) {
  readonly #sessionPads = new Map<number, SessionPads>();
  readonly #sessions = new Map<number, Session>();
  readonly #places = new WeakMap<Pad, Place>();
  readonly #cname = `user${randomBits(32)}@host-${randomBits(32).toString(16)}`;
  readonly #host: SessionHost = {
    openPad: (name, caps, register) => this.#openPad(name, caps, register),
    closePad: (pad) => this.srcPads.includes(pad) && this.removePad(pad),
    dropMalformed: (buffer) => this.dropMalformed(buffer),
    lineUp: () => this.#lineUp(),
    ntpTime: () => this.#ntpTime(),
    describe: () => ({ cname: this.#cname, tool: 'Millrace', ...this.props.sdes?.pick(...SDES_ITEMS) }),
  };

  constructor(name?: string) {
    super(name);
    this.compute('stats', () => ({
      malformed: this.malformed,
      sources: [...this.#sessions.values()].flatMap(({ stats }) => stats),
    }));
  }

  /** What it receives, it gives only while time runs. */
  override get isLive(): boolean {
    return [...this.#sessionPads.values()].some((pads) => pads.recv_rtp_sink);
  }

  protected override onPadRequested(pad: Pad): void {
    const { role, id } = placeOf(pad);
    const pads = this.#sessionPads.get(id) ?? {};
    this.#sessionPads.set(id, Object.assign(pads, { [role]: pad }));
    if (pad.isActive) queueMicrotask(() => pad.isActive && this.#session(id).resume());
    if (role !== 'send_rtp_sink') return;
    pads.send_rtp_src = this.createPad('send_rtp_src_%u', `send_rtp_src_${id}`);
    this.addPad(pads.send_rtp_src);
  }

  protected override onPadReleased(pad: Pad): void {
    const { role, id } = placeOf(pad);
    const pads = this.#sessionPads.get(id) ?? {};
    const session = this.#sessions.get(id);
    if (role === 'recv_rtp_sink' && session) {
      this.#sessions.delete(id);
      this.inBackground(session.close());
    }
    for (const other of pad.internalLinks.concat(role === 'recv_rtp_sink' ? (session?.outputs ?? []) : []))
      this.removePad(other);
    if (role === 'send_rtp_sink') delete pads.send_rtp_src;
    delete pads[role as keyof SessionPads];
  }

  protected override cameWithStream(pad: Pad): boolean {
    return this.#placeOf(pad).role === 'recv_rtp_src';
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') {
      this.#sessions.clear();
      this.malformed = 0;
    }
    await super.changeState(transition);
    if (transition === 'ready-to-paused') this.onPlayingChanged();
  }

  protected override onPlayingChanged(): void {
    for (const id of this.#sessionPads.keys()) this.#session(id).resume();
  }

  protected override settle(): Promise<unknown> {
    return Promise.all([...this.#sessions.values()].map((session) => session.close()));
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    const { role, id } = this.#placeOf(pad);
    const session = this.#session(id);
    if (role === 'recv_rtp_sink') return session.receive(buffer, pad);
    if (role === 'recv_rtcp_sink') return session.receiveReport(buffer);
    session.noteSent(buffer, pad);
    return this.internalLinks(pad)[0].push(buffer);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const { role, id } = this.#placeOf(pad);
    if (role === 'recv_rtcp_sink') return 'ok';
    if (role === 'send_rtp_sink') return this.#session(id).sendEvent(event);
    const result = this.#session(id).receiveEvent(event);
    // A link that still waits for a sender would keep the pipeline from ever ending.
    const isOver = [...this.#sessionPads.values()].every((pads) => pads.recv_rtp_sink?.isEos ?? true);
    if (event.type === 'eos' && isOver && !this.isInterrupted) this.noMorePads();
    return result;
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    const { role, id } = this.#placeOf(pad);
    if (event.type === 'force-key-unit' && role === 'recv_rtp_src') return this.#session(id).requestKeyFrame(pad);
    if (event.type === 'latency' && role === 'send_rtp_src') this.#session(id).sendLatency = event.latency;
    return super.onUpstreamEvent(event, pad);
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    const [input] = this.cameWithStream(pad) ? pad.internalLinks : [];
    return query.type === 'latency' && input ? this.answerLatency(query, input) : super.onQuery(query, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.#placeOf(pad).role === 'recv_rtp_sink' ? pad.template.caps : super.queryCaps(pad);
  }

  protected override internalLinks(pad: Pad): readonly Pad[] {
    const { role, id } = this.#placeOf(pad);
    const pads = this.#sessionPads.get(id) ?? {};
    if (role === 'recv_rtp_sink') return this.#sessions.get(id)?.outputs.filter(({ isActive }) => isActive) ?? [];
    const other = {
      recv_rtp_src: pads.recv_rtp_sink,
      send_rtp_sink: pads.send_rtp_src,
      send_rtp_src: pads.send_rtp_sink,
    }[role as string];
    return other ? [other] : [];
  }

  protected override waitAt(pad: Pad): Wait {
    const { role, id } = this.#placeOf(pad);
    if (role.startsWith('send')) return super.waitAt(pad);
    const full = [...(this.#sessions.get(id)?.streams.values() ?? [])].find(({ queue }) => queue.isFull);
    return full && role === 'recv_rtp_sink' ? { pads: full.pads, reason: 'is full' } : 'work';
  }

  #placeOf(pad: Pad): Place {
    const place = this.#places.get(pad);
    return place ?? (this.#places.set(pad, placeOf(pad)).get(pad) as Place);
  }

  #session(id: number): Session {
    let session = this.#sessions.get(id);
    if (!session) {
      session = new Session(this, this.#host, id, this.#sessionPads.get(id) ?? {});
      this.#sessions.set(id, session);
    }
    return session;
  }

  #openPad(name: string, caps: Caps, register: (pad: Pad) => void): void {
    const pad = this.createPad('recv_rtp_src_%u_%u_%u', name);
    const rival = this.#session(placeOf(pad).id).outputs.find(
      (other) => other.peer && other.caps?.get('payload') === caps.get('payload'),
    );
    pad.storeEvent({ type: 'stream-start', streamId: String(pad) });
    pad.storeEvent({ type: 'caps', caps });
    pad.storeEvent({ type: 'segment', segment: new Segment() });
    register(pad);
    this.addPad(pad);
    this.post({ type: 'latency' });
    if (rival && !pad.peer)
      this.warn('not-linked', `a second sender has come to ${pad}, and nothing takes its packets`, {
        hint: `if it is the first one starting again, give ${this} single-sender=true`,
      });
  }

  #lineUp(): void {
    const { props } = this;
    const reported = [...this.#sessions.values()].flatMap((session) => session.reported);
    if (props.ntpSync) lineUp(reported, props, this.#ntpTime() - this.context.runningTime / SECOND);
    else if (props.singleSender) lineUp(reported, props);
    else
      for (const name of new Set(reported.flatMap(({ cname }) => cname ?? [])))
        lineUp(
          reported.filter(({ cname }) => cname === name),
          props,
        );
  }

  #ntpTime(): number {
    const source = this.props.ntpTimeSource;
    if (source === 'running-time') return this.context.runningTime / SECOND;
    if (source === 'clock-time') return this.context.clock.now() / SECOND;
    return Date.now() / 1000 + (source === 'ntp' ? NTP_TO_UNIX : 0);
  }
}
