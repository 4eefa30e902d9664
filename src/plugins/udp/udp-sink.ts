import { hostAndPort, networkError, Sink } from '../../base/index.ts';
import {
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  prop,
  signal,
  type Transition,
  Turns,
} from '../../core/index.ts';
import { type Endpoint, readEndpoint, readUdpUri, USUAL_PORT } from './endpoint.ts';
import { ROUTE_PROPS, type Route, Routes } from './routes.ts';

/** How many datagrams may wait for the system before the stream waits too. */
const MOST_UNSENT = 512;

/** What has been sent to one destination. */
export interface ClientStats {
  bytesSent: number;
  packetsSent: number;
}

interface Client extends Endpoint, ClientStats {
  /** How often it is listed. */
  copies: number;
  route?: Route | undefined;
}

/** Sends each buffer as a datagram to every destination of a list. */
export class MultiUdpSink extends Sink.define({
  name: 'multiudpsink',
  klass: 'Sink/Network',
  summary: 'Sends each buffer as a datagram to every destination of a list',
  example: 'audiotestsrc num-buffers=5 ! rtpL16pay ! multiudpsink',
  props: {
    clients: prop.string({ default: '', doc: 'The destinations, as host:port with commas between them' }),
    sendDuplicates: prop.boolean({ default: true, doc: 'Whether a destination that is listed twice gets two copies' }),
    ...ROUTE_PROPS,
    bytesServed: prop.uint64({ default: 0, readonly: true, doc: 'How many bytes it has sent in all' }),
    bytesToServe: prop.uint64({ default: 0, readonly: true, doc: 'How many bytes it has been given' }),
  },
  signals: {
    'client-added': signal<(host: string, port: number) => void>('A destination has joined the list'),
    'client-removed': signal<(host: string, port: number) => void>('A destination has left the list'),
  },
  ignored: ['force-ipv4', 'close-socket'],
  unbuilt: ['qos-dscp', 'socket', 'socket-v6', 'used-socket', 'used-socket-v6'],
}) {
  #clients: Client[] = [];
  #isRouted = false;
  readonly #routes = new Routes(this, this.props);
  readonly #reported = new Set<string>();
  readonly #routing = new Turns();
  #unsent = 0;
  #bytes = { given: 0, sent: 0 };

  constructor(name?: string) {
    super(name);
    this.compute('bytesServed', () => this.#bytes.sent);
    this.compute('bytesToServe', () => this.#bytes.given);
    this.#setClients(this.#listed);
  }

  /** Adds a destination. */
  add(host: string, port: number): void {
    this.#list([...this.#listed, { host, port }]);
  }

  /** Takes a destination off the list once. */
  remove(host: string, port: number): void {
    const listed = this.#listed;
    const index = listed.findIndex((other) => other.host === host && other.port === port);
    this.#list(listed.filter((_, i) => i !== index));
  }

  /** Empties the list. */
  clear(): void {
    this.#list([]);
  }

  /** What has been sent to a destination, if it is listed. */
  statsOf(host: string, port: number): ClientStats | undefined {
    const client = this.#clients.find((other) => other.host === host && other.port === port);
    return client && { bytesSent: client.bytesSent, packetsSent: client.packetsSent };
  }

  /** A picture from before the segment is needed to decode those in it. */
  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'clients') this.#setClients(this.#listed);
  }

  protected override async onStart(): Promise<void> {
    this.#bytes = { given: 0, sent: 0 };
    await this.#route();
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition !== 'paused-to-ready') return;
    await this.#routing.idle;
    await this.#routes.close();
    this.#reported.clear();
    for (const client of this.#clients) delete client.route;
    this.#isRouted = false;
  }

  /** Pictures that are shown out of order must leave when they are to be decoded. */
  protected override chain(buffer: MediaBuffer): FlowResult {
    buffer.pts = buffer.dts ?? buffer.pts;
    return super.chain(buffer);
  }

  protected override render(buffer: MediaBuffer): MaybePromise<void> {
    if (!this.#isRouted) return this.#route().then(() => (this.sinkPad.isFlushing ? undefined : this.render(buffer)));
    this.#bytes.given += buffer.size;
    for (const client of this.#clients)
      for (let i = this.props.sendDuplicates ? client.copies : 1; i > 0; i--) this.#send(buffer.share(), client);
    return this.#unsent > MOST_UNSENT ? this.onEnd() : undefined;
  }

  protected override onEnd(): Promise<void> {
    return this.changed.until(() => this.#unsent === 0 || this.sinkPad.isFlushing);
  }

  get #listed(): Endpoint[] {
    return this.props.clients.split(',').flatMap((text) => (text.trim() ? readEndpoint(text) : []));
  }

  #list(endpoints: readonly Endpoint[]): void {
    this.props.clients = endpoints.map(({ host, port }) => hostAndPort(host, port)).join(',');
  }

  #setClients(endpoints: readonly Endpoint[]): void {
    const old = this.#clients;
    const clients = new Set<Client>();
    for (const client of old) client.copies = 0;
    for (const { host, port } of endpoints) {
      const known = [...clients, ...old].find((other) => other.host === host && other.port === port);
      const client = known ?? { host, port, copies: 0, bytesSent: 0, packetsSent: 0 };
      client.copies++;
      clients.add(client);
    }
    this.#clients = [...clients];
    this.#isRouted = false;
    for (const client of old) if (!clients.has(client)) this.emit('client-removed', client.host, client.port);
    for (const client of clients) if (!old.includes(client)) this.emit('client-added', client.host, client.port);
  }

  #send(buffer: MediaBuffer, client: Client): void {
    const { route, port } = client;
    if (!route) return void buffer.release();
    const { size } = buffer;
    this.#unsent++;
    route.socket.send(buffer.data, port, route.address, (error) => {
      buffer.release();
      if (--this.#unsent === 0) this.changed.notify();
      if (error) return this.#complain(client, size, error);
      client.packetsSent++;
      client.bytesSent += size;
      this.#bytes.sent += size;
    });
  }

  /** A network that is down may come back, so each kind of failure is a warning, once. */
  #complain({ host, port }: Client, size: number, error: NodeJS.ErrnoException): void {
    const place = hostAndPort(host, port);
    if (this.isStopping || this.#reported.has(place + error.code)) return;
    this.#reported.add(place + error.code);
    if (error.code === 'EMSGSIZE')
      this.warn(
        'limit-exceeded',
        `a buffer of ${size} bytes is too large for a datagram, so ${place} does not get it`,
        {
          hint: `put a payloader, such as rtph264pay or rtpmp2tpay, before ${this}`,
        },
      );
    else this.warn('write-failed', networkError(`send to ${place}`, error).message);
  }

  /** Finds the way to each new destination. One that fails is an error at the start, and a warning after it. */
  #route(): Promise<unknown> {
    const isStarting = !this.sinkPad.isActive;
    return this.#routing.run(async () => {
      this.#isRouted = true;
      for (const client of this.#clients.filter(({ route }) => !route)) {
        client.route = await this.#routes.to(client).catch((thrown: unknown) => {
          const error = networkError(`send to ${hostAndPort(client.host, client.port)}`, thrown);
          if (isStarting) throw error;
          this.warn(error.code, error.message);
          return undefined;
        });
      }
    });
  }
}

/** Sends each buffer as a datagram. */
export class UdpSink extends MultiUdpSink.define({
  name: 'udpsink',
  summary: 'Sends each buffer as a datagram',
  example: 'fakesrc num-buffers=0 ! udpsink host=127.0.0.1 port=5004',
  protocols: ['udp'],
  props: {
    host: prop.string({ default: 'localhost', doc: 'The name, the address or the group to send to' }),
    port: prop.int({ min: 0, max: 0xffff, default: USUAL_PORT, doc: 'The port to send to' }),
  },
  defaults: { clients: `localhost:${USUAL_PORT}` },
}) {
  #own: Endpoint = { host: this.props.host, port: this.props.port };

  override setUri(uri: string): void {
    ({ host: this.props.host, port: this.props.port } = readUdpUri(uri));
  }

  protected override onPropertyChanged(key: string): void {
    super.onPropertyChanged(key);
    if (key !== 'host' && key !== 'port') return;
    this.remove(this.#own.host, this.#own.port);
    this.#own = readEndpoint(`${this.props.host}:${this.props.port}`);
    this.add(this.#own.host, this.#own.port);
  }
}
