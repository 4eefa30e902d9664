import {
  addressOf,
  closeSocket,
  growReceiveBuffer,
  isMulticast,
  joinGroup,
  openSocket,
  plainBytes,
  type Socket,
} from '../../backends/udp/socket.ts';
import { type Created, hostAndPort, NOTICEABLE_SILENCE, networkError, Silence, Source } from '../../base/index.ts';
import {
  Caps,
  Fifo,
  type Format,
  type MaybePromise,
  MediaBuffer,
  prop,
  Structure,
  type Transition,
  TypedNumber,
} from '../../core/index.ts';
import { readUdpUri, USUAL_PORT } from './endpoint.ts';

/** The socket shares its thread with all other work, so the system must hold a few large pictures for it. */
const SYSTEM_BUFFER = 4 << 20;
/** Datagrams cannot be held up, so those that downstream is not ready for wait here, up to these limits. */
const BACKLOG = { bytes: 16 << 20, datagrams: 1 << 15 };

/** Receives datagrams, and stamps each with its time of arrival. */
export class UdpSrc extends Source.define({
  name: 'udpsrc',
  klass: 'Source/Network',
  summary: 'Receives datagrams, and stamps each with its time of arrival',
  example: 'udpsrc address=127.0.0.1 port=0 num-buffers=0 ! fakesink',
  protocols: ['udp'],
  props: {
    address: prop.string({ default: '0.0.0.0', doc: 'The address or the group to listen on' }),
    multicastGroup: prop.string({ default: '0.0.0.0', doc: 'An older name of address' }),
    port: prop.int({ min: 0, max: 0xffff, default: USUAL_PORT, doc: 'The port; 0 takes a free one, and is then set' }),
    uri: prop.string({ default: `udp://0.0.0.0:${USUAL_PORT}`, doc: 'The address and the port together' }),
    caps: prop.caps({ doc: 'What the datagrams hold' }),
    bufferSize: prop.int({
      min: 0,
      default: 0,
      doc: "The system's buffer in bytes; 0 is as much of 4 MiB as it allows",
    }),
    timeout: prop.uint64({
      default: 0,
      doc: 'Nanoseconds of silence after which GstUDPSrcTimeout is posted; 0 is never',
    }),
    skipFirstBytes: prop.int({ min: 0, default: 0, doc: 'How many bytes to drop from the start of each datagram' }),
    reuse: prop.boolean({ default: true, doc: 'Whether other sockets may have the same port' }),
    autoMulticast: prop.boolean({ default: true, doc: 'Whether to join the group that address names' }),
    multicastIface: prop.string({ doc: 'The interfaces on which to join it, with commas between them' }),
    loop: prop.boolean({ default: true, doc: 'Whether the group hears what this machine sends, on Windows' }),
  },
  defaults: { doTimestamp: true },
  ignored: ['mtu', 'close-socket', 'retrieve-sender-address'],
  unbuilt: ['socket', 'used-socket', 'socket-timestamp'],
}) {
  #socket: Socket | undefined = undefined;
  readonly #backlog = new Fifo<MediaBuffer>();
  #backlogBytes = 0;
  #hasOverflowed = false;
  readonly #timeout = new Silence(this, () => {
    const timeout = new TypedNumber('uint64', this.props.timeout);
    this.post({ type: 'element', structure: new Structure('GstUDPSrcTimeout', { timeout }) });
  });
  readonly #silence = new Silence(this, (isRepeat) => {
    if (!isRepeat && !this.#mayBeQuiet && !this.srcPad.isEos)
      this.warn('timed-out', `nothing has come to ${this.#place} for 5 s`, {
        hint: "check the sender's host and port, and any firewall on the way",
      });
  });

  override get isLive(): boolean {
    return true;
  }

  protected override get format(): Format {
    return 'time';
  }

  get #place(): string {
    return hostAndPort(this.props.address, this.props.port);
  }

  /** Reports of RTCP are several seconds apart. */
  get #mayBeQuiet(): boolean {
    return (this.srcPad.caps ?? this.srcPad.peerCaps()).name === 'application/x-rtcp';
  }

  protected override queryCaps(): Caps {
    return this.props.caps ?? Caps.ANY;
  }

  protected override onPropertyChanged(key: string): void {
    const { props } = this;
    if (key === 'caps') this.reconfigure();
    else if (key === 'multicastGroup') props.address = props.multicastGroup;
    else if (key === 'address' || key === 'port') this.report('uri', `udp://${this.#place}`);
    else if (key === 'uri') ({ host: props.address, port: props.port } = readUdpUri(props.uri));
  }

  protected override async onOpen(): Promise<void> {
    const { address: host, port, reuse, autoMulticast, multicastIface, loop, bufferSize } = this.props;
    this.checkAccess({ kind: 'host', host, port, mode: 'listen' });
    try {
      const address = await addressOf(host);
      this.#socket = await openSocket(address, port, reuse);
      if (isMulticast(address)) this.#socket.setMulticastLoopback(loop);
      if (isMulticast(address) && autoMulticast) joinGroup(this.#socket, address, multicastIface);
    } catch (error) {
      throw networkError(`listen on ${this.#place}`, error);
    }
    const allowed = growReceiveBuffer(this.#socket, bufferSize || SYSTEM_BUFFER);
    if (allowed < bufferSize)
      this.warn('limit-exceeded', `the system allows a buffer of ${allowed} bytes, and buffer-size is ${bufferSize}`, {
        hint: `on Linux, raise the limit with sysctl net.core.rmem_max=${bufferSize}`,
      });
    this.#socket.on('message', (datagram) => this.#receive(datagram));
    if (port === 0) this.props.port = this.#socket.address().port;
  }

  protected override onStop(): void {
    this.#backlog.takeAll();
    this.#backlogBytes = 0;
    this.#hasOverflowed = false;
  }

  protected override async onClose(): Promise<void> {
    await closeSocket(this.#socket);
    this.#socket = undefined;
    this.onStop();
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition === 'paused-to-playing') {
      this.#timeout.start(this.props.timeout);
      this.#silence.start(NOTICEABLE_SILENCE);
    } else if (transition === 'playing-to-paused') {
      this.#timeout.stop();
      this.#silence.stop();
    }
  }

  protected override create(): MaybePromise<Created> {
    const buffer = this.#backlog.shift();
    if (!buffer) return this.changed.wait();
    this.#backlogBytes -= buffer.size;
    return buffer;
  }

  #receive(datagram: Uint8Array): void {
    const { skipFirstBytes, doTimestamp } = this.props;
    const now = this.context.runningTime;
    this.#timeout.heard(now);
    this.#silence.heard(now);
    if (datagram.length <= skipFirstBytes) return;
    if (this.#backlogBytes > BACKLOG.bytes || this.#backlog.length >= BACKLOG.datagrams) {
      if (this.isPlaying && !this.#hasOverflowed && !this.srcPad.isEos) {
        this.#hasOverflowed = true;
        this.warn('limit-exceeded', `${this} drops datagrams, because they come faster than they are taken`);
      }
      return;
    }
    const buffer = MediaBuffer.of(plainBytes(datagram, skipFirstBytes));
    if (doTimestamp && this.isPlaying) buffer.pts = buffer.dts = now;
    this.#backlog.push(buffer);
    this.#backlogBytes += buffer.size;
    this.changed.notify();
  }
}
