// One clock for several machines, by GStreamer's protocol: a datagram holds two times of 64 bits, the client's and the provider's.
import { addressOf, anyAddressLike, closeSocket, openSocket, type Socket } from '../../backends/udp/socket.ts';
import { hostAndPort, networkError } from '../../base/index.ts';
import { Clock, host, MILLISECOND, MillraceError, SECOND, SystemClock } from '../../core/index.ts';
import { viewOf } from '../../media/bytes.ts';

const PACKET_SIZE = 16;
const NO_TIME = 2n ** 64n - 1n;
/** In milliseconds: between questions until the clock has settled, and after. */
const INTERVAL = { settling: 50, settled: 1000 };
/** How many answers make the first reading, and how many make the clock settled. */
const ANSWERS = { first: 4, settled: 32 };
/** How many round trips the usual one is taken from. */
const TRIPS = 9;

/** Where a {@link NetTimeProvider} listens. */
export interface NetTimeProviderOptions {
  /** The default is 127.0.0.1. Give 0.0.0.0 to serve other machines. */
  address?: string;
  /** The default, 0, takes a free port. */
  port?: number;
}

/** Tells the time of a clock to {@link NetClientClock}s, and to GStreamer's. */
export class NetTimeProvider implements AsyncDisposable {
  readonly clock: Clock;
  readonly port: number;
  #socket: Socket | undefined;

  private constructor(clock: Clock, socket: Socket) {
    this.clock = clock;
    this.port = socket.address().port;
    this.#socket = socket;
    socket.on('message', (packet, client) => {
      if (packet.length !== PACKET_SIZE || client.port === 0) return;
      viewOf(packet).setBigUint64(8, BigInt(Math.round(clock.now())));
      socket.send(packet, client.port, client.address);
    });
  }

  /** Resolves once it is listening. It keeps the process alive until it is closed. */
  static async listen(
    clock: Clock,
    { address = '127.0.0.1', port = 0 }: NetTimeProviderOptions = {},
  ): Promise<NetTimeProvider> {
    try {
      return new NetTimeProvider(clock, await openSocket(await addressOf(address), port));
    } catch (error) {
      throw networkError(`listen on ${hostAndPort(address, port)}`, error);
    }
  }

  close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    return closeSocket(socket);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Where a {@link NetClientClock} finds its provider. */
export interface NetClientClockOptions {
  /** The default is 127.0.0.1. */
  host?: string;
  port: number;
  /** How long to wait for the first reading, in nanoseconds. The default is five seconds. */
  timeout?: number;
}

/** A clock that follows a {@link NetTimeProvider}, or GStreamer's. While no answers come, it runs on at its last rate. */
export class NetClientClock extends Clock implements AsyncDisposable {
  #socket: Socket | undefined;
  #cancel: (() => void) | undefined = undefined;
  /** The questions that have had no answer, by the times that they hold. */
  #asked: number[] = [];
  #trips: number[] = [];
  #answers = 0;

  private constructor(socket: Socket) {
    super('net-client-clock');
    this.#socket = socket;
  }

  /** Resolves once it tells the provider's time. It does not keep the process alive. */
  static async connect({
    host: name = '127.0.0.1',
    port,
    timeout = 5 * SECOND,
  }: NetClientClockOptions): Promise<NetClientClock> {
    let clock: NetClientClock | undefined;
    let cancel: (() => void) | undefined;
    try {
      const address = await addressOf(name);
      const socket = await openSocket(anyAddressLike(address), 0);
      const following = new NetClientClock(socket.unref());
      clock = following;
      await new Promise<void>((resolve, reject) => {
        const hint = 'check that a time provider listens there, on an address that this machine can reach';
        const silence = new MillraceError('timed-out', `no time provider answers at ${hostAndPort(name, port)}`, {
          hint,
        });
        cancel = host.setTimer(() => reject(silence), timeout / MILLISECOND);
        socket.on('message', (packet) => following.#hear(packet) && resolve());
        following.#ask(address, port);
      });
      return following;
    } catch (error) {
      await clock?.close();
      throw networkError(`ask ${hostAndPort(name, port)} for the time`, error);
    } finally {
      cancel?.();
    }
  }

  /** The usual time for a question and its answer, in nanoseconds. The clock is right to within half of it. */
  get roundTrip(): number {
    return this.#trips.toSorted((a, b) => a - b)[this.#trips.length >> 1] ?? 0;
  }

  override internalTime(): number {
    return SystemClock.shared.internalTime();
  }

  /** Stops asking. The clock runs on. */
  close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    this.#cancel?.();
    return closeSocket(socket);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #ask(address: string, port: number): void {
    const packet = new Uint8Array(PACKET_SIZE);
    const now = this.internalTime();
    viewOf(packet).setBigUint64(0, BigInt(now));
    viewOf(packet).setBigUint64(8, NO_TIME);
    this.#asked = [...this.#asked.slice(-ANSWERS.settled), now];
    this.#socket?.send(packet, port, address);
    const interval = this.#answers < ANSWERS.settled ? INTERVAL.settling : INTERVAL.settled;
    this.#cancel = host.setTimer(() => this.#ask(address, port), interval, true);
  }

  /** Gives whether the clock has its first reading. */
  #hear(packet: Uint8Array): boolean {
    const now = this.internalTime();
    if (packet.length !== PACKET_SIZE) return false;
    const [sent, told] = [Number(viewOf(packet).getBigUint64(0)), viewOf(packet).getBigUint64(8)];
    if (told === NO_TIME || !this.#asked.includes(sent)) return false;
    this.#asked = this.#asked.filter((time) => time > sent);
    this.#trips = [...this.#trips.slice(1 - TRIPS), now - sent];
    // A slow answer was held up on one of its two ways, and nothing says on which.
    if (++this.#answers < ANSWERS.first || now - sent > this.roundTrip) return false;
    this.observe((sent + now) / 2, Number(told));
    return true;
  }
}
