import { type Framer, type ParsedFrame, Parser } from '../../base/index.ts';
import {
  BufferFlag,
  type Caps,
  MediaBuffer,
  MillraceError,
  prop,
  Rank,
  SECOND,
  scale,
  type TagList,
} from '../../core/index.ts';
import {
  FLAC_BLOCK,
  FLAC_HEADER_BYTES,
  type FlacStreamInfo,
  isWholeFlacFrame,
  readFlacFrameHeader,
  readFlacStreamInfo,
} from '../../media/bitstream/flac.ts';
import { bigEndian, joinBytes, spells, viewOf } from '../../media/bytes.ts';
import { ID3V1_BYTES } from '../../media/wrappers/id3-read.ts';
import { TagCollector } from '../../media/wrappers/tag-table.ts';
import { readFlacPicture, readVorbisComments } from '../../media/wrappers/vorbis-comments.ts';
import { isAlreadyFramed, refineCaps } from './stream-caps.ts';
import { tagSizeAt } from './sync-framer.ts';

const LAST_BLOCK = 0x80;
/** What Ogg, and so `streamheader`, puts before the first block: a name, a version, a count of blocks and `fLaC`. */
const MAPPING_BYTES = 13;

class FlacFramer implements Framer {
  readonly isFramed: boolean;
  readonly #input: Caps | undefined;
  readonly #settings: { readonly checkFrameChecksums: boolean };
  readonly #tags = new TagCollector();
  readonly #blocks: Uint8Array[] = [];
  #info: FlacStreamInfo | undefined = undefined;
  #format: Pick<ParsedFrame, 'caps' | 'rate'> | undefined = undefined;
  #isInMetadata = false;
  #sendsHeaders = false;
  /** How far the search for the end of the frame has come. */
  #searched = 0;

  constructor(input: Caps | undefined, settings: { readonly checkFrameChecksums: boolean }) {
    const headers = input?.get('streamheader');
    const blocks = Array.isArray(headers) ? headers.filter((header) => header instanceof Uint8Array) : [];
    this.#input = input;
    this.#settings = settings;
    this.isFramed = isAlreadyFramed(input) || blocks.length > 0;
    this.#tags.add('audio-codec', 'FLAC');
    for (const block of blocks) this.#addBlock(block);
  }

  get tags(): TagList {
    return this.#tags.list;
  }

  get duration(): number | undefined {
    return this.#info?.samples ? scale(this.#info.samples, SECOND, this.#info.rate) : undefined;
  }

  /** A decoder or a muxer finds the headers in the caps. Anything else, such as a file, needs them in the stream. */
  negotiate(allowed: Caps): void {
    this.#sendsHeaders = allowed.isAny;
  }

  measure(bytes: Uint8Array, isLast: boolean): number | undefined {
    if (bytes.length < FLAC_HEADER_BYTES && !isLast) return undefined;
    if (this.#isInMetadata) return bytes.length < 4 ? undefined : 4 + (viewOf(bytes).getUint32(0) & 0xffffff);
    if (spells(bytes, 'fLaC')) {
      this.#isInMetadata = true;
      return -4;
    }
    const header = this.#info && readFlacFrameHeader(bytes, 0);
    if (header) return this.#findEnd(bytes, header.nextNumber, isLast);
    const next = bytes.findIndex((byte, i) => i > 0 && (byte === 0xff || byte === 0x66));
    return -(tagSizeAt(bytes, 0) || (next < 0 ? bytes.length : next));
  }

  parse(buffer: MediaBuffer): readonly ParsedFrame[] {
    const { data } = buffer;
    const header = readFlacFrameHeader(data, 0);
    if (!header && !this.#format && (this.#isInMetadata || this.#input?.get('streamheader') === undefined))
      this.#addBlock(data);
    this.#isInMetadata &&= !(data[0] & LAST_BLOCK);
    if (!header || (this.#settings.checkFrameChecksums && !isWholeFlacFrame(data, data.length))) {
      buffer.release();
      return [];
    }
    if (this.#format) return [{ buffer, ticks: header.samples, ...this.#format }];
    const format = this.#describe();
    const headers = this.#sendsHeaders ? [joinBytes(['fLaC', this.#blocks[0]]), ...this.#blocks.slice(1)] : [];
    const fields = { flags: BufferFlag.header, pts: buffer.pts };
    this.#format = format;
    return [
      ...headers.map((bytes) => ({ buffer: MediaBuffer.borrow(bytes, fields), ticks: 0, ...format })),
      { buffer, ticks: header.samples, ...format },
    ];
  }

  flush(): readonly ParsedFrame[] {
    this.#searched = 0;
    this.#isInMetadata = false;
    return [];
  }

  /** A frame does not give its size. It ends at a header that has the next number, or else whose checksum closes it. */
  #findEnd(bytes: Uint8Array, nextNumber: number, isLast: boolean): number | undefined {
    const limit = bytes.length - (isLast ? 0 : FLAC_HEADER_BYTES);
    for (let at = bytes.indexOf(0xff, this.#searched || 6); at >= 0 && at < limit; at = bytes.indexOf(0xff, at + 1)) {
      const next = readFlacFrameHeader(bytes, at);
      if (!next || (next.number !== nextNumber && !this.#isBreak(bytes, at, next.number - nextNumber))) continue;
      this.#searched = 0;
      return at;
    }
    this.#searched = isLast ? 0 : Math.max(0, limit);
    if (!isLast) return undefined;
    return spells(bytes, 'TAG', bytes.length - ID3V1_BYTES) ? bytes.length - ID3V1_BYTES : bytes.length;
  }

  /** Whether a header that is out of turn is real: streams were joined there, or some frames before it were damaged. */
  #isBreak(bytes: Uint8Array, at: number, skipped: number): boolean {
    const isAlike = bytes[at + 1] === bytes[1] && bytes[at + 2] === bytes[2];
    return (isAlike && skipped > 0 && skipped < (bytes[1] & 1 ? 2 ** 20 : 256)) || isWholeFlacFrame(bytes, at);
  }

  #addBlock(bytes: Uint8Array): void {
    const block = new Uint8Array(
      bytes.subarray(spells(bytes, '\x7fFLAC') ? MAPPING_BYTES : spells(bytes, 'fLaC') ? 4 : 0),
    );
    const [type, body] = [block[0] & ~LAST_BLOCK, block.subarray(4)];
    if (type === FLAC_BLOCK.streamInfo) this.#info ??= readFlacStreamInfo(body);
    if (type === FLAC_BLOCK.comments) readVorbisComments(body, this.#tags);
    if (type === FLAC_BLOCK.picture) this.#tags.add('image', readFlacPicture(body) ?? '');
    const isRepeat = type === FLAC_BLOCK.streamInfo && this.#blocks.length > 0;
    if (this.#info && !isRepeat && type !== FLAC_BLOCK.padding) this.#blocks.push(block);
  }

  #describe(): Pick<ParsedFrame, 'caps' | 'rate'> {
    if (!this.#info)
      throw new MillraceError('demux-failed', 'the FLAC stream has frames, and no STREAMINFO before them');
    const { rate, channels } = this.#info;
    const blocks = this.#blocks;
    // Ogg wants the comments second.
    const rest = blocks.splice(1);
    const isComments = (block: Uint8Array): number => Number((block[0] & ~LAST_BLOCK) === FLAC_BLOCK.comments);
    blocks.push(...rest.sort((a, b) => isComments(b) - isComments(a)));
    for (const block of blocks) block[0] = (block[0] & ~LAST_BLOCK) | (block === blocks.at(-1) ? LAST_BLOCK : 0);
    const first = joinBytes(['\x7fFLAC', [1, 0], bigEndian(rest.length, 2), 'fLaC', blocks[0]]);
    const caps = refineCaps(this.#input, 'audio/x-flac', {
      channels,
      rate,
      framed: true,
      streamheader: [first, ...rest],
    });
    return { caps, rate: [rate, 1] };
  }
}

/** Cuts a FLAC stream into frames, and reads its tags and pictures. */
export class FlacParse extends Parser.define({
  name: 'flacparse',
  klass: 'Codec/Parser/Audio',
  summary: 'Cuts a FLAC stream into frames, and reads its tags and pictures',
  example: 'audiotestsrc num-buffers=20 ! flacenc ! flacparse ! fakesink',
  rank: Rank.primary + 1,
  sinkCaps: 'audio/x-flac',
  srcCaps: 'audio/x-flac,framed=true,channels=[1,8],rate=[1,max]',
  props: {
    checkFrameChecksums: prop.boolean({ default: false, doc: 'Whether to drop each frame whose checksum is wrong' }),
  },
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new FlacFramer(caps, this.props);
  }
}
