import { TypedNumber } from '../../core/index.ts';
import { areSameBytes, bigEndian, joinBytes } from '../bytes.ts';
import type { BitReader } from './bit-reader.ts';
import {
  CHROMA_FORMATS,
  joinedSize,
  type NalRole,
  type NalSyntax,
  type PictureOrder,
  payloadOf,
  ratioOf,
  readAppearance,
  type Sequence,
  splitPrefixed,
  widenCount,
} from './nal.ts';

const TYPE = { firstKey: 16, idr: 19, idrAlone: 20, cleanAccess: 21, vps: 32, sps: 33, pps: 34, delimiter: 35 };

interface Sps extends Sequence {
  id: number;
  /** The part of a configuration record that comes before its parameter sets. */
  recordHead: number[];
  hasSeparatePlanes: boolean;
  countBits: number;
}

const typeOf = (header: number): number => (header >> 1) & 63;

function profileOf(profile: number, chroma: number, depth: number): string | undefined {
  if (profile !== 4) return [undefined, 'main', 'main-10', 'main-still-picture'][profile];
  const bits = depth > 8 || chroma === 2 ? `-${Math.max(10, depth)}` : '';
  return `${['monochrome', 'main', 'main-422', 'main-444'][chroma]}${bits}`;
}

function skipScalingLists(reader: BitReader): void {
  for (let size = 0; size < 4; size++) {
    for (let matrix = 0; matrix < 6; matrix += size === 3 ? 3 : 1)
      reader.skipGolombs(reader.flag() ? Math.min(64, 16 << (2 * size)) + Number(size > 1) : 1);
  }
}

function skipReferenceSets(reader: BitReader, countBits: number): void {
  const sets = Math.min(64, reader.golomb());
  for (let set = 0, pictures = 0; set < sets; set++) {
    if (set > 0 && reader.flag()) {
      reader.skip(1).golomb();
      const candidates = pictures + 1;
      pictures = 0;
      for (let i = 0; i < candidates; i++) if (reader.flag() || reader.flag()) pictures++;
    } else {
      pictures = Math.min(32, reader.golomb() + reader.golomb());
      for (let i = 0; i < pictures; i++) reader.skipGolombs(1).skip(1);
    }
  }
  if (reader.flag()) reader.skip(Math.min(32, reader.golomb()) * (countBits + 1));
}

/** Reads on from the sizes of blocks to the usability information. */
function readUsability(reader: BitReader, countBits: number): Partial<Sequence> {
  if (reader.skipGolombs(6).flag() && reader.flag()) skipScalingLists(reader);
  if (reader.skip(2).flag()) reader.skip(8).skipGolombs(2).skip(1);
  skipReferenceSets(reader, countBits);
  if (!reader.skip(2).flag()) return {};
  const fields = readAppearance(reader);
  if (reader.skip(3).flag()) reader.skipGolombs(4);
  const [tick, scale] = reader.flag() ? [reader.bits(32), reader.bits(32)] : [0, 0];
  return reader.isOverrun ? {} : { fields, framerate: ratioOf(scale, tick) };
}

/** H.265, 7.3.2.2. */
function readSps(unit: Uint8Array): Sps | undefined {
  const reader = payloadOf(unit, 2).skip(4);
  const [extraLayers, nesting] = [reader.bits(3), reader.bits(1)];
  const general = Array.from({ length: 12 }, () => reader.bits(8));
  const layerBits = Array.from({ length: extraLayers }, () => 88 * reader.bits(1) + 8 * reader.bits(1));
  reader.skip(layerBits.reduce((sum, bits) => sum + bits, extraLayers > 0 ? 2 * (8 - extraLayers) : 0));
  const [id, chroma] = [reader.golomb(), reader.golomb()];
  const hasSeparatePlanes = chroma === 3 && reader.flag();
  const [across, down, isCropped] = [reader.golomb(), reader.golomb(), reader.flag()];
  const [cropX, cropY] = [0, 1].map(() => (isCropped ? reader.golomb() + reader.golomb() : 0));
  const width = across - cropX * (chroma === 1 || chroma === 2 ? 2 : 1);
  const height = down - cropY * (chroma === 1 ? 2 : 1);
  const [lumaExtra, chromaExtra, countBits] = [reader.golomb(), reader.golomb(), reader.golomb() + 4];
  const depth = reader.skipGolombs(reader.flag() ? 3 * extraLayers + 1 : 1).golomb();
  const isSane = id < 16 && chroma < 4 && Math.max(countBits, lumaExtra, chromaExtra, depth) <= 16;
  if (reader.isOverrun || !isSane || Math.min(width, height) < 1 || Math.max(width, height) > 2 ** 20) return undefined;
  const usability = readUsability(reader.skipGolombs(1), countBits);
  const fields = {
    width,
    height,
    ...usability.fields,
    'chroma-format': CHROMA_FORMATS[chroma],
    'bit-depth-luma': new TypedNumber('uint', 8 + lumaExtra),
    'bit-depth-chroma': new TypedNumber('uint', 8 + chromaExtra),
    profile: profileOf(general[0] & 31, chroma, 8 + lumaExtra),
    tier: general[0] & 0x20 ? 'high' : 'main',
    level: String(Math.round(general[11] / 3) / 10),
  };
  const layers = ((extraLayers + 1) << 3) | (nesting << 2) | 3;
  const recordHead = [1, ...general, 0xf0, 0, 0xfc, 0xfc | chroma, 0xf8 | lumaExtra, 0xf8 | chromaExtra, 0, 0, layers];
  return { id, fields, framerate: usability.framerate, reorderDepth: depth, recordHead, hasSeparatePlanes, countBits };
}

/** The syntax of one H.265 stream. */
export class H265Syntax implements NalSyntax {
  sequence: Sps | undefined = undefined;
  readonly delimiter: Uint8Array = Uint8Array.of(TYPE.delimiter << 1, 1, 0x50);
  /** The video, sequence and picture sets, each by its id. */
  readonly #sets = [0, 1, 2].map(() => new Map<number, Uint8Array>());
  #lastCount = 0;

  get parameterSets(): Uint8Array[] {
    return this.#sets.flatMap((sets) => [...sets.values()]);
  }

  roleOf(header: number): NalRole {
    const type = typeOf(header);
    if (type < TYPE.vps) return 'slice';
    if (type <= TYPE.pps) return 'parameters';
    if (type === TYPE.delimiter) return 'delimiter';
    return type === 39 || (type >= 41 && type <= 44) || (type >= 48 && type <= 55) ? 'prefix' : 'suffix';
  }

  startsPicture(bytes: Uint8Array, at: number): boolean {
    const isBaseLayer = (bytes[at] & 1) === 0 && bytes[at + 1] < 8;
    return isBaseLayer && bytes[at + 2] >= 0x80;
  }

  isKey(_units: readonly Uint8Array[], slice: Uint8Array): boolean {
    return typeOf(slice[0]) >= TYPE.firstKey;
  }

  addParameterSet(unit: Uint8Array): void {
    const type = typeOf(unit[0]);
    const sps = type === TYPE.sps ? readSps(unit) : undefined;
    const id = type === TYPE.vps ? unit[2] >> 4 : type === TYPE.sps ? sps?.id : payloadOf(unit, 2, 8).golomb();
    const sets = this.#sets[type - TYPE.vps];
    if (!sets || id === undefined || id > 63 || unit.length > 0xffff || areSameBytes(unit, sets.get(id))) return;
    sets.set(id, new Uint8Array(unit));
    this.sequence = sps ?? (this.sequence && { ...this.sequence });
  }

  readConfiguration(record: Uint8Array): number {
    for (let array = 0, at = 23; array < record[22] && at < record.length; array++) {
      const units = splitPrefixed(record.subarray(at + 3), 2, (record[at + 1] << 8) | record[at + 2]);
      for (const unit of units) this.addParameterSet(unit);
      at += 3 + joinedSize(units, 2);
    }
    return (record[21] & 3) + 1;
  }

  writeConfiguration(): Uint8Array {
    const arrays = this.#sets.flatMap((sets, i) => [
      [0x80 | (TYPE.vps + i), ...bigEndian(sets.size, 2)],
      ...[...sets.values()].flatMap((unit) => [bigEndian(unit.length, 2), unit]),
    ]);
    return joinBytes([this.sequence?.recordHead ?? [], [this.#sets.length], ...arrays]);
  }

  orderOf(slice: Uint8Array): PictureOrder {
    const type = typeOf(slice[0]);
    const { countBits = 0, hasSeparatePlanes } = this.sequence ?? {};
    const isRestart = type >= TYPE.firstKey && type < TYPE.cleanAccess;
    const reader = payloadOf(slice, 2, 40).skip(type >= TYPE.firstKey ? 2 : 1);
    const pps = payloadOf(this.#sets[2].get(reader.golomb()) ?? new Uint8Array(0), 2, 12).skipGolombs(2);
    const [outputFlagBits, extraBits] = [pps.skip(1).bits(1), pps.bits(3)];
    reader.skip(extraBits).skipGolombs(1);
    reader.skip(outputFlagBits + (hasSeparatePlanes ? 2 : 0));
    const low = type === TYPE.idr || type === TYPE.idrAlone ? 0 : reader.bits(countBits);
    const count = isRestart ? low : widenCount(low, countBits, this.#lastCount);
    // Later counts build only on reference pictures of the lowest layer that do not lead a key frame.
    const isAnchor = (slice[1] & 7) === 1 && (type >= TYPE.firstKey || (type < 6 && type % 2 === 1));
    if (isAnchor) this.#lastCount = count;
    return { count, isRestart };
  }
}
