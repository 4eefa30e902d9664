// RTMP's chunk stream (Adobe's specification of 2012, section 5.3).
import { Adapter, checkLimit, MediaBuffer, MillraceError } from '../../core/index.ts';
import { type BytePart, bigEndian, joinBytes, littleEndian, numberAt, viewOf } from '../bytes.ts';

/** The kinds of message. Those of sound, pictures and data are also the kinds of FLV tag. */
export const MessageType = {
  chunkSize: 1,
  abort: 2,
  acknowledgement: 3,
  userControl: 4,
  windowSize: 5,
  peerBandwidth: 6,
  audio: 8,
  video: 9,
  command3: 17,
  data: 18,
  command: 20,
  aggregate: 22,
} as const;

/** One whole message. */
export interface RtmpMessage {
  type: number;
  streamId: number;
  /** In milliseconds. It wraps at 32 bits. */
  time: number;
  body: Uint8Array;
}

const FIRST_CHUNK_SIZE = 128;
/** A time field with this value is followed by one of four bytes. */
const EXTENDED = 0xffffff;
/** The length of the message header, by the format of the chunk. */
const HEADER_SIZES = [11, 7, 3, 0];
const LONGEST_HEADER = 3 + 11 + 4;

/** A message as chunks on one chunk stream, whose number is from 2 to 63. */
export function writeChunks(
  { type, streamId, time, body }: RtmpMessage,
  channel: number,
  chunkSize: number,
): Uint8Array {
  const extension = time >= EXTENDED ? bigEndian(time, 4) : [];
  const header = [channel, ...bigEndian(Math.min(time, EXTENDED), 3), ...bigEndian(body.length, 3), type];
  const parts: BytePart[] = [header, littleEndian(streamId, 4), extension, body.subarray(0, chunkSize)];
  const sequel = [0xc0 | channel, ...extension];
  for (let at = chunkSize; at < body.length; at += chunkSize) parts.push(sequel, body.subarray(at, at + chunkSize));
  return joinBytes(parts);
}

/** What a chunk stream remembers, since each header leaves out what has not changed. */
interface Channel {
  type: number;
  streamId: number;
  time: number;
  step: number;
  length: number;
  isExtended: boolean;
  parts: Uint8Array[];
  filled: number;
}

/** Puts messages together from bytes that come in pieces of any size. It obeys those that are about chunks itself. */
export class ChunkStreamReader {
  readonly #bytes = new Adapter();
  readonly #channels = new Map<number, Channel>();
  #chunkSize = FIRST_CHUNK_SIZE;
  /** The bytes of the messages that are not yet whole. */
  #held = 0;

  /** Takes bytes that will not change, and gives the messages that they complete. Throws if they are malformed. */
  read(bytes: Uint8Array): RtmpMessage[] {
    const messages: RtmpMessage[] = [];
    this.#bytes.push(MediaBuffer.borrow(bytes));
    for (let channel = this.#readChunk(); channel; channel = this.#readChunk()) {
      if (channel.filled < channel.length) continue;
      const { type, streamId, time } = channel;
      const body = joinBytes(channel.parts);
      this.#empty(channel);
      if (type === MessageType.chunkSize) this.#chunkSize = Math.max(1, numberAt(body, 0, 4) % 2 ** 31);
      else if (type === MessageType.abort) this.#empty(this.#channels.get(numberAt(body, 0, 4)));
      else messages.push({ type, streamId, time, body });
    }
    return messages;
  }

  #empty(channel: Channel | undefined): void {
    if (!channel) return;
    this.#held -= channel.filled;
    channel.parts = [];
    channel.filled = 0;
  }

  /** Reads a chunk if all of it has come, and gives its channel. */
  #readChunk(): Channel | undefined {
    const bytes = this.#bytes;
    const head = new Uint8Array(LONGEST_HEADER);
    head.set(bytes.peek(Math.min(bytes.available, LONGEST_HEADER)));
    const [format, short] = [head[0] >> 6, head[0] & 0x3f];
    const at = short < 2 ? 2 + short : 1;
    const id = short < 2 ? 64 + head[1] + (short === 1 ? 256 * head[2] : 0) : short;
    if (bytes.available < at + HEADER_SIZES[format]) return undefined;
    const old = this.#channels.get(id);
    // Some servers start a control channel with a header that leaves out the stream.
    if (!old && format > 1)
      throw new MillraceError('demux-failed', 'an RTMP chunk continues a stream that never began');
    const isExtended = format === 3 ? (old?.isExtended ?? false) : numberAt(head, at, 3) === EXTENDED;
    const start = at + HEADER_SIZES[format] + (isExtended ? 4 : 0);
    const length = format < 2 ? numberAt(head, at + 3, 3) : (old?.length ?? 0);
    const filled = format === 3 ? (old?.filled ?? 0) : 0;
    const size = Math.min(this.#chunkSize, length - filled);
    if (bytes.available < start + size) return undefined;
    const channel = old ?? { type: 0, streamId: 0, time: 0, step: 0, length, isExtended, parts: [], filled };
    this.#channels.set(id, channel);
    if (format < 3) {
      this.#empty(channel);
      Object.assign(channel, {
        length,
        isExtended,
        step: isExtended ? numberAt(head, start - 4, 4) : numberAt(head, at, 3),
      });
    }
    if (format < 2) channel.type = head[at + 6];
    if (format === 0) channel.streamId = viewOf(head).getUint32(at + 7, true);
    if (filled === 0) channel.time = ((format === 0 ? 0 : channel.time) + channel.step) % 2 ** 32;
    bytes.skip(start);
    channel.parts.push(bytes.take(size).data);
    channel.filled += size;
    this.#held += size;
    checkLimit('packetBytes', this.#held, 'the size of the unfinished RTMP messages');
    return channel;
  }
}
