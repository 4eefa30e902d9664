import type { Framer, ParsedFrame } from '../../base/index.ts';
import { BufferFlag, BufferPool, type Caps, type MediaBuffer, MillraceError, SECOND } from '../../core/index.ts';
import {
  joinedSize,
  joinUnits,
  type NalSyntax,
  type Sequence,
  splitByteStream,
  splitPrefixed,
} from '../../media/bitstream/nal.ts';
import { findStartCode } from '../../media/bytes.ts';
import { DisplayOrder } from './display-order.ts';
import { chooseField, refineVideoCaps, tickRate } from './stream-caps.ts';

const BYTE_STREAM = 'byte-stream';
/** A picture lasts two ticks, so that a lone field can last one. */
const PICTURE_TICKS = 2;
/** An encoder that was given uneven times states the unit of its clock as its rate. */
const HIGHEST_FRAMERATE = 480;

/** One of the two codecs. */
export interface NalCodec {
  mediaType: string;
  /** The stream formats in which each unit follows its length. */
  prefixedFormats: readonly string[];
  syntax: NalSyntax;
}

/** Cuts H.264 or H.265 into access units, and converts between its stream formats. */
export class NalFramer implements Framer {
  readonly isFramed: boolean;
  readonly #codec: NalCodec;
  readonly #input: Caps | undefined;
  readonly #settings: { readonly configInterval: number };
  readonly #inputFormat: string;
  /** The size of the length before each unit of the input. Zero in a byte stream. */
  readonly #lengthSize: number;
  readonly #order = new DisplayOrder();
  readonly #pool = new BufferPool();
  #format: string;
  #alignment: 'au' | 'nal' = 'au';
  #described: (Pick<ParsedFrame, 'caps' | 'rate'> & { sequence: Sequence }) | undefined = undefined;
  #search = { at: 0, hasSlice: false };
  #needsOrder = false;
  /** The units of a picture that comes one slice to a buffer. */
  #gathered: MediaBuffer[] = [];
  /** When parameter sets last went out, in nanoseconds. Unset when the next key frame needs them. */
  #configuredAt: number | undefined = undefined;
  #elapsed = 0;

  constructor(codec: NalCodec, input: Caps | undefined, settings: { readonly configInterval: number }) {
    const record = input?.structures[0]?.bytes('codec_data');
    const format = input?.structures[0]?.string('stream-format') ?? (record ? codec.prefixedFormats[0] : BYTE_STREAM);
    this.#codec = codec;
    this.#input = input;
    this.#settings = settings;
    this.#inputFormat = this.#format = format;
    this.#lengthSize = format === BYTE_STREAM ? 0 : record ? codec.syntax.readConfiguration(record) : 4;
    this.isFramed = format !== BYTE_STREAM || input?.get('alignment') === 'au';
    if (format === codec.prefixedFormats[0] && !record)
      throw new MillraceError(
        'not-negotiated',
        `a stream in the format ${format} needs its codec_data, and the caps are ${input}`,
      );
  }

  negotiate(allowed: Caps): void {
    const { mediaType, prefixedFormats } = this.#codec;
    this.#format = chooseField(allowed, mediaType, 'stream-format', this.#format, [...prefixedFormats, BYTE_STREAM]);
    this.#alignment = chooseField(allowed, mediaType, 'alignment', 'au', ['nal']);
    this.#described = undefined;
  }

  measure(bytes: Uint8Array, isLast: boolean): number | undefined {
    const { syntax } = this.#codec;
    const search = this.#search;
    for (
      let at = findStartCode(bytes, search.at);
      at >= 0 && at + 6 <= bytes.length;
      at = findStartCode(bytes, at + 3)
    ) {
      const start = bytes[at - 1] === 0 ? at - 1 : at;
      if (search.at === 0 && start > 0) return -start;
      const role = syntax.roleOf(bytes[at + 3]);
      if (search.hasSlice && (role === 'slice' ? syntax.startsPicture(bytes, at + 3) : role !== 'suffix'))
        return this.#cutAt(start);
      search.hasSlice ||= role === 'slice';
      search.at = at + 3;
    }
    if (search.at === 0) return bytes.length > 8 ? 8 - bytes.length : undefined;
    search.at = Math.max(search.at, bytes.length - 6);
    return isLast ? this.#cutAt(bytes.length) : undefined;
  }

  parse(buffer: MediaBuffer): readonly ParsedFrame[] {
    if (this.#lengthSize === 0 || this.#input?.get('alignment') !== 'nal') return this.#parsePicture(buffer);
    const { syntax } = this.#codec;
    const roleOf = ({ data }: MediaBuffer): string => syntax.roleOf(data[this.#lengthSize]);
    const opens =
      roleOf(buffer) === 'slice' ? syntax.startsPicture(buffer.data, this.#lengthSize) : roleOf(buffer) !== 'suffix';
    const frames = opens && this.#gathered.some((unit) => roleOf(unit) === 'slice') ? this.#parseGathered() : [];
    this.#gathered.push(buffer);
    return frames;
  }

  flush(): readonly ParsedFrame[] {
    const frames = [...this.#parseGathered(), ...this.#aligned(this.#order.flush())];
    this.#cutAt(0);
    this.#configuredAt = undefined;
    return frames;
  }

  #cutAt(size: number): number {
    this.#search = { at: 0, hasSlice: false };
    return size;
  }

  #parseGathered(): readonly ParsedFrame[] {
    const pieces = this.#gathered.splice(0);
    if (pieces.length === 0) return [];
    const whole = this.#pool.acquire(pieces.reduce((size, piece) => size + piece.size, 0)).assign(pieces[0]);
    let at = 0;
    for (const piece of pieces) {
      piece.copyTo(whole.data.subarray(at));
      at += piece.size;
      piece.release();
    }
    return this.#parsePicture(whole);
  }

  #parsePicture(buffer: MediaBuffer): readonly ParsedFrame[] {
    const { syntax } = this.#codec;
    const units = this.#lengthSize > 0 ? splitPrefixed(buffer.data, this.#lengthSize) : splitByteStream(buffer.data);
    let slice: Uint8Array | undefined;
    let hasParameters = false;
    for (const unit of units) {
      const role = syntax.roleOf(unit[0]);
      if (role === 'slice') slice ??= unit;
      if (role === 'parameters') syntax.addParameterSet(unit);
      hasParameters ||= role === 'parameters';
    }
    const { sequence } = syntax;
    // Nothing can decode what comes before the first parameter sets.
    if (!slice || !sequence) {
      buffer.release();
      return [];
    }
    const isKey = syntax.isKey(units, slice) || (this.#lengthSize > 0 && buffer.isKeyUnit && buffer.pts !== undefined);
    buffer.flags = isKey ? buffer.flags & ~BufferFlag.deltaUnit : buffer.flags | BufferFlag.deltaUnit;
    this.#needsOrder ||= buffer.pts === undefined;
    if (this.#described?.sequence !== sequence) this.#described = this.#describe(sequence);
    const { caps, rate } = this.#described;
    const order = this.#needsOrder ? syntax.orderOf(slice) : undefined;
    const ticks = order?.isField ? 1 : PICTURE_TICKS;
    const time = buffer.pts ?? this.#elapsed;
    this.#elapsed = time + (rate[0] && (ticks * rate[1] * SECOND) / rate[0]);
    const addsParameters = isKey && !hasParameters && this.#wantsParameters(time);
    if (isKey && (hasParameters || addsParameters)) this.#configuredAt = time;
    const frame = { buffer: this.#rewrite(buffer, units, addsParameters), caps, rate, ticks };
    return this.#aligned(order ? this.#order.add(frame, order, sequence.reorderDepth) : [frame]);
  }

  /** Parameter sets that were only in `codec_data` go before each key frame, so that a byte stream can be joined there. */
  #wantsParameters(time: number): boolean {
    const { configInterval } = this.#settings;
    const last = this.#configuredAt;
    const isByteStream = this.#format === BYTE_STREAM;
    if (configInterval < 0 || (isByteStream && (last === undefined || this.#lengthSize > 0))) return true;
    return configInterval > 0 && (last === undefined || Math.abs(time - last) >= configInterval * SECOND);
  }

  /** The same buffer if it is already as downstream wants it. */
  #rewrite(buffer: MediaBuffer, units: readonly Uint8Array[], addsParameters: boolean): MediaBuffer {
    if (this.#format === this.#inputFormat && !addsParameters && this.#lengthSize % 4 === 0) return buffer;
    const { syntax } = this.#codec;
    const isByteStream = this.#format === BYTE_STREAM;
    // In hvc1, parameter sets may be nowhere but in `codec_data`.
    const mayHaveParameters = this.#format !== 'hvc1';
    const kept = units.filter((unit) => {
      const role = syntax.roleOf(unit[0]);
      return role !== 'delimiter' && (role !== 'parameters' || mayHaveParameters);
    });
    if (addsParameters && mayHaveParameters) kept.unshift(...syntax.parameterSets);
    if (isByteStream) kept.unshift(syntax.delimiter);
    const rewritten = this.#join(kept).assign(buffer);
    buffer.release();
    return rewritten;
  }

  #join(units: readonly Uint8Array[]): MediaBuffer {
    const buffer = this.#pool.acquire(joinedSize(units));
    joinUnits(units, this.#format === BYTE_STREAM, buffer.data);
    return buffer;
  }

  #aligned(frames: readonly ParsedFrame[]): readonly ParsedFrame[] {
    if (this.#alignment === 'au') return frames;
    return frames.flatMap((frame) => {
      const { buffer } = frame;
      const units = this.#format === BYTE_STREAM ? splitByteStream(buffer.data) : splitPrefixed(buffer.data, 4);
      const pieces = units.map((unit, i) => {
        const piece = this.#join([unit]).assign(buffer);
        const isLast = i === units.length - 1;
        if (isLast) piece.flags |= BufferFlag.marker;
        if (i > 0) piece.flags = (piece.flags & ~BufferFlag.discont) | BufferFlag.deltaUnit;
        return { ...frame, buffer: piece, ticks: isLast ? frame.ticks : 0 };
      });
      buffer.release();
      return pieces;
    });
  }

  #describe(sequence: Sequence): Pick<ParsedFrame, 'caps' | 'rate'> & { sequence: Sequence } {
    const { mediaType, syntax } = this.#codec;
    const framerate = Number(sequence.framerate) <= HIGHEST_FRAMERATE ? sequence.framerate : undefined;
    const fields = { ...sequence.fields, framerate, 'stream-format': this.#format, alignment: this.#alignment };
    const given =
      this.#format === this.#inputFormat && this.#lengthSize === 4 && this.#input?.structure.bytes('codec_data');
    const caps = refineVideoCaps(this.#input, mediaType, fields, !this.#needsOrder).with({
      codec_data: this.#format === BYTE_STREAM ? undefined : given || syntax.writeConfiguration(),
    });
    return { sequence, caps, rate: tickRate(caps, PICTURE_TICKS) };
  }
}
