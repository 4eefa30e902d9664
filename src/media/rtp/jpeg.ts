// JPEG (RFC 2435). A packet has the scan, and a few numbers from which the receiver makes the headers again.
import { MillraceError } from '../../core/index.ts';
import { areSameBytes, type BytePart, bigEndian, joinBytes, numberAt } from '../bytes.ts';
import { quantizersFor, usualHuffmanTable } from './jpeg-tables.ts';
import { FrameUnpacker, fragment, type Payload } from './payload.ts';

const MARKER = { frame: 0xc0, huffman: 0xc4, start: 0xd8, end: 0xd9, scan: 0xda, quantizers: 0xdb, restart: 0xdd };
/** The sampling of luma in each type. Chroma has one block. */
const SAMPLINGS = [0x21, 0x22];
const HAS_RESTARTS = 64;
/** From this quality up, the tables come in a frame's first packet. At the highest they come with every frame. */
const QUALITY = { withTables: 128, changing: 255 };

/** The largest side that a packet can state. A larger picture has its size in the caps. */
export const LARGEST_JPEG_SIDE = 2040;

/** What RTP carries of a picture. */
export interface JpegPicture {
  /** 0 for 4:2:2, and 1 for 4:2:0. */
  type: number;
  width: number;
  height: number;
  restartInterval: number;
  /** For luma and chroma. Each has 64 steps of one byte or two. */
  quantizers: readonly Uint8Array[];
}

function refuse(problem: string): never {
  throw new MillraceError('wrong-type', `RTP cannot carry this JPEG picture: ${problem}`, {
    hint: 'encode it with videoconvert ! video/x-raw,format=I420 ! jpegenc, after jpegdec if it is JPEG already',
  });
}

function checkHuffmanTables(segment: Uint8Array): void {
  for (let at = 0; at < segment.length; ) {
    const usual = usualHuffmanTable(segment[at++]);
    if (!usual || !areSameBytes(usual, segment.subarray(at, at + usual.length)))
      refuse('it has its own Huffman tables');
    at += usual.length;
  }
}

/** Takes a picture apart. Throws if it is of a kind that the format has no words for. */
export function readJpeg(bytes: Uint8Array): JpegPicture & { scan: Uint8Array } {
  const tables: Uint8Array[] = [];
  let frame: Uint8Array | undefined;
  let restartInterval = 0;
  if (bytes[0] !== 0xff || bytes[1] !== MARKER.start) refuse('it does not start as one');
  for (let at = 2; bytes[at] === 0xff; ) {
    while (bytes[at] === 0xff) at++;
    const marker = bytes[at];
    const end = at + 1 + numberAt(bytes, at + 1, 2);
    const body = bytes.subarray(at + 3, end);
    at = end;
    if (marker === MARKER.frame || marker === MARKER.frame + 1) frame = body;
    else if (marker === MARKER.huffman) checkHuffmanTables(body);
    else if (marker === MARKER.restart) restartInterval = numberAt(body, 0, 2);
    else if (marker === MARKER.quantizers) {
      for (let i = 0; i < body.length; i += body[i] >> 4 ? 129 : 65)
        tables[body[i] & 15] = body.subarray(i + 1, i + (body[i] >> 4 ? 129 : 65));
    } else if (marker === MARKER.scan) {
      if (frame?.[0] !== 8) refuse('it is not baseline');
      const type = SAMPLINGS.indexOf(frame[7]);
      if (frame[5] !== 3 || type < 0 || frame[10] !== 0x11 || frame[13] !== 0x11)
        refuse('its sampling is neither 4:2:0 nor 4:2:2 in blocks of 16 by 8');
      const quantizers = [tables[frame[8]], tables[frame[11]]];
      if (frame[11] !== frame[14] || quantizers.some((table) => !table?.length || table.length % 64))
        refuse('it lacks a quantization table for luma, or one for chroma');
      const [height, width] = [numberAt(frame, 1, 2), numberAt(frame, 3, 2)];
      return { type, width, height, restartInterval, quantizers, scan: bytes.subarray(end) };
    }
  }
  return refuse('it has no scan');
}

/** The payloads of a picture. */
export function packJpeg(picture: JpegPicture & { scan: Uint8Array }, room: number): Payload[] {
  const { type, width, height, restartInterval, quantizers, scan } = picture;
  const blocks = [width, height].map((side) => (Math.max(width, height) > LARGEST_JPEG_SIDE ? 0 : Math.ceil(side / 8)));
  const restarts = restartInterval ? [...bigEndian(restartInterval, 2), 0xff, 0xff] : [];
  const common = [type + (restartInterval ? HAS_RESTARTS : 0), QUALITY.changing, ...blocks, ...restarts];
  const steps = joinBytes(quantizers);
  const precision = quantizers.reduce((bits, table, i) => bits | (Number(table.length > 64) << i), 0);
  const tables = [0, precision, ...bigEndian(steps.length, 2), ...steps];
  return fragment(scan, room, (at) => [0, at >> 16, (at >> 8) & 255, at & 255, ...common, ...(at === 0 ? tables : [])]);
}

function writeHeaders({ type, width, height, restartInterval, quantizers }: JpegPicture): Uint8Array {
  const segment = (marker: number, ...parts: BytePart[]): BytePart[] => {
    const body = joinBytes(parts);
    return [[0xff, marker], bigEndian(body.length + 2, 2), body];
  };
  const components = [3, 1, SAMPLINGS[type], 0, 2, 0x11, 1, 3, 0x11, 1];
  return joinBytes([
    [0xff, MARKER.start],
    ...quantizers.flatMap((table, i) => segment(MARKER.quantizers, [(table.length > 64 ? 16 : 0) | i], table)),
    ...(restartInterval ? segment(MARKER.restart, bigEndian(restartInterval, 2)) : []),
    ...segment(MARKER.frame, [8], bigEndian(height, 2), bigEndian(width, 2), components),
    ...[0, 16, 1, 17].flatMap((id) => segment(MARKER.huffman, [id], usualHuffmanTable(id) ?? [])),
    ...segment(MARKER.scan, [3, 1, 0, 2, 0x11, 3, 0x11, 0, 63, 0]),
  ]);
}

/** Gives whole JPEG pictures. */
export class JpegUnpacker extends FrameUnpacker {
  /** The width and the height of the latest picture. */
  size: readonly number[] = [];
  readonly #statedSize: readonly number[];
  readonly #quantizers = new Map<number, readonly Uint8Array[]>();
  #headerSize = 0;

  /** `statedSize` is the width and the height of pictures whose packets give none. */
  constructor(emit: (frame: Uint8Array) => void, statedSize: readonly number[] = []) {
    super(emit);
    this.#statedSize = statedSize;
  }

  protected override open(payload: Uint8Array): Uint8Array | undefined {
    const [type, quality] = [payload[4] & ~HAS_RESTARTS, payload[5]];
    let at = payload[4] & HAS_RESTARTS ? 12 : 8;
    if (at > payload.length || type >= SAMPLINGS.length) return undefined;
    const offset = numberAt(payload, 1, 3);
    if (offset > 0) {
      if (offset !== this.frame.size - this.#headerSize) this.lose();
      return payload.subarray(at);
    }
    const restartInterval = at > 8 ? numberAt(payload, 8, 2) : 0;
    if (quality >= QUALITY.withTables) {
      const end = at + 4 + numberAt(payload, at + 2, 2);
      if (end > payload.length || !this.#keepTables(quality, payload[at + 1], payload.subarray(at + 4, end)))
        return undefined;
      at = end;
    } else if (!this.#quantizers.has(quality)) this.#quantizers.set(quality, quantizersFor(quality));
    const quantizers = this.#quantizers.get(quality);
    const [width, height] = payload[6] && payload[7] ? [8 * payload[6], 8 * payload[7]] : this.#statedSize;
    if (!quantizers || !width || !height) return undefined;
    this.size = [width, height];
    this.begin();
    this.frame.add(writeHeaders({ type, width, height, restartInterval, quantizers }));
    this.#headerSize = this.frame.size;
    return payload.subarray(at);
  }

  protected override close(): void {
    const [first, second] = this.frame.view(this.frame.size - 2);
    if (first !== 0xff || second !== MARKER.end) this.frame.add([0xff, MARKER.end]);
  }

  #keepTables(quality: number, precision: number, steps: Uint8Array): boolean {
    if (steps.length === 0) return quality !== QUALITY.changing;
    const [first, second] = [precision & 1 ? 128 : 64, precision & 2 ? 128 : 64];
    const luma = new Uint8Array(steps.subarray(0, first));
    // FFmpeg sends one table when both are the same.
    const chroma = steps.length < first + second ? luma : new Uint8Array(steps.subarray(first, first + second));
    if (luma.length === first) this.#quantizers.set(quality, [luma, chroma]);
    return luma.length === first;
  }
}
