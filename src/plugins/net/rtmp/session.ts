import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { networkError, withProgress } from '../../../base/index.ts';
import { type Element, Fifo, MillraceError } from '../../../core/index.ts';
import { bigEndian, joinBytes, numberAt } from '../../../media/bytes.ts';
import { type AmfValue, amfField, readAmf, writeAmf } from '../../../media/rtmp/amf0.ts';
import { ChunkStreamReader, MessageType, type RtmpMessage, writeChunks } from '../../../media/rtmp/chunks.ts';
import type { FlvTag } from '../../../media/rtmp/flv-tags.ts';
import { openSocket } from '../sockets.ts';
import { hearFrom } from '../waiting.ts';
import type { RtmpLocation } from './location.ts';

const VERSION = 3;
const HANDSHAKE_BYTES = 1536;
const CHUNK_SIZE = 4096;
const CHANNEL = { control: 2, command: 3, audio: 4, video: 6, stream: 8 };
const USER_EVENT = { bufferLength: 3, ping: 6, pong: 7 };
/** How much a player says that it holds, in milliseconds. A server sends a recording no further ahead. */
const BUFFER_LENGTH = 30_000;
const ENDINGS = /^NetStream\.Play\.(Stop|Complete|UnpublishNotify)$/;

/** A connection to an RTMP server, with one stream that is published or played. */
export class RtmpSession {
  readonly socket: Socket;
  readonly #location: RtmpLocation;
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #reader = new ChunkStreamReader();
  readonly #inbox = new Fifo<RtmpMessage>();
  #streamId = 0;
  #transactions = 0;
  #window = Number.POSITIVE_INFINITY;
  #acknowledged = 0;

  private constructor(socket: Socket, location: RtmpLocation) {
    this.socket = socket;
    this.#location = location;
    this.#chunks = socket[Symbol.asyncIterator]();
  }

  /** Connects, and asks to publish or to play. Gives nothing if the element is stopped first. */
  static open(
    element: Element,
    location: RtmpLocation,
    role: 'publish' | 'play',
    timeout: number,
  ): Promise<RtmpSession | undefined> {
    const { peer } = location;
    return withProgress(element, { code: 'connect', text: `connecting to ${peer}` }, async ({ signal, report }) => {
      const socket = await openSocket(element, { ...location, timeout }, signal);
      const session = new RtmpSession(socket, location);
      signal.addEventListener('abort', () => socket.destroy());
      report(`asking ${peer} to ${role}`);
      try {
        await hearFrom(element, peer, session.#begin(role), timeout);
        return session;
      } catch (error) {
        socket.destroy();
        throw networkError(`${role} at ${peer}`, error);
      }
    });
  }

  /** Gives false when the socket is full. */
  sendTag(tag: FlvTag): boolean {
    const channel =
      tag.type === MessageType.audio ? CHANNEL.audio : tag.type === MessageType.video ? CHANNEL.video : CHANNEL.stream;
    return this.#send({ ...tag, streamId: this.#streamId }, channel);
  }

  /** The next message that is not the protocol's own, or nothing when the stream has ended. Throws what the server refuses. */
  async receive(): Promise<RtmpMessage | undefined> {
    for (let item = await this.#next(); item; item = await this.#next()) {
      if (!Array.isArray(item)) return item;
      if (ENDINGS.test(String(amfField(item[3], 'code')))) break;
    }
    return undefined;
  }

  /** Tells the server that the stream is over. */
  unpublish(): void {
    this.#call('FCUnpublish', null, this.#location.stream);
    this.#call('deleteStream', null, this.#streamId);
  }

  async #begin(role: 'publish' | 'play'): Promise<void> {
    const { fields, stream, isLive } = this.#location;
    await this.#shakeHands();
    this.#control(MessageType.chunkSize, bigEndian(CHUNK_SIZE, 4));
    const own: Record<string, AmfValue> =
      role === 'publish'
        ? { type: 'nonprivate', flashVer: 'FMLE/3.0 (compatible; Millrace)' }
        : {
            flashVer: 'LNX 9,0,124,2',
            fpad: false,
            capabilities: 15,
            audioCodecs: 4071,
            videoCodecs: 252,
            videoFunction: 1,
          };
    await this.#resultOf(this.#call('connect', { ...own, ...fields }));
    for (const name of role === 'publish' ? ['releaseStream', 'FCPublish'] : []) this.#call(name, null, stream);
    this.#streamId = Number(await this.#resultOf(this.#call('createStream', null))) >>> 0;
    // A start of -1000 asks for the live stream, and -2000 for that or else a recording.
    const body = writeAmf([
      role,
      ++this.#transactions,
      null,
      stream,
      role === 'publish' ? 'live' : isLive ? -1000 : -2000,
    ]);
    this.#send({ type: MessageType.command, streamId: this.#streamId, time: 0, body }, CHANNEL.stream);
    if (role === 'publish') await this.#until((command) => amfField(command[3], 'code') === 'NetStream.Publish.Start');
    else
      this.#control(MessageType.userControl, [
        0,
        USER_EVENT.bufferLength,
        ...bigEndian(this.#streamId, 4),
        ...bigEndian(BUFFER_LENGTH, 4),
      ]);
  }

  async #shakeHands(): Promise<void> {
    this.socket.write(joinBytes([[VERSION], new Uint8Array(8), randomBytes(HANDSHAKE_BYTES - 8)]));
    let reply: Uint8Array = new Uint8Array(0);
    const readUpTo = async (size: number): Promise<void> => {
      while (reply.length < size) {
        const { done, value } = await this.#chunks.next();
        if (done) throw this.#refusal('connect-failed', 'it closed the connection during the handshake');
        reply = joinBytes([reply, value]);
        if (reply[0] !== VERSION) throw this.#refusal('connect-failed', 'it does not speak RTMP');
      }
    };
    await readUpTo(1 + HANDSHAKE_BYTES);
    this.socket.write(reply.subarray(1, 1 + HANDSHAKE_BYTES));
    await readUpTo(1 + 2 * HANDSHAKE_BYTES);
    this.#take(reply.subarray(1 + 2 * HANDSHAKE_BYTES));
  }

  #refusal(code: 'connect-failed' | 'unauthorized' | 'not-found', why: string, hint?: string): MillraceError {
    const { peer, stream } = this.#location;
    const secrets = [stream, stream.split('?')[0]].filter(Boolean);
    const words = secrets.reduce(
      (text, secret) => text.replaceAll(new RegExp(`(?<![\\w.])${secret.replace(/\W/g, '\\$&')}(?!\\w)`, 'g'), '***'),
      why,
    );
    return new MillraceError(code, `the RTMP server at ${peer} refused the stream: ${words}`, { hint });
  }

  #send(message: RtmpMessage, channel: number): boolean {
    return this.socket.writable && this.socket.write(writeChunks(message, channel, CHUNK_SIZE));
  }

  #control(type: number, body: readonly number[]): void {
    this.#send({ type, streamId: 0, time: 0, body: Uint8Array.from(body) }, CHANNEL.control);
  }

  /** Sends a command, and gives the number that its answer will have. */
  #call(name: string, ...values: AmfValue[]): number {
    const body = writeAmf([name, ++this.#transactions, ...values]);
    this.#send({ type: MessageType.command, streamId: 0, time: 0, body }, CHANNEL.command);
    return this.#transactions;
  }

  async #resultOf(transaction: number): Promise<AmfValue> {
    return (await this.#until(([name, number]) => name === '_result' && number === transaction))[3];
  }

  async #until(isWanted: (command: AmfValue[]) => boolean): Promise<AmfValue[]> {
    for (let item = await this.#next(); item; item = await this.#next())
      if (Array.isArray(item) && isWanted(item)) return item;
    throw this.#refusal('connect-failed', 'it closed the connection', 'check the name of the application, and the key');
  }

  #take(bytes: Uint8Array): void {
    for (const message of this.#reader.read(bytes)) this.#inbox.push(message);
    const { bytesRead } = this.socket;
    if (bytesRead - this.#acknowledged < this.#window / 2) return;
    this.#acknowledged = bytesRead;
    this.#control(MessageType.acknowledgement, bigEndian(bytesRead, 4));
  }

  /** The next command or piece of media. It answers the protocol's own messages. */
  async #next(): Promise<AmfValue[] | RtmpMessage | undefined> {
    for (;;) {
      const message = this.#inbox.shift();
      if (!message) {
        const { done, value } = await this.#chunks.next();
        if (done) return undefined;
        this.#take(value);
        continue;
      }
      const { type, body } = message;
      if (type === MessageType.command || type === MessageType.command3)
        return this.#checked(readAmf(body.subarray(type === MessageType.command ? 0 : 1)));
      if (type >= MessageType.audio) return message;
      if (type === MessageType.windowSize) this.#window = numberAt(body, 0, 4);
      if (type === MessageType.userControl && numberAt(body, 0, 2) === USER_EVENT.ping)
        this.#control(type, [0, USER_EVENT.pong, ...body.subarray(2, 6)]);
    }
  }

  /** Throws if a command is a refusal. Servers may not know the calls between `connect` and `createStream`, which do no harm. */
  #checked(command: AmfValue[]): AmfValue[] {
    const [name, transaction, , info] = command;
    const isVital = transaction === 1 || transaction === this.#transactions;
    if (name === '_error' ? !isVital : name !== 'onStatus' || amfField(info, 'level') !== 'error') return command;
    const [code, description] = ['code', 'description'].map((field) =>
      String(amfField(info, field) ?? '').slice(0, 300),
    );
    const kind = /NotFound/.test(code)
      ? 'not-found'
      : /Rejected|Unauthori[sz]ed|Denied|BadName/.test(code)
        ? 'unauthorized'
        : 'connect-failed';
    throw this.#refusal(kind, description ? `${description} (${code})` : code);
  }
}
