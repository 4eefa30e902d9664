// VP8 (RFC 7741) and VP9 (RFC 9628).
import { BitReader } from '../bitstream/bit-reader.ts';
import { bigEndian, littleEndian } from '../bytes.ts';
import { FrameUnpacker, fragment, type Payload } from './payload.ts';

/** What a key frame says of its stream. */
export interface KeyFrame {
  width: number;
  height: number;
}

/** The number of a picture, and how many bits it is sent in. */
export interface PictureId {
  value: number;
  bits: 7 | 15;
}

const idBytes = (id: PictureId | undefined): number[] =>
  !id ? [] : id.bits === 7 ? [id.value & 0x7f] : bigEndian(0x8000 | (id.value & 0x7fff), 2);

const idSize = (first: number): number => (first & 0x80 ? 2 : 1);

/** The size of a VP8 frame, if it is a key frame (RFC 6386, 9.1). */
export function readVp8Key(frame: Uint8Array): KeyFrame | undefined {
  if (frame.length < 10 || frame[0] & 1 || frame[3] !== 0x9d) return undefined;
  return { width: (frame[6] | (frame[7] << 8)) & 0x3fff, height: (frame[8] | (frame[9] << 8)) & 0x3fff };
}

/** The size of a VP9 frame, if it is a key frame (VP9, 6.2). */
export function readVp9Key(frame: Uint8Array): KeyFrame | undefined {
  const reader = new BitReader(frame).skip(2);
  const profile = reader.bits(1) + 2 * reader.bits(1);
  if (reader.skip(Number(profile === 3)).bits(2) !== 0 || reader.skip(2).bits(24) !== 0x498342) return undefined;
  const isRgb = reader.skip(Number(profile >= 2)).bits(3) === 7;
  reader.skip(isRgb ? profile % 2 : profile % 2 ? 4 : 1);
  return { width: reader.bits(16) + 1, height: reader.bits(16) + 1 };
}

/** The payloads of a VP8 frame. All are marked as the first partition, which the format allows. */
export function packVp8(frame: Uint8Array, room: number, id?: PictureId): Payload[] {
  const extension = id ? [0x80, ...idBytes(id)] : [];
  return fragment(frame, room, (at) => [(id ? 0x80 : 0) | (at === 0 ? 0x10 : 0), ...extension]);
}

/** Gives whole VP8 frames. */
export class Vp8Unpacker extends FrameUnpacker {
  protected override open(payload: Uint8Array): Uint8Array | undefined {
    let at = 1;
    if (payload[0] & 0x80) {
      const present = payload[at++];
      if (present & 0x80) at += idSize(payload[at]);
      at += (present & 0x40 ? 1 : 0) + (present & 0x30 ? 1 : 0);
    }
    if (at >= payload.length) return undefined;
    if ((payload[0] & 0x17) === 0x10) this.begin();
    return payload.subarray(at);
  }
}

const VP9 = { id: 0x80, predicted: 0x40, layers: 0x20, flexible: 0x10, begins: 8, ends: 4, structure: 2 };
/** The most frames that a superframe's index can list. */
const MOST_LAYERS = 8;

/** The payloads of a VP9 frame, in the mode with one layer. A key frame states its size. */
export function packVp9(frame: Uint8Array, room: number, id?: PictureId): Payload[] {
  const key = readVp9Key(frame);
  const structure = key ? [0x10, ...bigEndian(key.width, 2), ...bigEndian(key.height, 2)] : [];
  const flags = (id ? VP9.id : 0) | (key ? 0 : VP9.predicted);
  const number = idBytes(id);
  return fragment(frame, room, (at, isLast) => {
    const own = flags | (isLast ? VP9.ends : 0);
    return at > 0 ? [own, ...number] : [own | VP9.begins | (key ? VP9.structure : 0), ...number, ...structure];
  });
}

/** Where the scalability structure that starts at `from` ends. */
function skipStructure(payload: Uint8Array, from: number): number {
  const head = payload[from];
  let at = from + 1 + (head & 0x10 ? 4 * ((head >> 5) + 1) : 0);
  if (head & 8) for (let groups = payload[at++]; groups > 0; groups--) at += 1 + ((payload[at] >> 2) & 3);
  return at;
}

/** Gives whole VP9 pictures. The layers of one picture become a superframe. */
export class Vp9Unpacker extends FrameUnpacker {
  /** Where each layer starts. */
  #starts: number[] = [];

  protected override open(payload: Uint8Array): Uint8Array | undefined {
    const flags = payload[0];
    let at = 1;
    if (flags & VP9.id) at += idSize(payload[at]);
    if (flags & VP9.layers) at += flags & VP9.flexible ? 1 : 2;
    if (flags & VP9.flexible && flags & VP9.predicted) for (let i = 0; i < 3 && payload[at++] & 1; i++);
    if (flags & VP9.structure) at = skipStructure(payload, at);
    if (at >= payload.length) return undefined;
    if (flags & VP9.begins) {
      if (!this.isWhole || this.#starts.length === MOST_LAYERS) {
        this.begin();
        this.#starts = [];
      }
      this.#starts.push(this.frame.size);
    }
    return payload.subarray(at);
  }

  protected override close(): void {
    const starts = this.#starts;
    if (starts.length < 2) return;
    const marker = 0xd8 | (starts.length - 1);
    const sizes = starts.flatMap((start, i) => littleEndian((starts[i + 1] ?? this.frame.size) - start, 4));
    this.frame.add([marker, ...sizes, marker]);
  }
}
