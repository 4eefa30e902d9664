// H.264 and H.265 as streams: their parameter sets, stream formats and caps.
import { BufferFlag, Caps, type Fields, type MediaBuffer, SECOND, type Structure } from '../../core/index.ts';
import { H264Syntax } from '../../media/bitstream/h264.ts';
import { H265Syntax } from '../../media/bitstream/h265.ts';
import {
  joinedSize,
  joinUnits,
  type NalSyntax,
  type Sequence,
  splitByteStream,
  splitPrefixed,
} from '../../media/bitstream/nal.ts';
import { fromBase64List, textParameter, toBase64List, toHex } from '../../media/rtp/formats.ts';
import { H264_PACKING, H265_PACKING, type NalPacking, NalUnpacker, packUnits } from '../../media/rtp/nal.ts';
import type { FrameWriter } from './depayloader.ts';
import type { Packer, PacketWriter } from './payloader.ts';

const BYTE_STREAM = 'byte-stream';

/** One of the two codecs. */
export interface NalFormat {
  mediaType: string;
  /** The stream format in which each unit follows its length. */
  prefixed: string;
  packing: NalPacking;
  /** The parameters of a description that hold parameter sets, each with the types of unit that it lists. */
  lists: Readonly<Record<string, readonly number[]>>;
  createSyntax(): NalSyntax;
  /** The other parameters, for these parameter sets. */
  describe(sets: readonly Uint8Array[]): Fields;
}

/** RFC 6184, 8.1. */
export const H264: NalFormat = {
  mediaType: 'video/x-h264',
  prefixed: 'avc',
  packing: H264_PACKING,
  lists: { 'sprop-parameter-sets': [7, 8] },
  createSyntax: () => new H264Syntax(),
  describe: ([first]) => ({ 'packetization-mode': '1', 'profile-level-id': first && toHex(first.subarray(1, 4)) }),
};

/** RFC 7798, 7.1. */
export const H265: NalFormat = {
  mediaType: 'video/x-h265',
  prefixed: 'hvc1',
  packing: H265_PACKING,
  lists: { 'sprop-vps': [32], 'sprop-sps': [33], 'sprop-pps': [34] },
  createSyntax: () => new H265Syntax(),
  describe: () => ({}),
};

interface NalSettings {
  readonly configInterval: number;
  readonly aggregateMode: string;
}

/** Sends the units of each picture, with the parameter sets as often as they are asked for. */
export class NalPacker implements Packer {
  readonly #codec: NalFormat;
  readonly #writer: PacketWriter;
  readonly #settings: NalSettings;
  readonly #syntax: NalSyntax;
  /** The size of the length before each unit. Zero in a byte stream. */
  readonly #lengthSize: number;
  readonly #isWhole: boolean;
  #described: Sequence | undefined | null = null;
  /** When parameter sets last went out. */
  #configuredAt: number | undefined = undefined;

  constructor(codec: NalFormat, format: Structure, writer: PacketWriter, settings: NalSettings) {
    const record = format.bytes('codec_data');
    const isPrefixed = (format.string('stream-format') ?? (record ? codec.prefixed : BYTE_STREAM)) !== BYTE_STREAM;
    this.#codec = codec;
    this.#writer = writer;
    this.#settings = settings;
    this.#syntax = codec.createSyntax();
    this.#lengthSize = !isPrefixed ? 0 : record ? this.#syntax.readConfiguration(record) : 4;
    this.#isWhole = format.get('alignment') !== 'nal';
  }

  pack(buffer: MediaBuffer): void {
    const syntax = this.#syntax;
    const all = this.#lengthSize > 0 ? splitPrefixed(buffer.data, this.#lengthSize) : splitByteStream(buffer.data);
    const units = all.filter((unit) => syntax.roleOf(unit[0]) !== 'delimiter');
    const sets = units.filter((unit) => syntax.roleOf(unit[0]) === 'parameters');
    const slice = units.find((unit) => syntax.roleOf(unit[0]) === 'slice');
    for (const unit of sets) syntax.addParameterSet(unit);
    if (this.#described !== syntax.sequence) this.#describe();
    const isKey = slice !== undefined && syntax.startsPicture(slice, 0) && syntax.isKey(units, slice);
    const time = buffer.pts ?? 0;
    if (sets.length > 0) this.#configuredAt = time;
    else if (slice && this.#owesParameters(time, isKey)) {
      units.unshift(...syntax.parameterSets);
      this.#configuredAt = time;
    }
    const payloads = packUnits(this.#codec.packing, units, this.#writer.room, this.#settings.aggregateMode !== 'none');
    const isMarked = this.#isWhole || (buffer.flags & BufferFlag.marker) !== 0;
    const { pts, dts, duration } = buffer;
    this.#writer.send(payloads, { pts, dts, duration, isMarked, isDelta: !buffer.isKeyUnit });
  }

  #owesParameters(time: number, isKey: boolean): boolean {
    const { configInterval } = this.#settings;
    if (this.#configuredAt === undefined) return true;
    if (!isKey || configInterval === 0 || time === this.#configuredAt) return false;
    return Math.abs(time - this.#configuredAt) >= configInterval * SECOND;
  }

  #describe(): void {
    const { parameterSets, sequence } = this.#syntax;
    const { lists, packing, describe } = this.#codec;
    const listed = Object.entries(lists).map(([name, types]) => [
      name,
      toBase64List(parameterSets.filter((unit) => types.includes(packing.typeOf(unit)))) || undefined,
    ]);
    this.#described = sequence;
    this.#writer.describe({ ...describe(parameterSets), ...Object.fromEntries(listed) });
  }
}

/** Gives each picture in the stream format that downstream takes. In a byte stream, each key frame has its parameter sets. */
export function unpackPictures(codec: NalFormat, format: Structure, writer: FrameWriter): NalUnpacker {
  const syntax = codec.createSyntax();
  const shape = (writer.allowed.isEmpty ? Caps.of(codec.mediaType) : writer.allowed)
    .fixate({ 'stream-format': BYTE_STREAM, alignment: 'au' })
    .structure.pick('stream-format', 'alignment');
  const isByteStream = shape['stream-format'] === BYTE_STREAM;
  let described: Sequence | undefined;
  for (const name of Object.keys(codec.lists))
    for (const unit of fromBase64List(textParameter(format, name)))
      if (syntax.roleOf(unit[0]) === 'parameters') syntax.addParameterSet(unit);

  const send = (units: readonly Uint8Array[], isDelta: boolean, isLast: boolean): void => {
    const buffer = writer.allocate(joinedSize(units));
    joinUnits(units, isByteStream, buffer.data);
    if (isLast) buffer.flags |= BufferFlag.marker;
    writer.send(buffer, { isDelta });
  };

  return new NalUnpacker(codec.packing, (received) => {
    const units: Uint8Array[] = [];
    let slice: Uint8Array | undefined;
    let hasParameters = false;
    for (const unit of received) {
      const role = syntax.roleOf(unit[0]);
      if (role === 'parameters') syntax.addParameterSet(unit);
      else if (role !== 'delimiter') units.push(unit);
      if (role === 'slice') slice ??= unit;
      hasParameters ||= role === 'parameters';
    }
    const { sequence } = syntax;
    // Nothing can decode what comes before the first parameter sets.
    if (!slice || !sequence) return;
    const isKey = syntax.isKey(units, slice);
    if (isByteStream && (isKey || hasParameters || sequence !== described)) units.unshift(...syntax.parameterSets);
    if (sequence !== described) {
      const record = isByteStream ? undefined : syntax.writeConfiguration();
      writer.describe(Caps.of(codec.mediaType, { ...shape, ...sequence.fields, codec_data: record }));
      described = sequence;
    }
    if (shape.alignment === 'au') send(units, !isKey, true);
    else for (const [i, unit] of units.entries()) send([unit], !isKey, i === units.length - 1);
  });
}
