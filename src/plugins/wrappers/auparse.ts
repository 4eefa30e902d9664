import { type ByteInput, Demuxer, type PacketReader } from '../../base/index.ts';
import { Rank } from '../../core/index.ts';
import { rawAudioCaps } from '../../media/index.ts';
import { AU_HEADER_BYTES, readAuHeader } from '../../media/wrappers/au.ts';
import { wrongType } from './chunks.ts';
import { SoundReader } from './sound-reader.ts';

/** Reads Sun audio files. */
export class AuParse extends Demuxer.define({
  name: 'auparse',
  klass: 'Codec/Demuxer/Audio',
  summary: 'Reads Sun audio (.au) files',
  example: 'audiotestsrc num-buffers=20 ! avmux_au ! auparse ! fakesink',
  rank: Rank.secondary,
  pads: { src: { direction: 'src' } },
  sinkCaps: 'audio/x-au',
  srcCaps: `${rawAudioCaps(['S16BE', 'S24BE', 'S32BE', 'F32BE', 'F64BE', 'S16LE', 'S24LE', 'S32LE', 'F32LE', 'F64LE', 'S8'])}; audio/x-alaw; audio/x-mulaw`,
}) {
  protected override async open(input: ByteInput): Promise<PacketReader> {
    const header = readAuHeader(await input.read(0, AU_HEADER_BYTES));
    if (!header) throw wrongType(this, 'a Sun audio file');
    return new SoundReader(input, header.format, header);
  }
}
