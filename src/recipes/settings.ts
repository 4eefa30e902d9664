import { didYouMean, formatTime, MICROSECOND, MILLISECOND, MillraceError } from '../core/index.ts';
import type { CodecName } from './targets.ts';

/** What to make of the input. With none of these, each stream that the output can hold is copied. */
export interface ConversionSettings {
  /** In pixels. With one side given, the other follows the picture's shape. With both, borders keep that shape. */
  size?: { width?: number | undefined; height?: number | undefined } | undefined;
  /** The part to keep, in nanoseconds. It is cut at the exact picture and sample, so its streams are encoded. */
  from?: number | undefined;
  to?: number | undefined;
  /** Pictures in a second. */
  fps?: number | undefined;
  /** From 1 to 100, for each stream that has no bit rate. The default is 70. */
  quality?: number | undefined;
  videoCodec?: CodecName | 'copy' | undefined;
  audioCodec?: CodecName | 'copy' | undefined;
  /** In bits per second. */
  videoBitrate?: number | undefined;
  audioBitrate?: number | undefined;
  /** `false` leaves the pictures, or the sound, out. */
  video?: boolean | undefined;
  audio?: boolean | undefined;
}

/** A right value for each setting, as a program writes it. */
const EXAMPLES: Readonly<Record<keyof ConversionSettings, string>> = {
  size: '{ height: 720 }',
  from: '10 * SECOND',
  to: '40 * SECOND',
  fps: '25',
  quality: '70',
  videoCodec: "'h264'",
  audioCodec: "'aac'",
  videoBitrate: '2_500_000',
  audioBitrate: '128_000',
  video: 'false',
  audio: 'false',
};

/** Below these, a number that is not zero was meant in another unit: seconds, or kbit/s. */
const LEAST = { from: 10 * MICROSECOND, to: MILLISECOND, videoBitrate: 1000, audioBitrate: 1000 };

function refuse(message: string, hint?: string): never {
  throw new MillraceError('invalid-value', message, { hint });
}

function checkForms(settings: ConversionSettings): void {
  const misread = (key: keyof ConversionSettings, what: string): never =>
    refuse(`${key} is ${what}`, `write it as ${key}: ${EXAMPLES[key]}`);
  const types = {
    number: ['from', 'to', 'fps', 'quality', 'videoBitrate', 'audioBitrate'],
    string: ['videoCodec', 'audioCodec'],
    boolean: ['video', 'audio'],
    object: ['size'],
  } as const;
  for (const [type, keys] of Object.entries(types)) {
    for (const key of keys) {
      const value = settings[key];
      if (value !== undefined && (typeof value !== type || value === null)) misread(key, JSON.stringify(value));
    }
  }
  if (Object.keys(settings.size ?? {}).some((side) => side !== 'width' && side !== 'height'))
    misread('size', JSON.stringify(settings.size));
  for (const key of ['from', 'to', 'videoBitrate', 'audioBitrate'] as const) {
    const value = settings[key] ?? 0;
    if (value > 0 && value < LEAST[key]) misread(key, `${value} ${key.endsWith('Bitrate') ? 'bit/s' : 'ns'}`);
  }
}

/** Throws for settings that cannot be obeyed, with an input of this duration. */
export function checkSettings(settings: ConversionSettings, duration: number | undefined): void {
  checkForms(settings);
  const { size, from = 0, to, fps, quality, videoBitrate, audioBitrate } = settings;
  for (const [name, value] of Object.entries({ ...size, fps, videoBitrate, audioBitrate })) {
    if (value !== undefined && !(Number.isFinite(value) && value > 0))
      refuse(`${name} is ${value}, and must be above zero`);
  }
  if (quality !== undefined && !(quality >= 1 && quality <= 100))
    refuse(`the quality is ${quality}, and its range is 1 to 100`);
  if (!(from >= 0)) refuse(`the start is ${from}, and must not be negative`);
  if (to !== undefined && !(to > from))
    refuse(`the end, ${formatTime(to, 3)}, is not after the start, ${formatTime(from, 3)}`);
  if (duration && from >= duration)
    refuse(`the start, ${formatTime(from, 3)}, is not before the end of the input, ${formatTime(duration, 3)}`);
}

/** Throws for an option that is neither a setting nor one of `others`, and so would do nothing. */
export function checkOptionNames(options: object, others: readonly string[]): void {
  const known = [...Object.keys(EXAMPLES), ...others];
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(name))
      refuse(`convert has no option "${name}"`, didYouMean(name, known) ?? `it has ${known.join(', ')}`);
  }
}
