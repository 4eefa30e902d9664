import { isMulticast } from '../../backends/udp/socket.ts';
import { type Caps, type Element, type ErrorCode, host, MILLISECOND, MillraceError } from '../../core/index.ts';
import { type RtspHeaders, type RtspMessage, readParameters } from '../../media/rtp/rtsp.ts';
import { type Description, readDescription } from '../../media/rtp/sdp.ts';
import { Connection, type ConnectionOptions, headerOf } from './connection.ts';
import { controlUrl, type Location, readLocation, type Transport } from './location.ts';
import { type PortNumbers, Ports } from './ports.ts';
import type { Channel } from './wire.ts';

const MOST_REDIRECTS = 5;
/** In seconds, where a server states none (RFC 2326, 12.37). */
const SESSION_TIMEOUT = 60;
/** What players have always sent to open a way back through a router. */
const KNOCK = Uint8Array.of(0xce, 0xfa, 0xed, 0xfe);

const REFUSALS: Readonly<Record<number, readonly [code: ErrorCode, hint: string]>> = {
  401: ['unauthorized', 'give the right login, in the location or as user-id and user-pw'],
  403: ['unauthorized', 'check that this user may watch that stream'],
  404: ['not-found', 'check the path in the location; each make of camera has its own'],
  461: ['connect-failed', 'allow more transports, as in protocols=udp+tcp'],
};

/** The properties that a visit reads. */
export interface VisitSettings {
  readonly portRange: string | undefined;
  readonly retry: number;
  readonly udpBufferSize: number;
  readonly multicastIface: string | undefined;
  readonly natMethod: string;
  readonly doRtcp: boolean;
  readonly doRtspKeepAlive: boolean;
  readonly rtpBlocksize: number;
  readonly teardownTimeout: number;
}

/** The element's side of a {@link Visit}. */
export interface Visitor extends Pick<ConnectionOptions, 'timeout' | 'userAgent' | 'checks'> {
  element: Element;
  settings: VisitSettings;
  /** Is shown the description, before any stream is set up. */
  described(text: string, description: Description): void;
  wants(index: number, caps: Caps): boolean;
  begin(index: number, caps: Caps): Channel;
}

const isSuccess = ({ status = 0 }: RtspMessage): boolean => status >= 200 && status < 300;

function pairOf(text: string | undefined): PortNumbers | undefined {
  const [, first, second] = /^(\d{1,5})(?:-(\d{1,5}))?$/.exec(text ?? '') ?? [];
  return first ? [Number(first), Number(second ?? Number(first) + 1)] : undefined;
}

/** One session with a server, from the connection to the teardown. */
export class Visit {
  /** Why it cannot go on. The element's condition is notified when this is set. */
  failure: MillraceError | undefined = undefined;
  /** Whether that is only that the server hung up. */
  wasHungUp = false;
  transport: Transport | undefined = undefined;
  /** Whether it plays something that has an end. */
  hasEnd = false;
  readonly #visitor: Visitor;
  readonly #streams = new Map<number, { caps: Caps; channel: Channel }>();
  readonly #interleaved = new Map<number, (packet: Uint8Array) => Promise<void> | undefined>();
  readonly #ports: Ports[] = [];
  #connection: Connection | undefined = undefined;
  #url = '';
  #session: string | undefined = undefined;
  #keepAlive = { method: 'OPTIONS', seconds: SESSION_TIMEOUT };
  #cancelKeepAlive: (() => void) | undefined = undefined;
  #opening: Promise<unknown> | undefined = undefined;
  #isClosed = false;

  constructor(visitor: Visitor) {
    this.#visitor = visitor;
  }

  /** Sets up each stream that is wanted, by the first of `transports` that the server takes. */
  open(location: Location, transports: readonly Transport[], report: (text: string) => void): Promise<true> {
    const opened = this.#open(location, transports, report);
    this.#opening = opened.catch(() => {});
    return opened;
  }

  async play(isFirst: boolean): Promise<void> {
    if (!isFirst) for (const [index, { caps }] of this.#streams) this.#visitor.begin(index, caps);
    this.#check('PLAY', await this.#request('PLAY', this.#url, { Range: isFirst ? 'npt=0-' : undefined }));
  }

  /** A camera that cannot pause goes on sending, and its packets are dropped. */
  async pause(): Promise<void> {
    await this.#request('PAUSE', this.#url);
  }

  fail(error: MillraceError, wasHungUp = false): void {
    if (this.failure) return;
    this.failure = error;
    this.wasHungUp = wasHungUp;
    this.#visitor.element.changed.notify();
  }

  /** Tells the server, if that is quick, and closes every socket. */
  async close(): Promise<void> {
    const patience = this.#visitor.settings.teardownTimeout / MILLISECOND;
    this.#isClosed = true;
    this.#cancelKeepAlive?.();
    for (const { channel } of this.#streams.values()) channel.sendReport = undefined;
    this.#interleaved.clear();
    const cancel = host.setTimer(() => this.#connection?.close(), patience);
    if (this.#session) await this.#request('TEARDOWN', this.#url).catch(() => {});
    cancel();
    this.#connection?.close();
    await this.#opening;
    await Promise.all(this.#ports.map((ports) => ports.close()));
  }

  get #link(): Connection {
    return this.#connection as Connection;
  }

  #request(method: string, url: string, headers: RtspHeaders = {}): Promise<RtspMessage> {
    return this.#link.request(method, url, { Session: this.#session, ...headers });
  }

  #refusal(method: string, { status = 0, words }: RtspMessage): MillraceError {
    const [code = 'connect-failed', hint] = REFUSALS[status] ?? [];
    return new MillraceError(code, `${this.#link.location.place} refused ${method}: ${status} ${words}`, { hint });
  }

  #check(method: string, reply: RtspMessage): RtspMessage {
    if (!isSuccess(reply)) throw this.#refusal(method, reply);
    return reply;
  }

  async #open(location: Location, transports: readonly Transport[], report: (text: string) => void): Promise<true> {
    const visitor = this.#visitor;
    const reply = await this.#describe(location, report, 0);
    const description = readDescription(reply.body);
    const { url, place } = this.#link.location;
    const stated = headerOf(reply, 'content-base') ?? headerOf(reply, 'content-location');
    const base = stated && /^rtsp/i.test(stated) ? stated : url;
    this.#url = controlUrl(base, description.control);
    this.hasEnd = description.hasEnd;
    visitor.described(reply.body, description);
    let refusal = new MillraceError('not-linked', `none of the streams of ${place} was selected`);
    for (const [index, { caps, control }] of description.streams.entries()) {
      if (!visitor.wants(index, caps)) continue;
      report(`Setting up stream ${index}`);
      for (const transport of this.transport ? [this.transport] : transports) {
        const answer = await this.#setUp(index, caps, controlUrl(base, control), transport);
        if (isSuccess(answer)) break;
        refusal = this.#refusal('SETUP', answer);
      }
      if (this.transport && !this.#streams.has(index))
        visitor.element.warn(refusal.code, `${refusal.message}, so stream ${index} is left out`);
    }
    if (!this.transport) throw refusal;
    this.#keepAliveLater();
    return true;
  }

  async #describe(location: Location, report: (text: string) => void, redirects: number): Promise<RtspMessage> {
    const { element } = this.#visitor;
    const { host: name, port, url, place } = location;
    this.#connection?.close();
    if (this.#isClosed) throw new MillraceError('invalid-state', 'the session was closed');
    element.checkAccess({ kind: 'host', host: name, port, mode: 'connect' });
    this.#connection = new Connection(location, {
      ...this.#visitor,
      onPacket: (number, packet) => this.#interleaved.get(number)?.(packet),
      onLost: (error, isClean) => this.fail(error, isClean),
      onSlow: () => this.#cancelKeepAlive || element.warn('timed-out', `${place} has not answered for 5 s`),
    });
    const isRedirect = ({ status = 0, headers }: RtspMessage): boolean =>
      status >= 300 && status < 400 && headers.has('location');
    const options = await this.#request('OPTIONS', url);
    if (headerOf(options, 'public')?.includes('GET_PARAMETER')) this.#keepAlive.method = 'GET_PARAMETER';
    report(`Asking ${place} for its streams`);
    const reply = isRedirect(options) ? options : await this.#request('DESCRIBE', url, { Accept: 'application/sdp' });
    if (!isRedirect(reply)) return this.#check('DESCRIBE', reply);
    if (redirects === MOST_REDIRECTS)
      throw new MillraceError('connect-failed', `${place} redirects more than ${MOST_REDIRECTS} times`);
    const next = readLocation(headerOf(reply, 'location') ?? '');
    if (location.isSecure && !next.isSecure)
      throw new MillraceError('connect-failed', `${place} redirects to a server without TLS`);
    return this.#describe(
      { ...next, login: next.login ?? (next.place === place ? location.login : undefined) },
      report,
      redirects + 1,
    );
  }

  async #setUp(index: number, caps: Caps, url: string, transport: Transport): Promise<RtspMessage> {
    const { element, settings } = this.#visitor;
    const { local, remote } = this.#link.ends;
    const own = transport === 'udp' ? await Ports.free(element, local, settings.portRange, settings.retry) : undefined;
    if (own) this.#ports.push(own);
    const numbers: PortNumbers = [2 * index, 2 * index + 1];
    const asked = {
      udp: `RTP/AVP;unicast;client_port=${own?.numbers.join('-')}`,
      'udp-mcast': 'RTP/AVP;multicast',
      tcp: `RTP/AVP/TCP;unicast;interleaved=${numbers.join('-')}`,
    }[transport];
    const reply = await this.#request('SETUP', url, {
      Transport: asked,
      Blocksize: settings.rtpBlocksize || undefined,
    });
    if (!isSuccess(reply)) {
      await own?.close();
      return reply;
    }
    const session = headerOf(reply, 'session');
    this.#session ??= session?.split(';')[0].trim();
    this.#keepAlive.seconds = Number(readParameters(session).get('timeout')) || this.#keepAlive.seconds;
    const given = readParameters(headerOf(reply, 'transport'));
    const channel = this.#visitor.begin(index, caps);
    this.#streams.set(index, { caps, channel });
    // Some servers answer with TCP whatever they are asked for.
    this.transport = given.has('interleaved') ? 'tcp' : transport;
    if (this.transport === 'tcp') this.#useConnection(channel, pairOf(given.get('interleaved')) ?? numbers);
    else if (own) this.#usePorts(channel, own, remote, pairOf(given.get('server_port')));
    else await this.#joinGroup(channel, given);
    if (!settings.doRtcp) channel.sendReport = undefined;
    return reply;
  }

  #useConnection(channel: Channel, [packets, reports]: PortNumbers): void {
    this.#interleaved.set(reports, (packet) => channel.receiveReport(packet));
    this.#interleaved.set(packets, (packet) => channel.receive(packet));
    channel.sendReport = (bytes) => this.#link.sendPacket(reports, bytes);
  }

  /** Datagrams go only to the server that is connected, whatever address its reply names. */
  #usePorts(channel: Channel, ports: Ports, server: string, theirs: PortNumbers | undefined): void {
    const { udpBufferSize, natMethod } = this.#visitor.settings;
    ports.feed(channel, udpBufferSize);
    if (!theirs) return;
    if (natMethod === 'dummy') for (const from of [0, 1] as const) ports.send(from, KNOCK, server, theirs[from]);
    channel.sendReport = (bytes) => ports.send(1, bytes, server, theirs[1]);
  }

  async #joinGroup(channel: Channel, given: ReadonlyMap<string, string>): Promise<void> {
    const { element, settings } = this.#visitor;
    const [group = '', numbers] = [given.get('destination'), pairOf(given.get('port'))];
    if (!isMulticast(group) || !numbers)
      throw new MillraceError(
        'connect-failed',
        `${this.#link.location.place} agreed to multicast, and named no group`,
        {
          hint: 'set protocols=udp+tcp',
        },
      );
    const ports = await Ports.at(element, group, numbers, settings.multicastIface);
    this.#ports.push(ports);
    ports.feed(channel, settings.udpBufferSize);
  }

  /** Many cameras never answer these, so only a reply that the session is gone counts. */
  #keepAliveLater(): void {
    const { method, seconds } = this.#keepAlive;
    const ask = (): void => {
      this.#keepAliveLater();
      if (!this.#visitor.settings.doRtspKeepAlive) return;
      this.#request(method, this.#url).then(
        (reply) => reply.status === 454 && this.fail(this.#refusal(method, reply)),
        () => {},
      );
    };
    if (!this.#isClosed) this.#cancelKeepAlive = host.setTimer(ask, (1000 * Math.max(seconds, 0.2)) / 2);
  }
}
