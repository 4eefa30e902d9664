import { type Framer, type ParsedFrame, Parser } from '../../base/index.ts';
import { BufferFlag, type Caps, MediaBuffer, prop, Rank, SECOND } from '../../core/index.ts';
import { type MpegPicture, type MpegVideoSyntax, mpeg2Syntax, mpeg4Syntax } from '../../media/bitstream/mpeg-video.ts';
import { areSameBytes, findStartCode, joinBytes } from '../../media/bytes.ts';
import { DisplayOrder } from './display-order.ts';
import { isAlreadyFramed, refineVideoCaps, tickRate } from './stream-caps.ts';

/** The gap between the counts of two reference pictures, which the B-pictures between them share. */
const COUNT_STEP = 1024;

class MpegVideoFramer implements Framer {
  readonly isFramed: boolean;
  readonly #syntax: MpegVideoSyntax;
  readonly #input: Caps | undefined;
  readonly #configInterval: () => number;
  readonly #order = new DisplayOrder();
  #sequence: MpegPicture['sequence'];
  #format: Pick<ParsedFrame, 'caps' | 'rate'> | undefined = undefined;
  /** `fields` counts those that have been passed: two end a picture. */
  #search = { at: 0, fields: 0 };
  #counts = { reference: 0, between: 0 };
  #needsOrder = false;
  #elapsed = 0;
  #configuredAt = Number.NEGATIVE_INFINITY;

  constructor(syntax: MpegVideoSyntax, input: Caps | undefined, configInterval: () => number = () => 0) {
    const header = input?.structures[0]?.bytes('codec_data');
    this.isFramed = isAlreadyFramed(input);
    this.#syntax = syntax;
    this.#input = input;
    this.#configInterval = configInterval;
    this.#sequence = header && syntax.read(header).sequence;
  }

  measure(bytes: Uint8Array, isLast: boolean): number | undefined {
    const search = this.#search;
    for (
      let at = findStartCode(bytes, search.at);
      at >= 0 && at + 4 <= bytes.length;
      at = findStartCode(bytes, at + 3)
    ) {
      if (search.at === 0 && at > 0) return -at;
      if (search.fields >= 2 && this.#syntax.opensPicture(bytes[at + 3])) return this.#cutAt(at);
      if (bytes[at + 3] === this.#syntax.pictureCode) {
        const isField = this.#syntax.isField(bytes, at);
        if (isField === undefined && !isLast) return undefined;
        search.fields += isField ? 1 : 2;
      }
      search.at = at + 3;
    }
    if (search.at === 0) return bytes.length > 4 ? 4 - bytes.length : undefined;
    search.at = Math.max(search.at, bytes.length - 4);
    return isLast ? this.#cutAt(bytes.length) : undefined;
  }

  parse(buffer: MediaBuffer): readonly ParsedFrame[] {
    const { kind, fields = 2, sequence } = this.#syntax.read(buffer.data);
    if (sequence && !areSameBytes(sequence.header, this.#sequence?.header)) {
      this.#sequence = { ...sequence, header: new Uint8Array(sequence.header) };
      this.#format = undefined;
    }
    if (!kind || !this.#sequence) {
      buffer.release();
      return [];
    }
    this.#needsOrder ||= buffer.pts === undefined;
    this.#format ??= this.#describe(this.#sequence);
    const { caps, rate } = this.#format;
    const time = buffer.pts ?? this.#elapsed;
    this.#elapsed = time + (rate[0] && (fields * rate[1] * SECOND) / rate[0]);
    buffer.flags = kind === 'intra' ? buffer.flags & ~BufferFlag.deltaUnit : buffer.flags | BufferFlag.deltaUnit;
    if (sequence) this.#configuredAt = time;
    const lacksHeader = kind === 'intra' && !sequence;
    const frame = {
      buffer: lacksHeader ? this.#configure(buffer, this.#sequence.header, time) : buffer,
      caps,
      rate,
      ticks: fields,
    };
    if (!this.#needsOrder) return [frame];
    const counts = this.#counts;
    if (kind !== 'bidirectional')
      this.#counts = { reference: counts.reference + COUNT_STEP, between: counts.reference };
    const count = kind === 'bidirectional' ? ++counts.between : this.#counts.reference;
    return this.#order.add(frame, { count, isRestart: false }, Number(this.#sequence.hasReordering));
  }

  flush(): readonly ParsedFrame[] {
    this.#cutAt(0);
    return this.#order.flush();
  }

  #cutAt(size: number): number {
    this.#search = { at: 0, fields: 0 };
    return size;
  }

  #configure(picture: MediaBuffer, header: Uint8Array, time: number): MediaBuffer {
    const interval = this.#configInterval();
    if (interval === 0 || Math.abs(time - this.#configuredAt) < interval * SECOND) return picture;
    const joined = MediaBuffer.of(joinBytes([header, picture.data]), picture);
    this.#configuredAt = time;
    picture.release();
    return joined;
  }

  #describe({ fields, header }: NonNullable<MpegPicture['sequence']>): Pick<ParsedFrame, 'caps' | 'rate'> {
    const caps = refineVideoCaps(this.#input, 'video/mpeg', { ...fields, codec_data: header }, !this.#needsOrder);
    return { caps, rate: tickRate(caps, 2) };
  }
}

/** Cuts MPEG-1 and MPEG-2 video into pictures, and works out missing times. */
export class MpegVideoParse extends Parser.define({
  name: 'mpegvideoparse',
  klass: 'Codec/Parser/Video',
  summary: 'Cuts MPEG-1 and MPEG-2 video into pictures, and works out missing times',
  example: 'videotestsrc num-buffers=10 ! avenc_mpeg2video ! mpegvideoparse ! fakesink',
  rank: Rank.primary + 1,
  sinkCaps: 'video/mpeg,mpegversion=[1,2],systemstream=false',
  srcCaps: 'video/mpeg,mpegversion=[1,2],systemstream=false,parsed=true',
  unbuilt: ['drop', 'gop-split'],
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new MpegVideoFramer(mpeg2Syntax, caps);
  }
}

/** Cuts MPEG-4 part 2 video into pictures, and works out missing times. */
export class Mpeg4VideoParse extends Parser.define({
  name: 'mpeg4videoparse',
  klass: 'Codec/Parser/Video',
  summary: 'Cuts MPEG-4 part 2 video into pictures, and works out missing times',
  example: 'videotestsrc num-buffers=10 ! avenc_mpeg4 ! mpeg4videoparse ! fakesink',
  rank: Rank.primary + 1,
  sinkCaps: 'video/mpeg,mpegversion=4,systemstream=false',
  srcCaps: 'video/mpeg,mpegversion=4,systemstream=false,parsed=true',
  props: {
    configInterval: prop.int({
      min: -1,
      max: 3600,
      default: 0,
      doc: 'Seconds between repeats of the stream header; 0 is never, and -1 is before each key frame',
    }),
  },
  unbuilt: ['drop'],
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new MpegVideoFramer(mpeg4Syntax, caps, () => this.props.configInterval);
  }
}
