// The tags of an FLV stream, each of which is one message of RTMP.
import { Adapter, MediaBuffer, MillraceError } from '../../core/index.ts';
import { bigEndian, joinBytes, numberAt, spells } from '../bytes.ts';
import { MessageType, type RtmpMessage } from './chunks.ts';

const TAG_HEADER = 11;
/** Each tag is followed by its own length. */
const TAG_TRAILER = 4;
const FILE_HEADER = 13;
const TAG_TYPES: readonly number[] = [MessageType.audio, MessageType.video, MessageType.data];

/** A message with no stream. */
export type FlvTag = Omit<RtmpMessage, 'streamId'>;

/** The start of a stream. A reader waits for each kind of media that this promises. */
export const flvHeader = (hasAudio: boolean, hasVideo: boolean): Uint8Array =>
  joinBytes(['FLV', [1, (hasAudio ? 4 : 0) | (hasVideo ? 1 : 0), 0, 0, 0, 9, 0, 0, 0, 0]]);

/** One tag, with its trailer. */
export function writeFlvTag({ type, time, body }: FlvTag): Uint8Array {
  const [highest, ...rest] = bigEndian(time, 4);
  const header = [type, ...bigEndian(body.length, 3), ...rest, highest, 0, 0, 0];
  return joinBytes([header, body, bigEndian(TAG_HEADER + body.length, TAG_TRAILER)]);
}

/** Finds the tags in bytes that come in pieces of any size. */
export class FlvTagReader {
  readonly #bytes = new Adapter();

  /** Takes bytes that will not change, and gives the tags that they complete. Throws if they are not FLV. */
  read(piece: Uint8Array): FlvTag[] {
    const bytes = this.#bytes;
    const tags: FlvTag[] = [];
    bytes.push(MediaBuffer.borrow(piece));
    while (bytes.available >= FILE_HEADER) {
      const head = bytes.peek(FILE_HEADER);
      if (spells(head, 'FLV')) {
        bytes.skip(FILE_HEADER);
        continue;
      }
      const [type, size, time] = [head[0], numberAt(head, 1, 3), head[7] * 2 ** 24 + numberAt(head, 4, 3)];
      if (!TAG_TYPES.includes(type))
        throw new MillraceError('wrong-type', 'the stream is not FLV', { hint: 'RTMP carries what flvmux gives' });
      if (bytes.available < TAG_HEADER + size + TAG_TRAILER) break;
      const { data } = bytes.take(TAG_HEADER + size + TAG_TRAILER);
      tags.push({ type, time, body: data.subarray(TAG_HEADER, TAG_HEADER + size) });
    }
    return tags;
  }
}

/** The tags that a message carries: itself, those of an aggregate, or none. */
export function tagsOfMessage(message: RtmpMessage): FlvTag[] {
  if (message.type !== MessageType.aggregate)
    return TAG_TYPES.includes(message.type) && message.body.length > 0 ? [message] : [];
  const tags = new FlvTagReader().read(message.body);
  return tags.map((tag) => ({ ...tag, time: (message.time + tag.time - tags[0].time) >>> 0 }));
}
