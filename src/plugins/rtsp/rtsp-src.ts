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
  SECOND,
  Structure,
  signal,
  VERSION,
} from '../../core/index.ts';
import { type Location, readLocation, type Transport } from './location.ts';
import { SessionBin } from './session-bin.ts';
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
const TLS_CHECKS = {
  'unknown-ca': 1,
  'bad-identity': 2,
  'not-activated': 4,
  expired: 8,
  revoked: 16,
  insecure: 32,
  'generic-error': 64,
};
const ALL_CHECKS = Object.keys(TLS_CHECKS) as (keyof typeof TLS_CHECKS)[];

/** The properties that its rtpbin has too. */
const MANAGED = {
  latency: prop.uint({ default: 2000, doc: 'How long to wait for a packet, in milliseconds' }),
  dropOnLatency: prop.boolean({
    default: false,
    doc: 'Whether to drop what downstream has not taken within the latency',
  }),
  ntpSync: prop.boolean({
    default: false,
    doc: 'Whether packets get the times at which they were made, by a shared clock',
  }),
  ntpTimeSource: prop.enum({
    values: ['ntp', 'unix', 'running-time', 'clock-time'],
    default: 'ntp',
    doc: 'Which clock reports tell',
  }),
  maxTsOffset: prop.int64({
    min: 0,
    default: 3 * SECOND,
    doc: 'The greatest offset between streams to believe, in nanoseconds',
  }),
  maxTsOffsetAdjustment: prop.uint64({
    default: 0,
    doc: 'The most nanoseconds by which an offset moves in a frame; 0 is any',
  }),
  sdes: prop.object<Structure, Structure | string>({
    doc: 'What reports say of this receiver, such as its cname',
    accept: (value) => (value instanceof Structure ? value : Structure.parse(String(value))),
  }),
} as const;

/** Receives the streams of a camera or another RTSP server. */
export class RtspSrc extends SessionBin.define({
  name: 'rtspsrc',
  klass: 'Source/Network',
  summary: 'Receives the streams of a camera or another RTSP server',
  example:
    'rtspsrc location=rtsp://example.org/stream reconnect=true ! rtph264depay ! h264parse ! mp4mux ! filesink location=camera.mp4',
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
    tlsValidationFlags: prop.flags({
      values: { 'no-flags': 0, ...TLS_CHECKS, 'validate-all': 127 },
      default: ['validate-all'],
      doc: 'What to check of a certificate: all, all but bad-identity, or 0 for nothing',
    }),
    isLive: prop.boolean({ default: true, doc: 'Whether it plays in real time; false is not built' }),
  },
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
    const { props } = this;
    const location = this.#location;
    let transports = this.#transportsTo(location);
    let delay = BACK_OFF.first;
    while (!this.isOver) {
      const visit = this.#createVisit();
      const error = await this.#attend(visit, location, transports).then(() => undefined, MillraceError.from);
      this.unwatch();
      await visit.close();
      if (!error || this.isOver) return;
      const isUdp = visit.transport !== undefined && visit.transport !== 'tcp';
      const hasFlowed = this.hasHeard;
      if (hasFlowed) delay = BACK_OFF.first;
      if (isUdp && !hasFlowed && error.code === 'timed-out' && transports.includes('tcp')) {
        this.warn('timed-out', `nothing has come from ${location.place} by UDP, so ${this} tries TCP`, {
          hint: 'a firewall may be in the way; protocols=tcp spares this wait',
        });
        transports = ['tcp'];
      } else if (hasFlowed && visit.hasEnd && (visit.wasHungUp || error.code === 'timed-out')) this.endStreams();
      else if (props.reconnect && !LASTING.includes(error.code) && !(error.code === 'not-found' && this.mayAddPads)) {
        this.warn(error.code, `${error.message}; ${this} tries again in ${delay / 1000} s`);
        await this.#sleep(delay);
        delay = Math.min(2 * delay, BACK_OFF.longest);
      } else if (!hasFlowed || !visit.wasHungUp) throw error;
      else if (isUdp && props.udpReconnect) this.warn(error.code, `${error.message}; ${this} connects once more`);
      else {
        this.warn(error.code, `${error.message}, so the streams end`, {
          hint: 'reconnect=true waits for it to come back',
        });
        this.endStreams();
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

  get #checks(): { certificate: boolean; name: boolean } {
    const flags = this.props.tlsValidationFlags;
    const skipped = flags.includes('validate-all') ? [] : ALL_CHECKS.filter((check) => !flags.includes(check));
    if (skipped.length === ALL_CHECKS.length) return { certificate: false, name: false };
    if (skipped.every((check) => check === 'bad-identity')) return { certificate: true, name: skipped.length === 0 };
    throw new MillraceError('not-built', `skipping only ${skipped.join('+')} in tls-validation-flags is not built`, {
      hint: "trust the server's certificate by naming its file in NODE_EXTRA_CA_CERTS",
    });
  }

  #createVisit(): Visit {
    const { props } = this;
    this.hasHeard = false;
    this.#visit = new Visit({
      element: this,
      settings: props,
      timeout: props.tcpTimeout / 1000,
      userAgent: props.shortHeader ? undefined : props.userAgent,
      checks: this.#checks,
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
