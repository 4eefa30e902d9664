// H.264 (RFC 6184) and H.265 (RFC 7798) in their modes with no interleaving.
import { Assembly, fragment, type Payload, type Unpacker } from './payload.ts';

/** How one of the two codecs heads its units. */
export interface NalPacking {
  headerSize: number;
  /** The type of a payload that holds several units. */
  aggregate: number;
  /** The type of a payload that holds a piece of one. Types above it are not for this mode. */
  fragment: number;
  /** The bits of a fragment's own byte that hold the type of its unit. */
  typeMask: number;
  typeOf(unit: Uint8Array): number;
  /** A unit's header with another type. */
  retyped(unit: Uint8Array, type: number): number[];
  /** The header of an aggregate of these units. */
  headerOver(units: readonly Uint8Array[]): number[];
}

/** RFC 6184, 5.3, 5.7.1 and 5.8. */
export const H264_PACKING: NalPacking = {
  headerSize: 1,
  aggregate: 24,
  fragment: 28,
  typeMask: 31,
  typeOf: (unit) => unit[0] & 31,
  retyped: (unit, type) => [(unit[0] & 0xe0) | type],
  headerOver: (units) => [Math.max(...units.map((unit) => unit[0] & 0x60)) | 24],
};

/** RFC 7798, 4.4.2 and 4.4.3. */
export const H265_PACKING: NalPacking = {
  headerSize: 2,
  aggregate: 48,
  fragment: 49,
  typeMask: 63,
  typeOf: (unit) => (unit[0] >> 1) & 63,
  retyped: (unit, type) => [(unit[0] & 0x81) | (type << 1), unit[1]],
  headerOver(units) {
    const layer = Math.min(...units.map((unit) => ((unit[0] & 1) << 5) | (unit[1] >> 3)));
    return [(48 << 1) | (layer >> 5), ((layer & 31) << 3) | Math.min(...units.map((unit) => unit[1] & 7))];
  },
};

const FIRST = 0x80;
const LAST = 0x40;
/** A picture has nothing like this many units, so a sender that goes on is cut off. */
const MOST_UNITS = 16384;

/** The payloads for some units. With `aggregates`, small neighbours share one. */
export function packUnits(
  packing: NalPacking,
  units: readonly Uint8Array[],
  room: number,
  aggregates: boolean,
): Payload[] {
  const payloads: Payload[] = [];
  for (let i = 0; i < units.length; ) {
    const unit = units[i];
    let end = i;
    for (let size = packing.headerSize; aggregates && end < units.length; end++) {
      size += 2 + units[end].length;
      if (size > Math.min(room, 0xffff)) break;
    }
    if (end > i + 1) {
      const group = units.slice(i, end);
      const sized = group.flatMap((member) => [[member.length >> 8, member.length & 255], member]);
      payloads.push([packing.headerOver(group), ...sized]);
    } else if (unit.length <= room) payloads.push([unit]);
    else {
      const head = packing.retyped(unit, packing.fragment);
      const type = packing.typeOf(unit);
      const headAt = (at: number, isLast: boolean): number[] => [
        ...head,
        (at ? 0 : FIRST) | (isLast ? LAST : 0) | type,
      ];
      for (const payload of fragment(unit.subarray(packing.headerSize), room, headAt)) payloads.push(payload);
    }
    i = Math.max(end, i + 1);
  }
  return payloads;
}

/** Gives the units of each picture. After a loss it gives those that are whole, since a decoder can use them. */
export class NalUnpacker implements Unpacker {
  readonly #packing: NalPacking;
  readonly #emit: (units: Uint8Array[]) => void;
  readonly #bytes = new Assembly();
  /** Where each whole unit ends. */
  #ends: number[] = [];
  #isInUnit = false;

  constructor(packing: NalPacking, emit: (units: Uint8Array[]) => void) {
    this.#packing = packing;
    this.#emit = emit;
  }

  push(payload: Uint8Array, isMarked: boolean): boolean {
    const isSound = this.#ends.length < MOST_UNITS && this.#read(payload);
    if (!isSound) this.lose();
    if (isMarked) this.end();
    return isSound;
  }

  lose(): void {
    this.#isInUnit = false;
    this.#bytes.size = this.#ends.at(-1) ?? 0;
  }

  end(): void {
    const ends = this.#ends;
    if (ends.length > 0) {
      this.#ends = [];
      this.#emit(ends.map((end, i) => this.#bytes.view(i > 0 ? ends[i - 1] : 0, end)));
    }
    this.lose();
  }

  #read(payload: Uint8Array): boolean {
    const { headerSize, aggregate, fragment: piece } = this.#packing;
    const type = this.#packing.typeOf(payload);
    if (payload.length < headerSize) return false;
    if (type === piece) return payload.length > headerSize && this.#readFragment(payload);
    this.lose();
    if (type !== aggregate) return type < aggregate && this.#addUnit(payload);
    for (let at = headerSize; at + 2 < payload.length; ) {
      const end = at + 2 + ((payload[at] << 8) | payload[at + 1]);
      if (end > payload.length || (end >= at + 2 + headerSize && !this.#addUnit(payload.subarray(at + 2, end))))
        return false;
      at = end;
    }
    return true;
  }

  #readFragment(payload: Uint8Array): boolean {
    const packing = this.#packing;
    const flags = payload[packing.headerSize];
    if (flags & FIRST) {
      this.lose();
      this.#isInUnit = this.#bytes.add(packing.retyped(payload, flags & packing.typeMask));
    }
    if (!this.#isInUnit) return true;
    const body = payload.subarray(packing.headerSize + 1);
    return flags & LAST ? this.#addUnit(body) : this.#bytes.add(body);
  }

  /** Adds a unit, or the last piece of one. */
  #addUnit(bytes: Uint8Array): boolean {
    if (!this.#bytes.add(bytes)) return false;
    this.#ends.push(this.#bytes.size);
    this.#isInUnit = false;
    return true;
  }
}
