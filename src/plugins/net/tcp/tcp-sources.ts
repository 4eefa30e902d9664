import { createServer, type Server, type Socket } from 'node:net';
import { ChunkReader, type Created, hostAndPort, networkError, Source, withProgress } from '../../../base/index.ts';
import { type MaybePromise, prop, Structure, TypedNumber } from '../../../core/index.ts';
import { ADDRESS_PROPS, CURRENT_PORT, connectTo, listen, stopListening } from '../sockets.ts';
import { hearFrom } from '../waiting.ts';

/** One connection, from the first read to the stop. */
interface Reception {
  opening?: Promise<void>;
  socket?: Socket | undefined;
  chunks?: ChunkReader;
}

/** The base of sources that give the bytes of one connection, and end when it does. */
abstract class TcpSource extends Source.define({
  klass: 'Source/Network',
  props: { ...ADDRESS_PROPS, stats: prop.object<Structure>({ doc: 'How many bytes have come' }) },
}) {
  #reception: Reception = {};

  constructor(name?: string) {
    super(name);
    this.compute('stats', () => {
      const count = new TypedNumber('uint64', this.#reception.socket?.bytesRead ?? 0);
      return new Structure('stats', { 'bytes-received': count });
    });
  }

  /** Gives the connection, or nothing if the element is stopped first. */
  protected abstract connect(): Promise<Socket | undefined>;

  /** How many seconds of silence are an error. Zero is no limit. */
  protected get timeout(): number {
    return 0;
  }

  protected override onStart(): void {
    this.#reception = {};
  }

  protected override onStop(): void {
    this.#reception.socket?.destroy();
  }

  protected override create(_offset: number, size: number): MaybePromise<Created> {
    const reception = this.#reception;
    if (reception.chunks) return reception.chunks.read(size);
    reception.opening ??= this.#open(reception);
    return reception.opening.then(() => (reception.chunks ? 'ok' : this.isDraining ? 'eos' : 'flushing'));
  }

  async #open(reception: Reception): Promise<void> {
    const socket = await this.connect();
    reception.socket = socket;
    if (!socket || this.isStopping) return void socket?.destroy();
    const peer = hostAndPort(socket.remoteAddress ?? this.props.host, socket.remotePort ?? this.props.port);
    const chunks = socket[Symbol.asyncIterator]();
    reception.chunks = new ChunkReader({
      next: () =>
        hearFrom(this, peer, chunks.next(), this.timeout).catch((error: unknown) => {
          throw networkError(`read from ${peer}`, error);
        }),
    });
  }
}

/** Connects to a server, and gives what it sends. */
export class TcpClientSrc extends TcpSource.define({
  name: 'tcpclientsrc',
  summary: 'Connects to a TCP server, and gives the bytes that it sends',
  example: 'tcpclientsrc host=example.org port=5000 ! decodebin ! fakesink',
  exampleNeeds: 'another machine',
  props: { timeout: prop.uint({ default: 0, doc: 'How many seconds to wait for the server; 0 is no limit' }) },
}) {
  protected override get timeout(): number {
    return this.props.timeout;
  }

  protected override connect(): Promise<Socket | undefined> {
    return connectTo(this, this.props);
  }
}

/** Takes one client, and gives what it sends. It listens from the ready state on. */
export class TcpServerSrc extends TcpSource.define({
  name: 'tcpserversrc',
  summary: 'Waits for one TCP client, and gives the bytes that it sends',
  example:
    'tcpserversrc port=24953 ! fakesink async=false  fakesrc num-buffers=9 sizetype=fixed ! tcpclientsink port=24953',
  props: { currentPort: CURRENT_PORT },
}) {
  #server: Server | undefined = undefined;
  #client: Socket | undefined = undefined;

  protected override async onOpen(): Promise<void> {
    this.#server = createServer((socket) => {
      socket.on('error', () => {});
      if (this.#client) socket.destroy();
      this.#client ??= socket;
      this.changed.notify();
    });
    this.report('currentPort', await listen(this, this.#server, this.props.host, this.props.port));
  }

  protected override onStop(): void {
    this.#client?.destroy();
    this.#client = undefined;
  }

  protected override async onClose(): Promise<void> {
    this.onStop();
    await stopListening(this.#server);
    this.report('currentPort', 0);
  }

  protected override connect(): Promise<Socket | undefined> {
    const address = hostAndPort(this.props.host, this.props.currentPort);
    return withProgress(this, { code: 'accept', text: `waiting for a client on ${address}` }, async () => {
      const arrival = this.changed.until(() => this.#client !== undefined || this.isStopping);
      await hearFrom(this, `a client of ${address}`, arrival);
      return this.#client;
    });
  }
}
