import { withProgress } from '../../base/index.ts';
import {
  type Caps,
  type Element,
  type ErrorCode,
  host,
  MICROSECOND,
  MILLISECOND,
  MillraceError,
  prop,
  signal,
  VERSION,
} from '../../core/index.ts';
import { HOLDING_SETTINGS, REPORT_SETTINGS } from '../../media/rtp/settings.ts';
import { type Location, readLocation, type Transport } from './location.ts';
import { SessionBin } from './session-bin.ts';
import { TLS_VALIDATION, tlsChecksOf } from './tls-checks.ts';
import { Visit } from './visit.ts';
import type { Channel } from './wire.ts';

/** The first wait before another try, and the longest, in milliseconds. */
const BACK_OFF = { first: 250, longest: 8000 };
/** Failures that another try cannot mend. A wrong password, tried again, may get the user locked out. */
const LASTING: readonly ErrorCode[] = [
  'unauthorized',
  'forbidden',
  'invalid-value',
  'not-built',
  'not-negotiated',
  'not-linked',
];

/** What to do when a visit has been lost. */
type Remedy = 'try-tcp' | 'try-later' | 'try-now' | 'end' | 'end-early' | 'fail';

/** The properties that it hands to its rtpbin. */
const MANAGED = { ...HOLDING_SETTINGS, ...REPORT_SETTINGS } as const;

/** Receives the streams of a camera or another RTSP server. */
export class RtspSrc extends SessionBin.define({
  name: 'rtspsrc',
  klass: 'Source/Network',
  summary: 'Receives the streams of a camera or another RTSP server',
  example:
    'rtspsrc location=rtsp://example.org/stream reconnect=true ! rtph264depay ! h264parse ! mp4mux ! filesink location=camera.mp4',
  exampleNeeds: 'another machine',
  protocols: ['rtsp', 'rtspu', 'rtspt', 'rtsps', 'rtspst'],
  props: {
    location: prop.string({ doc: 'The URL of the streams' }),
    userId: prop.string({ doc: 'The name to log in with, if the location has none' }),
    userPw: prop.string({ secret: true, doc: 'Its password' }),
    protocols: prop.flags({
      values: { unknown: 0, udp: 1, 'udp-mcast': 2, tcp: 4, tls: 32 },
      unbuilt: { http: 16 },
      default: ['tcp', 'udp-mcast', 'udp'],
      doc: 'How packets may travel; UDP is tried first',
    }),
    reconnect: prop.boolean({
      default: false,
      doc: 'Whether to keep trying, ever less often, when the server is lost',
    }),
    udpReconnect: prop.boolean({
      default: true,
      doc: 'Whether to connect once more if the server hangs up while UDP is in use',
    }),
    timeout: prop.uint64({
      default: 5_000_000,
      doc: 'Microseconds to wait for a first packet by UDP before trying TCP; 0 is for ever',
    }),
    noDataTimeout: prop.uint64({
      default: 10_000_000,
      doc: 'Microseconds of silence after which the server is lost; 0 is never',
    }),
    tcpTimeout: prop.uint64({
      default: 20_000_000,
      doc: 'Microseconds to wait for the connection and for each reply; 0 is for ever',
    }),
    teardownTimeout: prop.uint64({
      default: 100 * MILLISECOND,
      doc: 'Nanoseconds for which a stop waits to tell the server',
    }),
    ...MANAGED,
    bufferMode: prop.enum({
      values: { none: 0, slave: 1, auto: 3, synced: 4 },
      unbuilt: { buffer: 2 },
      default: 'auto',
      doc: "With slave, times follow the drift of the sender's clock; auto is that for all but recordings",
    }),
    doRtcp: prop.boolean({ default: true, doc: 'Whether to send reports' }),
    doRtspKeepAlive: prop.boolean({ default: true, doc: 'Whether to keep the session alive with requests' }),
    natMethod: prop.enum({
      values: ['none', 'dummy'],
      default: 'dummy',
      doc: 'Whether to send datagrams that open a way through a router',
    }),
    portRange: prop.string({ doc: 'The ports to receive on, such as 5000-5010' }),
    retry: prop.uint({ max: 0xffff, default: 20, doc: 'How many more pairs of ports to try when one is in use' }),
    udpBufferSize: prop.int({
      min: 0,
      default: 0x80000,
      doc: "The system's buffer for each stream, in bytes; 0 leaves it alone",
    }),
    multicastIface: prop.string({ doc: 'The interfaces on which to join groups, with commas between them' }),
    rtpBlocksize: prop.uint({
      max: 0x10000,
      default: 0,
      doc: 'The size of packets to ask for; 0 leaves it to the server',
    }),
    userAgent: prop.string({ default: `Millrace/${VERSION}`, doc: 'What it calls itself' }),
    shortHeader: prop.boolean({ default: false, doc: 'Whether to leave out the headers that a server can do without' }),
    tlsValidationFlags: TLS_VALIDATION,
    isLive: prop.boolean({ default: true, doc: 'Whether it plays in real time; false is not built' }),
  },
  defaults: { latency: 2000 },
  signals: {
    'on-sdp': signal<(text: string) => void>('The server has described its streams'),
    'select-stream': signal<(index: number, caps: Caps) => boolean | undefined>('Give false to leave a stream out'),
    'new-manager': signal<(manager: Element) => void>('The rtpbin has been made, and can be given properties'),
  },
  ignored: [
    'debug',
    'connection-speed',
    'do-retransmission',
    'ignore-x-server-reply',
    'max-rtcp-rtp-time-diff',
    'probation',
  ],
  unbuilt: [
    ...['backchannel', 'onvif-mode', 'onvif-rate-control', 'proxy', 'proxy-id', 'proxy-pw', 'default-rtsp-version'],
    ...['tls-database', 'tls-interaction', 'add-reference-timestamp-meta', 'rfc7273-sync', 'use-pipeline-clock'],
  ],
}) {
  #visit: Visit | undefined = undefined;
  #place = '';

  protected override managerProps(): Record<string, unknown> {
    return Object.fromEntries(Object.keys(MANAGED).map((key) => [key, this.get(key)]));
  }

  protected override onPropertyChanged(key: string): void {
    if (key in MANAGED) this.manager?.set(key, this.get(key));
  }

  protected override onStart(): void {
    const { portRange, isLive } = this.props;
    this.#place = this.#location.place;
    if (!isLive) throw new MillraceError('not-built', `is-live=false is not built on ${this}`);
    if (portRange && !/^\d+-\d+$/.test(portRange))
      throw new MillraceError('invalid-value', `port-range=${portRange} is not a range`, { hint: 'write 5000-5010' });
    super.onStart();
    if (this.manager) this.emit('new-manager', this.manager);
  }

  protected override async run(): Promise<void> {
    const location = this.#location;
    let transports = this.#transportsTo(location);
    let delay = BACK_OFF.first;
    while (!this.isOver) {
      const visit = this.#createVisit();
      const error = await this.#attend(visit, location, transports).then(() => undefined, MillraceError.from);
      this.unwatch();
      await visit.close();
      if (!error || this.isOver) return;
      if (this.hasHeard) delay = BACK_OFF.first;
      switch (this.#remedyFor(error, visit, transports)) {
        case 'try-tcp':
          this.warn('timed-out', `nothing has come from ${location.place} by UDP, so ${this} tries TCP`, {
            hint: 'a firewall may be in the way; protocols=tcp spares this wait',
          });
          transports = ['tcp'];
          break;
        case 'try-later':
          this.warn(error.code, `${error.message}; ${this} tries again in ${delay / 1000} s`);
          await this.#sleep(delay);
          delay = Math.min(2 * delay, BACK_OFF.longest);
          break;
        case 'try-now':
          this.warn(error.code, `${error.message}; ${this} connects once more`);
          break;
        case 'end-early':
          this.warn(error.code, `${error.message}, so the streams end`, {
            hint: 'reconnect=true waits for it to come back',
          });
          return this.endStreams();
        case 'end':
          return this.endStreams();
        case 'fail':
          throw error;
      }
    }
  }

  protected override onGoodbye(channel: Channel): void {
    if (!this.props.reconnect || this.#visit?.hasEnd) channel.end();
    else this.#visit?.fail(new MillraceError('connect-failed', `${this.#place} ended its stream`));
  }

  protected override onQuiet(): void {
    this.warn('timed-out', `nothing has come from ${this.#place} for 5 s`);
  }

  protected override onSilence(): void {
    const isUdp = !this.hasHeard && this.#visit?.transport !== 'tcp';
    const hint = isUdp ? 'a firewall may be in the way: try protocols=tcp' : 'reconnect=true waits for it to come back';
    this.#visit?.fail(
      new MillraceError('timed-out', `${this.#place} ${this.hasHeard ? 'has stopped sending' : 'sends nothing'}`, {
        hint,
      }),
    );
  }

  protected override onFirstPacket(): void {
    this.limitSilence(this.props.noDataTimeout * MICROSECOND);
  }

  get #location(): Location {
    const { location, userId, userPw = '', protocols } = this.props;
    if (!location)
      throw new MillraceError('invalid-value', `${this} has no location`, {
        hint: 'set one, as in location=rtsp://host/path',
      });
    const read = readLocation(protocols.includes('tls') ? location.replace(/^rtsp(?!s)/i, 'rtsps') : location);
    return { ...read, login: read.login ?? (userId === undefined ? undefined : { user: userId, password: userPw }) };
  }

  #transportsTo(location: Location): Transport[] {
    const { protocols } = this.props;
    const transports = location.transports.filter((transport) => protocols.includes(transport));
    if (transports.length > 0) return transports;
    throw new MillraceError(
      'invalid-value',
      `protocols=${protocols.join('+')} leaves no way to reach ${location.place}`,
      {
        hint: `its location allows protocols=${location.transports.join('+')}`,
      },
    );
  }

  #remedyFor({ code }: MillraceError, visit: Visit, transports: readonly Transport[]): Remedy {
    const { hasHeard, props } = this;
    const isUdp = visit.transport !== undefined && visit.transport !== 'tcp';
    if (isUdp && !hasHeard && code === 'timed-out' && transports.includes('tcp')) return 'try-tcp';
    // Many servers mark the end of a recording only by hanging up, or by falling silent.
    if (hasHeard && visit.hasEnd && (visit.wasHungUp || code === 'timed-out')) return 'end';
    // A path that has never been found is a mistake, but a camera that is starting again may lack it for a while.
    const isLasting = LASTING.includes(code) || (code === 'not-found' && this.mayAddPads);
    if (props.reconnect && !isLasting) return 'try-later';
    if (!hasHeard || !visit.wasHungUp) return 'fail';
    return isUdp && props.udpReconnect ? 'try-now' : 'end-early';
  }

  #createVisit(): Visit {
    const { props } = this;
    this.hasHeard = false;
    this.#visit = new Visit({
      element: this,
      settings: props,
      timeout: props.tcpTimeout / 1000,
      userAgent: props.shortHeader ? undefined : props.userAgent,
      checks: tlsChecksOf(props.tlsValidationFlags),
      described: (text, { hasEnd }) => {
        this.manager?.set('bufferMode', props.bufferMode === 'auto' ? (hasEnd ? 'none' : 'slave') : props.bufferMode);
        this.emit('on-sdp', text);
      },
      wants: (index, caps) =>
        this.mayAddPads ? this.emit('select-stream', index, caps) !== false : !!this.findPad(`stream_${index}`),
      begin: (index, caps) => this.beginStream(index, caps),
    });
    return this.#visit;
  }

  /** Keeps a session in step with the state of the element. Resolves when it is no longer wanted, and rejects when it is lost. */
  async #attend(visit: Visit, location: Location, transports: readonly Transport[]): Promise<void> {
    const isCancelled = (): boolean => this.isOver;
    const opening = { code: 'open', text: `Connecting to ${location.place}`, isCancelled };
    if (!(await withProgress(this, opening, ({ report }) => visit.open(location, transports, report)))) return;
    this.showStreams();
    for (let turn = 0; ; turn++) {
      const shouldPlay = turn % 2 === 0;
      await this.changed.until(() => this.isOver || visit.failure !== undefined || this.isPlaying === shouldPlay);
      if (this.isOver) return;
      if (visit.failure) throw visit.failure;
      const { timeout, noDataTimeout } = this.props;
      if (shouldPlay) this.watch((visit.transport === 'tcp' ? noDataTimeout : timeout) * MICROSECOND);
      else this.unwatch();
      const request = {
        code: 'request',
        text: `Asking ${location.place} to ${shouldPlay ? 'play' : 'pause'}`,
        isCancelled,
      };
      await withProgress(this, request, () => (shouldPlay ? visit.play(turn === 0) : visit.pause()));
    }
  }

  async #sleep(milliseconds: number): Promise<void> {
    let isDue = false;
    const cancel = host.setTimer(() => {
      isDue = true;
      this.changed.notify();
    }, milliseconds);
    await this.changed.until(() => isDue || this.isOver);
    cancel();
  }
}
