import { type Framer, Parser } from '../../base/index.ts';
import { type Caps, type Fields, Rank } from '../../core/index.ts';
import { type Av1Sequence, OBU, readAv1Sequence, readObu } from '../../media/bitstream/av1.ts';
import { PictureFramer } from './picture-framer.ts';

/** The bytes of `codec_data` that come before its sequence header. */
const RECORD_HEAD_BYTES = 4;

class Av1Framer extends PictureFramer {
  #sequence: Av1Sequence | undefined = undefined;

  constructor(input: Caps | undefined) {
    super(input, 'video/x-av1', input?.get('alignment') === 'tu');
    this.describe(input?.structures[0]?.bytes('codec_data')?.subarray(RECORD_HEAD_BYTES) ?? new Uint8Array(0));
  }

  measure(bytes: Uint8Array, isLast: boolean): number | undefined {
    let end = 0;
    for (let unit = readObu(bytes, 0); unit; unit = readObu(bytes, end)) {
      if (unit.type === OBU.temporalDelimiter && end > 0) return end;
      end = unit.end;
    }
    return isLast && end > 0 ? end : undefined;
  }

  protected describe(frame: Uint8Array): Fields | undefined {
    for (let unit = readObu(frame, 0); unit; unit = readObu(frame, unit.end)) {
      if (unit.type === OBU.sequenceHeader) this.#sequence = readAv1Sequence(frame, unit) ?? this.#sequence;
      if (unit.type !== OBU.frame && unit.type !== OBU.frameHeader) continue;
      // The first four bits say: a new frame, a key frame, and shown.
      const isKey = this.#sequence?.isStill || frame[unit.body] >> 4 === 1;
      return isKey && this.#sequence
        ? { ...this.#sequence.fields, 'stream-format': 'obu-stream', alignment: 'tu' }
        : undefined;
    }
    return undefined;
  }
}

/** Cuts an AV1 stream into temporal units, and describes it. */
export class Av1Parse extends Parser.define({
  name: 'av1parse',
  klass: 'Codec/Parser/Converter/Video',
  summary: 'Cuts an AV1 stream into temporal units, and describes it',
  example: 'videotestsrc num-buffers=3 ! av1enc ! av1parse ! fakesink',
  rank: Rank.secondary,
  sinkCaps: 'video/x-av1,stream-format=obu-stream',
  srcCaps: 'video/x-av1,parsed=true,stream-format=obu-stream,alignment=tu',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new Av1Framer(caps);
  }
}
