// The header packets of Vorbis, Theora, Opus and FLAC, which caps carry as `streamheader` and FFmpeg as one block.
import { type TagImage, TagList } from '../../core/index.ts';
import { bigEndian, joinBytes, littleEndian, readText, viewOf } from '../bytes.ts';
import { imagesOf, vorbisComments } from './tag-names.ts';

const STREAMINFO_BYTES = 34;
const FLAC_BLOCK = { streamInfo: 0, padding: 1, comment: 4, picture: 6, last: 0x80, mostBytes: 2 ** 24 - 1 };
const FRONT_COVER = 3;

/** The bytes before `fLaC` in the first header of FLAC, which are those of its mapping to Ogg. */
export const FLAC_MAPPING_BYTES = 9;

const counted = (bytes: Uint8Array, order = littleEndian): Uint8Array => joinBytes([order(bytes.length, 4), bytes]);

function commentBlock(tags: TagList): Uint8Array {
  const comments = vorbisComments(tags).map((comment) => counted(joinBytes([comment])));
  return joinBytes([counted(joinBytes(['Millrace'])), littleEndian(comments.length, 4), ...comments]);
}

/** A picture as FLAC stores it, and as a Vorbis comment does in Base64. Its size and depth are left unsaid. */
export function pictureBlock({ mediaType, description = '', data }: TagImage): Uint8Array {
  const texts = [mediaType, description].map((text) => counted(joinBytes([text]), bigEndian));
  return joinBytes([bigEndian(FRONT_COVER, 4), ...texts, new Uint8Array(16), counted(data, bigEndian)]);
}

/** The headers of a FLAC stream, with `padding` bytes left free for later tags. */
export function flacHeaders(streamInfo: Uint8Array, tags: TagList, padding = 0): Uint8Array[] {
  const blocks: [type: number, body: Uint8Array][] = [
    [FLAC_BLOCK.streamInfo, streamInfo.subarray(-STREAMINFO_BYTES)],
    [FLAC_BLOCK.comment, commentBlock(tags)],
    ...imagesOf(tags).map((image): [number, Uint8Array] => [FLAC_BLOCK.picture, pictureBlock(image)]),
  ];
  if (padding > 0) blocks.push([FLAC_BLOCK.padding, new Uint8Array(Math.min(padding, FLAC_BLOCK.mostBytes))]);
  const [first, ...rest] = blocks
    .filter(([, body]) => body.length <= FLAC_BLOCK.mostBytes)
    .map(([type, body], i, all) =>
      joinBytes([[type | (i === all.length - 1 ? FLAC_BLOCK.last : 0)], bigEndian(body.length, 3), body]),
    );
  return [joinBytes([[0x7f], 'FLAC', [1, 0], bigEndian(rest.length, 2), 'fLaC', first]), ...rest];
}

/** Splits three packets that are laced together, or that each follow a 16-bit length. */
function unlace(block: Uint8Array): Uint8Array[] | undefined {
  const packets: Uint8Array[] = [];
  if (block[0] !== 2) {
    for (let at = 0; at + 2 <= block.length && packets.length < 3; at += 2 + packets[packets.length - 1].length) {
      packets.push(block.subarray(at + 2, at + 2 + viewOf(block).getUint16(at)));
    }
    return packets.length === 3 ? packets : undefined;
  }
  let at = 1;
  const [first, second] = [0, 0].map((size) => {
    while (block[at] === 255) size += block[at++];
    return size + block[at++];
  });
  if (!(at + first + second < block.length)) return undefined;
  const bounds = [at, at + first, at + first + second, block.length];
  return [0, 1, 2].map((i) => block.subarray(bounds[i], bounds[i + 1]));
}

const lacing = ({ length }: Uint8Array): number[] => [...Array(Math.floor(length / 255)).fill(255), length % 255];

/** The header packets in FFmpeg's block, for a codec that has them. `tags` replace the comments. */
export function streamHeadersOf(codec: string, block: Uint8Array, tags?: TagList): Uint8Array[] | undefined {
  if (codec === 'opus') return [block, joinBytes(['OpusTags', commentBlock(tags ?? TagList.EMPTY)])];
  if (codec === 'flac') {
    const start = readText(block.subarray(0, 4)) === 'fLaC' ? 8 : 0;
    return flacHeaders(block.subarray(start, start + STREAMINFO_BYTES), tags ?? TagList.EMPTY);
  }
  const packets = codec === 'vorbis' || codec === 'theora' ? unlace(block) : undefined;
  if (!packets || !tags) return packets;
  const comments = commentBlock(tags);
  return packets.with(1, joinBytes(codec === 'vorbis' ? [[3], codec, comments, [1]] : [[0x81], codec, comments]));
}

/** FFmpeg's block for some header packets. */
export function extradataOf(codec: string, headers: readonly Uint8Array[]): Uint8Array | undefined {
  if (codec === 'flac') {
    const start = headers[0][0] === 0x7f ? FLAC_MAPPING_BYTES + 8 : 8;
    return joinBytes(headers.slice(0, 2)).subarray(start, start + STREAMINFO_BYTES);
  }
  if (codec !== 'vorbis' && codec !== 'theora') return headers[0];
  return headers.length < 3 ? undefined : joinBytes([[2], lacing(headers[0]), lacing(headers[1]), ...headers]);
}

/** How the channels of an Opus stream are coded (RFC 7845, 5.1.1). */
export interface OpusMapping {
  family: number;
  streams: number;
  coupled: number;
  channels: readonly number[];
}

/** The mapping in an Opus header. */
export function opusMappingOf(head: Uint8Array): OpusMapping {
  const family = head[18] ?? 0;
  return family === 0
    ? { family, streams: 1, coupled: head[9] === 2 ? 1 : 0, channels: [] }
    : { family, streams: head[19] ?? 1, coupled: head[20] ?? 0, channels: [...head.subarray(21)] };
}

/** A header for an Opus stream that came without one, as over RTP. */
export function opusHead(channels: number, mapping: OpusMapping): Uint8Array {
  const table = mapping.family === 0 ? [] : [mapping.streams, mapping.coupled, ...mapping.channels];
  return joinBytes(['OpusHead', [1, channels, 0, 0], littleEndian(48000, 4), [0, 0, mapping.family], table]);
}
