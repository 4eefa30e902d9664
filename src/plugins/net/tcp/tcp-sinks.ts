import { createServer, type Server, type Socket } from 'node:net';
import { hostAndPort, networkError, Sink } from '../../../base/index.ts';
import type { Flow, MaybePromise, MediaBuffer } from '../../../core/index.ts';
import { ServingSink } from '../serving/serving-sink.ts';
import { ADDRESS_PROPS, CURRENT_PORT, connectTo, drained, finishSocket, listen, stopListening } from '../sockets.ts';

/** Connects to a server, and sends it the stream. */
export class TcpClientSink extends Sink.define({
  name: 'tcpclientsink',
  klass: 'Sink/Network',
  summary: 'Connects to a TCP server, and sends it the bytes',
  example:
    'audiotestsrc num-buffers=5 ! gdppay ! tcpclientsink port=24954  tcpserversrc port=24954 ! gdpdepay ! fakesink async=false',
  props: ADDRESS_PROPS,
}) {
  #socket: Socket | undefined = undefined;

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override async onStart(): Promise<void> {
    this.#socket = (await connectTo(this, this.props))?.resume();
  }

  protected override onStop(): void {
    this.#socket?.destroy();
    this.#socket = undefined;
  }

  protected override render(buffer: MediaBuffer): MaybePromise<Flow | void> {
    const socket = this.#socket;
    if (!socket) return 'flushing';
    return socket.write(buffer.copyTo(Buffer.allocUnsafe(buffer.size))) ? 'ok' : drained(socket).catch(this.#explain);
  }

  protected override async onEnd(): Promise<void> {
    if (this.#socket) await finishSocket(this.#socket).catch(this.#explain);
  }

  readonly #explain = (error: unknown): never => {
    throw networkError(`send to ${hostAndPort(this.props.host, this.props.port)}`, error);
  };
}

/** Sends the stream to every client that connects. */
export class TcpServerSink extends ServingSink.define({
  name: 'tcpserversink',
  summary: 'Sends the bytes to every TCP client that connects',
  example: 'videotestsrc num-buffers=10 ! x264enc tune=zerolatency ! mpegtsmux ! tcpserversink port=0',
  props: { ...ADDRESS_PROPS, currentPort: CURRENT_PORT },
  ignored: ['send-dispatched'],
  unbuilt: ['send-messages', 'qos-dscp'],
}) {
  #server: Server | undefined = undefined;

  protected override async onOpen(): Promise<void> {
    // A client that has nothing to say may close its own side, and still listen.
    this.#server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => this.add(socket.resume()));
    this.report('currentPort', await listen(this, this.#server, this.props.host, this.props.port));
  }

  protected override async onClose(): Promise<void> {
    this.clear();
    await stopListening(this.#server);
    this.report('currentPort', 0);
  }
}
