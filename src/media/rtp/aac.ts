// AAC as MPEG4-GENERIC (RFC 3640) and as MP4A-LATM (RFC 6416).
import { BitReader } from '../bitstream/bit-reader.ts';
import { Assembly, fragment, type Payload, type Unpacker } from './payload.ts';

/** The sizes in bits of the fields that head each frame, by the names of their parameters in lower case. */
export interface GenericLayout {
  sizelength: number;
  indexlength: number;
  indexdeltalength: number;
  ctsdeltalength: number;
  dtsdeltalength: number;
  randomaccessindication: number;
  streamstateindication: number;
  auxiliarydatasizelength: number;
  /** In bytes: the size of every frame, where none states its own. */
  constantsize: number;
}

/** The layout of the mode AAC-hbr. */
export const HIGH_BITRATE: GenericLayout = {
  sizelength: 13,
  indexlength: 3,
  indexdeltalength: 3,
  ctsdeltalength: 0,
  dtsdeltalength: 0,
  randomaccessindication: 0,
  streamstateindication: 0,
  auxiliarydatasizelength: 0,
  constantsize: 0,
};

/** The payloads of one frame in the mode AAC-hbr. */
export const packGeneric = (frame: Uint8Array, room: number): Payload[] =>
  fragment(frame, room, () => [0, 16, frame.length >> 5, (frame.length & 31) << 3]);

/** Gives each frame of a stream that is not interleaved. */
export class GenericUnpacker implements Unpacker {
  readonly #layout: GenericLayout;
  readonly #emit: (frame: Uint8Array) => void;
  readonly #pieces = new Assembly();

  constructor(layout: GenericLayout, emit: (frame: Uint8Array) => void) {
    this.#layout = layout;
    this.#emit = emit;
  }

  push(payload: Uint8Array, isMarked: boolean): boolean {
    const { sizelength, indexlength, auxiliarydatasizelength, constantsize } = this.#layout;
    const headerBits = sizelength + indexlength > 0 ? (payload[0] << 8) | payload[1] : undefined;
    let at = headerBits === undefined ? 0 : 2 + Math.ceil(headerBits / 8);
    if (auxiliarydatasizelength > 0) {
      const bits = new BitReader(payload.subarray(at)).bits(auxiliarydatasizelength);
      at += Math.ceil((auxiliarydatasizelength + bits) / 8);
    }
    if (at >= payload.length) return false;
    const left = payload.length - at;
    const sizes =
      headerBits !== undefined && sizelength > 0
        ? this.#readSizes(new BitReader(payload.subarray(2)), headerBits)
        : new Array<number>(constantsize ? Math.ceil(left / constantsize) : 1).fill(constantsize || left);
    if (sizes.length === 1 && sizes[0] > left) return this.#addPiece(payload.subarray(at), sizes[0], isMarked);
    this.lose();
    for (const size of sizes) {
      if (at + size > payload.length) return false;
      if (size > 0) this.#emit(payload.subarray(at, at + size));
      at += size;
    }
    return sizes.length > 0;
  }

  lose(): void {
    this.#pieces.size = 0;
  }

  end(): void {
    this.lose();
  }

  #addPiece(piece: Uint8Array, size: number, isLast: boolean): boolean {
    const pieces = this.#pieces;
    const isSound = pieces.add(piece) && pieces.size <= size;
    if (pieces.size === size) this.#emit(pieces.view());
    if (isLast || pieces.size >= size) this.lose();
    return isSound;
  }

  #readSizes(reader: BitReader, bits: number): number[] {
    const layout = this.#layout;
    const sizes: number[] = [];
    while (reader.position + layout.sizelength <= bits) {
      sizes.push(reader.bits(layout.sizelength));
      reader.skip(sizes.length > 1 ? layout.indexdeltalength : layout.indexlength);
      for (const delta of [layout.ctsdeltalength, layout.dtsdeltalength])
        if (delta && reader.flag()) reader.skip(delta);
      reader.skip(layout.randomaccessindication + layout.streamstateindication);
    }
    return sizes;
  }
}

/** What a StreamMuxConfig says of a stream with one program and one layer. */
export interface MuxConfiguration {
  /** The AudioSpecificConfig. */
  audio: Uint8Array;
  framesPerElement: number;
}

const bytesOfBits = (bits: string): Uint8Array =>
  Uint8Array.from(bits.match(/.{1,8}/g) ?? [], (byte) => Number.parseInt(byte.padEnd(8, '0'), 2));

/** Reads the part of an AudioSpecificConfig that every kind of AAC has, and gives its bits (ISO 14496-3, 1.6.2.1). */
function copyAudioConfiguration(reader: BitReader): string {
  let bits = '';
  const copy = (count: number): number => {
    const value = reader.bits(count);
    bits += value.toString(2).padStart(count, '0');
    return value;
  };
  const copyRate = (): unknown => copy(4) === 15 && copy(24);
  const type = copy(5);
  copyRate();
  copy(4);
  if (type === 5 || type === 29) {
    copyRate();
    copy(5);
  }
  if (copy(2) & 1) copy(14);
  copy(1);
  return bits;
}

/** The StreamMuxConfig for one frame to an element (ISO 14496-3, 1.7.3). */
export const writeMuxConfiguration = (audio: Uint8Array): Uint8Array =>
  bytesOfBits(`010000000000000${copyAudioConfiguration(new BitReader(audio))}0001111111100`);

/** Reads a StreamMuxConfig of version 0 that has one stream. Some senders cut it off after the audio's part. */
export function readMuxConfiguration(reader: BitReader): MuxConfiguration | undefined {
  const version = reader.bits(1);
  const framesPerElement = reader.skip(1).bits(6) + 1;
  if (version !== 0 || reader.bits(7) !== 0) return undefined;
  const audio = bytesOfBits(copyAudioConfiguration(reader));
  if (reader.isOverrun) return undefined;
  if (reader.skip(11).flag()) while (reader.bits(9) > 255);
  if (reader.flag()) reader.skip(8);
  return { audio, framesPerElement };
}

/** The payloads of one frame, for a stream whose configuration is in its description. */
export function packLatm(frame: Uint8Array, room: number): Payload[] {
  const length = [...new Array<number>(Math.floor(frame.length / 255)).fill(255), frame.length % 255];
  return fragment(frame, room, (at) => (at === 0 ? length : []));
}

/** Gives each frame with its AudioSpecificConfig. With no configuration, it expects one in the stream. */
export class LatmUnpacker implements Unpacker {
  readonly #emit: (frame: Uint8Array, audio: Uint8Array) => void;
  readonly #isInBand: boolean;
  readonly #bytes = new Assembly();
  #configuration: MuxConfiguration | undefined;
  /** Nothing marks the start of an element, so the first after a loss may be only the tail of one. */
  #isDoubtful = true;

  constructor(configuration: MuxConfiguration | undefined, emit: (frame: Uint8Array, audio: Uint8Array) => void) {
    this.#configuration = configuration;
    this.#isInBand = !configuration;
    this.#emit = emit;
  }

  push(payload: Uint8Array, isMarked: boolean): boolean {
    if (!this.#bytes.add(payload)) this.lose();
    if (!isMarked) return true;
    const frames = this.#split(this.#bytes.view());
    const isSound = frames !== undefined || this.#isDoubtful;
    if (this.#configuration) for (const frame of frames ?? []) this.#emit(frame, this.#configuration.audio);
    this.#bytes.size = 0;
    this.#isDoubtful = false;
    return isSound;
  }

  lose(): void {
    this.#bytes.size = 0;
    this.#isDoubtful = true;
  }

  /** The frames, if their lengths account for all the bytes. */
  #split(bytes: Uint8Array): Uint8Array[] | undefined {
    const reader = new BitReader(bytes);
    const frames: Uint8Array[] = [];
    let configuration = this.#configuration;
    while (reader.position < 8 * bytes.length) {
      if (this.#isInBand && !reader.flag()) configuration = readMuxConfiguration(reader);
      if (!configuration) return this.#configuration ? undefined : [];
      for (let i = 0; i < configuration.framesPerElement; i++) {
        let size = 0;
        for (let part = 255; part === 255; size += part) part = reader.bits(8);
        const at = reader.position >> 3;
        const shift = reader.position & 7;
        if (reader.skip(8 * size).isOverrun) return undefined;
        const frame = bytes.subarray(at, at + size);
        if (size > 0)
          frames.push(shift ? frame.map((byte, n) => (byte << shift) | (bytes[at + n + 1] >> (8 - shift))) : frame);
      }
      reader.skip(-reader.position & 7);
    }
    this.#configuration = configuration;
    return frames;
  }
}
