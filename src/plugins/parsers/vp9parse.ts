import { type Framer, Parser } from '../../base/index.ts';
import { type Caps, type Fields, Rank, TypedNumber } from '../../core/index.ts';
import { BitReader } from '../../media/bitstream/bit-reader.ts';
import { PictureFramer } from './picture-framer.ts';

const SYNC_CODE = 0x498342;
const RGB = 7;

/** VP9 has no sync words between frames, so each buffer is one frame or one superframe. */
class Vp9Framer extends PictureFramer {
  measure(bytes: Uint8Array): number {
    return bytes.length;
  }

  /** VP9, 6.2. */
  protected describe(frame: Uint8Array): Fields | undefined {
    const reader = new BitReader(frame).skip(2);
    const profile = reader.bits(1) + 2 * reader.bits(1);
    if (reader.skip(Number(profile === 3)).bits(2) !== 0 || reader.skip(2).bits(24) !== SYNC_CODE) return undefined;
    const depth = new TypedNumber('uint', profile < 2 ? 8 : reader.flag() ? 12 : 10);
    const isRgb = reader.bits(3) === RGB;
    const halves = isRgb ? 0 : profile % 2 ? reader.skip(1).bits(2) : 3;
    reader.skip(1);
    return {
      width: reader.bits(16) + 1,
      height: reader.bits(16) + 1,
      profile: String(profile),
      'chroma-format': ['4:4:4', '4:4:0', '4:2:2', '4:2:0'][halves],
      'bit-depth-luma': depth,
      'bit-depth-chroma': depth,
      alignment: 'super-frame',
    };
  }
}

/** Describes a VP9 stream, and marks its key frames. */
export class Vp9Parse extends Parser.define({
  name: 'vp9parse',
  klass: 'Codec/Parser/Converter/Video',
  summary: 'Describes a VP9 stream, and marks its key frames',
  example: 'videotestsrc num-buffers=5 ! vp9enc deadline=1 ! vp9parse ! fakesink',
  rank: Rank.secondary,
  sinkCaps: 'video/x-vp9',
  srcCaps: 'video/x-vp9,parsed=true,alignment=super-frame',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new Vp9Framer(caps, 'video/x-vp9', true);
  }

  protected override isPacketized(): boolean {
    return true;
  }
}
