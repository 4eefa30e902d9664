import { Rank, type TagList } from '../../core/index.ts';
import { bigEndian, joinBytes } from '../../media/bytes.ts';
import { rawAudioCaps } from '../../media/index.ts';
import { writeAiffHeader } from '../../media/wrappers/aiff.ts';
import { writeAuHeader } from '../../media/wrappers/au.ts';
import { writeId3v2 } from '../../media/wrappers/id3-write.ts';
import { UNKNOWN_SIZE, writeWaveHeader, writeWaveInfo } from '../../media/wrappers/wave.ts';
import { type Output, type Sizes, StreamWriter } from './stream-writer.ts';

const ANY_SHAPE = 'rate=[1,max],channels=[1,max]';
const COMPANDED = `audio/x-alaw,${ANY_SHAPE}; audio/x-mulaw,${ANY_SHAPE}`;

/** Writes WAV files. Tags follow the sound, unless the output cannot seek and so has no known end. */
export class WavEnc extends StreamWriter.define({
  name: 'wavenc',
  summary: 'Writes WAV files, or RF64 when the caps after it are audio/x-rf64',
  example: 'audiotestsrc num-buffers=20 ! wavenc ! fakesink',
  rank: Rank.primary,
  sinkCaps: `${rawAudioCaps(['S32LE', 'S24LE', 'S16LE', 'U8', 'F32LE', 'F64LE'])}; ${COMPANDED}; audio/x-adpcm,layout={dvi,microsoft},${ANY_SHAPE}`,
  srcCaps: 'audio/x-wav; audio/x-rf64',
}) {
  protected override header({ caps, tags, isSeekable }: Output, sizes?: Sizes): Uint8Array {
    const chunks = isSeekable ? new Uint8Array(0) : writeWaveInfo(tags);
    return writeWaveHeader({ caps, isRf64: this.#isRf64, chunks, sizes });
  }

  protected override trailer({ isSeekable }: Output, tags: TagList, dataBytes: number): Uint8Array {
    const trailer = joinBytes([new Uint8Array(dataBytes % 2), writeWaveInfo(tags)]);
    const fits = this.#isRf64 || dataBytes + trailer.length < UNKNOWN_SIZE - 256;
    if (isSeekable && !fits) {
      this.warn('limit-exceeded', `${this} wrote more than 4 GiB, so the header gives no length`, {
        hint: 'write RF64: wavenc ! audio/x-rf64 ! filesink',
      });
    }
    return isSeekable && fits ? trailer : new Uint8Array(0);
  }

  get #isRf64(): boolean {
    return this.srcPad.caps?.name === 'audio/x-rf64';
  }
}

/** Writes AIFF files, with tags in an ID3 chunk. */
export class AiffMux extends StreamWriter.define({
  name: 'aiffmux',
  klass: 'Muxer/Audio',
  summary: 'Writes AIFF files',
  example: 'audiotestsrc num-buffers=20 ! aiffmux ! fakesink',
  rank: Rank.primary,
  sinkCaps: rawAudioCaps(['S16BE', 'S24BE', 'S32BE', 'S8', 'F32BE', 'F64BE']),
  srcCaps: 'audio/x-aiff',
}) {
  protected override header({ caps }: Output, sizes?: Sizes): Uint8Array {
    return writeAiffHeader(caps, sizes);
  }

  protected override trailer({ isSeekable }: Output, tags: TagList, dataBytes: number): Uint8Array {
    if (!isSeekable) return new Uint8Array(0);
    const id3 = writeId3v2(tags, 4);
    const chunk = tags.size > 0 ? ['ID3 ', bigEndian(id3.length, 4), id3, new Uint8Array(id3.length % 2)] : [];
    return joinBytes([new Uint8Array(dataBytes % 2), ...chunk]);
  }
}

/** Writes Sun audio files. */
export class AuMux extends StreamWriter.define({
  name: 'avmux_au',
  summary: 'Writes Sun audio (.au) files',
  example: 'audiotestsrc num-buffers=20 ! avmux_au ! fakesink',
  rank: Rank.marginal,
  sinkCaps: `${rawAudioCaps(['S16BE', 'S24BE', 'S32BE', 'S8', 'F32BE', 'F64BE'])}; ${COMPANDED}`,
  srcCaps: 'audio/x-au',
  ignored: ['maxdelay', 'preload'],
}) {
  protected override header({ caps }: Output, sizes?: Sizes): Uint8Array {
    return writeAuHeader(caps, sizes?.data);
  }
}
