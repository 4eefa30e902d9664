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

const TYPE = { idr: 5, sei: 6, sps: 7, pps: 8, delimiter: 9 };
const RECOVERY_POINT = 6;
const PROFILES: Readonly<Record<number, string>> = {
  44: 'cavlc-4:4:4-intra',
  66: 'baseline',
  77: 'main',
  88: 'extended',
  100: 'high',
  110: 'high-10',
  122: 'high-4:2:2',
  244: 'high-4:4:4',
};

interface Sps extends Sequence {
  id: number;
  /** The last bytes of a configuration record, for the profiles that have them. */
  extension: number[];
  hasSeparatePlanes: boolean;
  frameNumberBits: number;
  /** Zero unless slices carry a picture order count. */
  countBits: number;
  mayHaveFields: boolean;
}

function profileOf(profile: number, constraints: number): string | undefined {
  if (profile === 66 && constraints & 0x40) return 'constrained-baseline';
  return profile >= 110 && constraints & 0x10 && PROFILES[profile] ? `${PROFILES[profile]}-intra` : PROFILES[profile];
}

function skipScalingLists(reader: BitReader, count: number): void {
  for (let list = 0; list < count; list++) {
    if (!reader.flag()) continue;
    for (let i = 0, scale = 8; i < (list < 6 ? 16 : 64) && scale !== 0; i++)
      scale = (scale + reader.signedGolomb()) & 255;
  }
}

function skipBufferModel(reader: BitReader): boolean {
  if (!reader.flag()) return false;
  const count = Math.min(32, reader.golomb() + 1);
  reader.skip(8);
  for (let i = 0; i < count; i++) reader.skipGolombs(2).skip(1);
  reader.skip(20);
  return true;
}

function readUsability(reader: BitReader): Partial<Sequence> {
  const fields = readAppearance(reader);
  const [tick, scale] = reader.flag() ? [reader.bits(32), reader.bits(32), reader.flag()].map(Number) : [0, 0];
  if ([skipBufferModel(reader), skipBufferModel(reader)].includes(true)) reader.skip(1);
  const depth = reader.skip(1).flag() ? reader.skip(1).skipGolombs(4).golomb() : undefined;
  return { fields, framerate: ratioOf(scale, 2 * tick), reorderDepth: reader.isOverrun ? undefined : depth };
}

/** H.264, 7.3.2.1.1. */
function readSps(unit: Uint8Array): Sps | undefined {
  const reader = payloadOf(unit, 1);
  const [profile, constraints, level, id] = [reader.bits(8), reader.bits(8), reader.bits(8), reader.golomb()];
  const isHigh = ![66, 77, 88].includes(profile);
  const chroma = isHigh ? reader.golomb() : 1;
  const hasSeparatePlanes = chroma === 3 && reader.flag();
  const [lumaExtra, chromaExtra] = isHigh ? [reader.golomb(), reader.golomb()] : [0, 0];
  if (isHigh && reader.skip(1).flag()) skipScalingLists(reader, chroma === 3 ? 12 : 8);
  const frameNumberBits = reader.golomb() + 4;
  const countType = reader.golomb();
  const countBits = countType === 0 ? reader.golomb() + 4 : 0;
  if (countType === 1) reader.skipGolombs(reader.skip(1).skipGolombs(2).golomb());
  const references = reader.golomb();
  const [across, down] = [reader.skip(1).golomb() + 1, reader.golomb() + 1];
  const mayHaveFields = !reader.flag();
  const isCropped = reader.skip(mayHaveFields ? 2 : 1).flag();
  const [cropX, cropY] = [0, 1].map(() => (isCropped ? reader.golomb() + reader.golomb() : 0));
  const width = 16 * across - cropX * (chroma === 1 || chroma === 2 ? 2 : 1);
  const height = (16 * down - cropY * (chroma === 1 ? 2 : 1)) * (mayHaveFields ? 2 : 1);
  const isSane = id < 32 && chroma < 4 && Math.max(frameNumberBits, countBits, lumaExtra, chromaExtra) <= 16;
  if (reader.isOverrun || !isSane || Math.min(width, height) < 1 || Math.max(width, height) > 2 ** 20) return undefined;
  const usability = reader.flag() ? readUsability(reader) : {};
  const depth = usability.reorderDepth ?? (profile === 66 || countType !== 0 ? 0 : Math.max(2, references));
  const fields = {
    width,
    height,
    ...usability.fields,
    'interlace-mode': mayHaveFields ? 'mixed' : 'progressive',
    'chroma-format': CHROMA_FORMATS[chroma],
    'bit-depth-luma': new TypedNumber('uint', 8 + lumaExtra),
    'bit-depth-chroma': new TypedNumber('uint', 8 + chromaExtra),
    profile: profileOf(profile, constraints),
    level: level === 9 || (level === 11 && !isHigh && constraints & 0x10) ? '1b' : String(level / 10),
  };
  return {
    id,
    fields,
    framerate: usability.framerate,
    reorderDepth: Math.min(16, depth) * (mayHaveFields ? 2 : 1),
    extension: isHigh ? [0xfc | chroma, 0xf8 | lumaExtra, 0xf8 | chromaExtra, 0] : [],
    hasSeparatePlanes,
    frameNumberBits,
    countBits,
    mayHaveFields,
  };
}

/** The syntax of one H.264 stream. */
export class H264Syntax implements NalSyntax {
  sequence: Sps | undefined = undefined;
  readonly delimiter: Uint8Array = Uint8Array.of(TYPE.delimiter, 0xf0);
  readonly #sequenceSets = new Map<number, Uint8Array>();
  readonly #pictureSets = new Map<number, Uint8Array>();
  #lastCount = 0;

  get parameterSets(): Uint8Array[] {
    return [...this.#sequenceSets.values(), ...this.#pictureSets.values()];
  }

  roleOf(header: number): NalRole {
    const type = header & 31;
    if (type >= 1 && type <= TYPE.idr) return 'slice';
    if (type === TYPE.sps || type === TYPE.pps) return 'parameters';
    if (type === TYPE.delimiter) return 'delimiter';
    return type === TYPE.sei || (type >= 15 && type <= 18) ? 'prefix' : 'suffix';
  }

  startsPicture(bytes: Uint8Array, at: number): boolean {
    const isPartition = (bytes[at] & 31) === 3 || (bytes[at] & 31) === 4;
    return bytes[at + 1] >= 0x80 && !isPartition;
  }

  isKey(units: readonly Uint8Array[], slice: Uint8Array): boolean {
    const isRecovery = (unit: Uint8Array): boolean => (unit[0] & 31) === TYPE.sei && unit[1] === RECOVERY_POINT;
    if ((slice[0] & 31) === TYPE.idr || units.some(isRecovery)) return true;
    const hasSps = units.some((unit) => (unit[0] & 31) === TYPE.sps);
    return hasSps && payloadOf(slice, 1, 16).skipGolombs(1).golomb() % 5 === 2;
  }

  addParameterSet(unit: Uint8Array): void {
    const isSequence = (unit[0] & 31) === TYPE.sps;
    const sets = isSequence ? this.#sequenceSets : this.#pictureSets;
    const id = payloadOf(unit, isSequence ? 4 : 1, 12).golomb();
    if (id > 254 || unit.length > 0xffff || areSameBytes(unit, sets.get(id))) return;
    const sequence = isSequence ? readSps(unit) : this.sequence && { ...this.sequence };
    if (isSequence && !sequence) return;
    sets.set(id, new Uint8Array(unit));
    this.sequence = sequence;
  }

  readConfiguration(record: Uint8Array): number {
    const sequenceSets = splitPrefixed(record.subarray(6), 2, record[5] & 31);
    const at = 6 + joinedSize(sequenceSets, 2);
    for (const unit of [...sequenceSets, ...splitPrefixed(record.subarray(at + 1), 2, record[at])])
      this.addParameterSet(unit);
    return (record[4] & 3) + 1;
  }

  writeConfiguration(): Uint8Array {
    const listed = (sets: Map<number, Uint8Array>): (number[] | Uint8Array)[] =>
      [...sets.values()].flatMap((unit) => [bigEndian(unit.length, 2), unit]);
    return joinBytes([
      [1],
      this.#sequenceSets.get(this.sequence?.id ?? 0)?.subarray(1, 4) ?? [0, 0, 0],
      [0xff, 0xe0 | this.#sequenceSets.size],
      ...listed(this.#sequenceSets),
      [this.#pictureSets.size],
      ...listed(this.#pictureSets),
      this.sequence?.extension ?? [],
    ]);
  }

  orderOf(slice: Uint8Array): PictureOrder {
    const { hasSeparatePlanes, frameNumberBits = 0, mayHaveFields, countBits = 0 } = this.sequence ?? {};
    const isRestart = (slice[0] & 31) === TYPE.idr;
    const reader = payloadOf(slice, 1, 40).skipGolombs(3);
    reader.skip(frameNumberBits + (hasSeparatePlanes ? 2 : 0));
    const isField = mayHaveFields === true && reader.flag();
    if (countBits === 0) return { count: ++this.#lastCount, isRestart, isField };
    reader.skip(Number(isField)).skipGolombs(Number(isRestart));
    const count = widenCount(reader.bits(countBits), countBits, isRestart ? 0 : this.#lastCount);
    const isReference = (slice[0] & 0x60) !== 0;
    if (isReference) this.#lastCount = count;
    return { count, isRestart, isField };
  }
}
