import { Caps, checkLimit, type Fields, MillraceError } from '../../core/index.ts';
import { usualChannelMask } from '../audio/channels.ts';
import { audioFormatInfo } from '../audio/formats.ts';

/** Sound that is stored in blocks of one size. For plain samples, a block is one frame. */
export interface SoundFormat {
  caps: Caps;
  rate: number;
  blockBytes: number;
  blockFrames: number;
  /** Whether the coding has frames for a parser to find, so that blocks are only a measure of the bit rate. */
  hasOwnFrames?: boolean;
}

/** Checks the figures from a header. `coding` is a sample format, or the media type of a coding with a byte to a sample. */
export function soundFormat(coding: string, rate: number, channels: number, fields: Fields = {}): SoundFormat {
  if (!(rate >= 1 && channels >= 1))
    throw new MillraceError('demux-failed', `the header is damaged: it gives ${channels} channels at ${rate} Hz`);
  checkLimit('sampleRate', rate, 'the sample rate');
  checkLimit('channels', channels, 'the number of channels');
  if (coding.includes('/'))
    return { caps: Caps.of(coding, { rate, channels, ...fields }), rate, blockBytes: channels, blockFrames: 1 };
  const format = audioFormatInfo(coding);
  if (!format) throw new MillraceError('demux-failed', `the header gives samples of an unknown kind, ${coding}`);
  const mask = channels > 1 ? usualChannelMask(channels) : undefined;
  const caps = Caps.of('audio/x-raw', {
    format: coding,
    layout: 'interleaved',
    rate,
    channels,
    'channel-mask': mask,
    ...fields,
  });
  return { caps, rate, blockBytes: channels * format.bytes, blockFrames: 1 };
}

/** The sample format of raw sound, or the media type of any other. */
export const codingOf = (caps: Caps): string => caps.structure.string('format') ?? caps.structure.name;
