import { type ByteInput, Demuxer, type PacketReader } from '../../base/index.ts';
import { after, type MaybePromise, MillraceError, Rank } from '../../core/index.ts';
import { latin1 } from '../../media/bytes.ts';
import { rawVideoCaps } from '../../media/index.ts';
import { readY4mHeader, y4mFormats } from '../../media/wrappers/y4m.ts';
import { wrongType } from './chunks.ts';
import { PictureReader } from './picture-reader.ts';

const LINE_BYTES = 1024;
const LINE_FEED = 10;

/** The line at `offset`, or nothing if the stream ends first. One that is too long is cut. */
function readLine(input: ByteInput, offset: number, least = 1): MaybePromise<string | undefined> {
  return after(input.read(offset, LINE_BYTES, least), (bytes) => {
    const end = bytes.indexOf(LINE_FEED);
    if (end >= 0 || bytes.length === LINE_BYTES) return latin1(bytes, 0, end < 0 ? LINE_BYTES : end);
    return bytes.length < least ? undefined : readLine(input, offset, bytes.length + 1);
  });
}

/** Reads YUV4MPEG2 streams. */
export class Y4mDec extends Demuxer.define({
  name: 'y4mdec',
  summary: 'Reads YUV4MPEG2 (.y4m) streams',
  example: 'videotestsrc num-buffers=10 ! y4menc ! y4mdec ! fakesink',
  rank: Rank.secondary,
  pads: { src: { direction: 'src' } },
  sinkCaps: 'application/x-yuv4mpeg,y4mversion=2',
  srcCaps: rawVideoCaps(y4mFormats()),
}) {
  protected override async open(input: ByteInput): Promise<PacketReader> {
    const header = await readLine(input, 0);
    if (!header?.startsWith('YUV4MPEG2 ')) throw wrongType(this, 'a YUV4MPEG2 stream');
    const info = readY4mHeader(header);
    const skipHeader = (offset: number): MaybePromise<number | undefined> =>
      after(readLine(input, offset), (line) => {
        if (line === undefined) return undefined;
        if (line.startsWith('FRAME')) return offset + line.length + 1;
        throw new MillraceError('demux-failed', `the stream is damaged: no picture starts at byte ${offset}`);
      });
    const start = header.length + 1;
    const layout = info.packedLayout;
    const spacing = ((await skipHeader(start)) ?? start) - start + layout.size;
    return new PictureReader(input, info, { start, spacing, layout, skipHeader });
  }
}
