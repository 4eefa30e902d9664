import { type ByteInput, Demuxer, type PacketReader } from '../../base/index.ts';
import { MillraceError, prop, Rank, TagList } from '../../core/index.ts';
import { latin1, viewOf } from '../../media/bytes.ts';
import { rawAudioCaps } from '../../media/index.ts';
import { readId3v2 } from '../../media/wrappers/id3-read.ts';
import { TagCollector } from '../../media/wrappers/tag-table.ts';
import { readWaveFormat, readWaveFrames, readWaveInfo, UNKNOWN_SIZE } from '../../media/wrappers/wave.ts';
import { chunksOf, wrongType } from './chunks.ts';
import { type SoundPlace, SoundReader } from './sound-reader.ts';

/** The sizes that FFmpeg, GStreamer, SoX and arecord write to a pipe. */
const PLACEHOLDERS = [UNKNOWN_SIZE, 0x7fff0000, 0x7ffff000, 0x7fffffff, 0x80000000];

/** Reads WAV and RF64 files. */
export class WavParse extends Demuxer.define({
  name: 'wavparse',
  klass: 'Codec/Demuxer/Audio',
  summary: 'Reads WAV and RF64 files',
  example: 'audiotestsrc num-buffers=20 ! wavenc ! wavparse ! fakesink',
  rank: Rank.primary,
  pads: { src: { direction: 'src' } },
  sinkCaps: 'audio/x-wav; audio/x-rf64',
  srcCaps: `${rawAudioCaps(['S16LE', 'S24LE', 'S32LE', 'F32LE', 'F64LE', 'U8'])}; audio/x-alaw; audio/x-mulaw; audio/x-adpcm,layout={dvi,microsoft}; audio/mpeg,mpegversion=1; audio/x-ac3`,
  props: {
    ignoreLength: prop.boolean({
      default: false,
      doc: 'Whether to read to the end of the input, whatever the header says',
    }),
  },
}) {
  protected override async open(input: ByteInput): Promise<PacketReader> {
    const head = await input.read(0, 12);
    if (!/^(RIFF|RF64|BW64)....WAVE$/s.test(latin1(head))) throw wrongType(this, 'a WAV file');
    const claimedEnd = viewOf(head).getUint32(4, true) + 8;
    const info = new TagCollector();
    let id3 = TagList.EMPTY;
    let format: ReturnType<typeof readWaveFormat> | undefined;
    let place: SoundPlace | undefined;
    let longSize: number | undefined;
    let frames: number | undefined;
    for await (const chunk of chunksOf(input, true)) {
      if (chunk.id === 'fmt ') format ??= readWaveFormat(await chunk.read());
      else if (chunk.id === 'LIST') readWaveInfo(await chunk.read(), info);
      else if (chunk.id.toLowerCase() === 'id3 ') id3 = readId3v2(await chunk.read());
      else if (chunk.id === 'fact') frames = readWaveFrames(await chunk.read());
      else if (chunk.id === 'ds64') {
        const body = await chunk.read();
        if (body.length >= 16) longSize = Number(viewOf(body).getBigUint64(8, true)) || undefined;
      } else if (chunk.id === 'data' && !place) {
        const isUnfinished = chunk.size === 0 && (claimedEnd <= chunk.start || claimedEnd > UNKNOWN_SIZE);
        const size = longSize ?? (isUnfinished || PLACEHOLDERS.includes(chunk.size) ? undefined : chunk.size);
        place = { start: chunk.start, size: this.props.ignoreLength ? undefined : size };
        if (place.size === undefined || !input.isSeekable) break;
        chunk.size = place.size;
      }
    }
    if (!format || !place)
      throw new MillraceError(
        'demux-failed',
        `the WAV file is cut short or damaged: it has no ${format ? 'data' : 'format'} chunk`,
      );
    // FFmpeg states no byte rate for MP3, which leaves the count of samples as the only measure of time.
    if (format.lacksByteRate && frames && place.size) format.blockFrames = frames / place.size;
    return new SoundReader(input, format, { ...place, tags: info.list.merge(id3) });
  }
}
