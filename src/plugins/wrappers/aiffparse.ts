import { type ByteInput, Demuxer, type PacketReader } from '../../base/index.ts';
import { MillraceError, Rank, TagList } from '../../core/index.ts';
import { latin1, looseText, viewOf } from '../../media/bytes.ts';
import { rawAudioCaps } from '../../media/index.ts';
import { AIFF_TEXTS, readAiffFormat } from '../../media/wrappers/aiff.ts';
import { readId3v2 } from '../../media/wrappers/id3-read.ts';
import type { SoundFormat } from '../../media/wrappers/sound-format.ts';
import { TagCollector, tagNamed } from '../../media/wrappers/tag-table.ts';
import { chunksOf, wrongType } from './chunks.ts';
import { type SoundPlace, SoundReader } from './sound-reader.ts';

/** Reads AIFF and AIFF-C files. */
export class AiffParse extends Demuxer.define({
  name: 'aiffparse',
  klass: 'Codec/Demuxer/Audio',
  summary: 'Reads AIFF and AIFF-C files',
  example: 'audiotestsrc num-buffers=20 ! aiffmux ! aiffparse ! fakesink',
  rank: Rank.primary,
  pads: { src: { direction: 'src' } },
  sinkCaps: 'audio/x-aiff',
  srcCaps: `${rawAudioCaps(['S16BE', 'S24BE', 'S32BE', 'S16LE', 'S24LE', 'S32LE', 'F32BE', 'F64BE', 'S8', 'U8'])}; audio/x-alaw; audio/x-mulaw`,
}) {
  protected override async open(input: ByteInput): Promise<PacketReader> {
    const head = latin1(await input.read(0, 12));
    if (!/^FORM....AIF[FC]$/s.test(head)) throw wrongType(this, 'an AIFF file');
    const texts = new TagCollector();
    let id3 = TagList.EMPTY;
    let format: SoundFormat | undefined;
    let place: SoundPlace | undefined;
    for await (const { id, start, size, read } of chunksOf(input, false)) {
      const name = tagNamed(AIFF_TEXTS, id);
      if (name) texts.add(name, looseText(await read()));
      else if (id === 'COMM') format ??= readAiffFormat(await read(), head.endsWith('C'));
      else if (id.toLowerCase() === 'id3 ') id3 = readId3v2(await read());
      else if (id === 'SSND' && !place) {
        const lead = await input.read(start, 4);
        const skipped = 8 + (lead.length < 4 ? 0 : viewOf(lead).getUint32(0));
        // A writer that could not go back leaves the size at zero.
        place = { start: start + skipped, size: size < skipped ? undefined : size - skipped };
        if (place.size === undefined || !input.isSeekable) break;
      }
    }
    if (!format || !place)
      throw new MillraceError(
        'demux-failed',
        `the AIFF file is cut short or damaged: it has no ${format ? 'sound' : 'format'} chunk`,
      );
    return new SoundReader(input, format, { ...place, tags: texts.list.merge(id3) });
  }
}
