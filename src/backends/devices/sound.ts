import { Caps, type MaybePromise, type Value, ValueList, ValueRange } from '../../core/index.ts';
import type { AudioFormat, AudioInfo, AudioInput, AudioOutput, AudioPeriods } from '../../media/index.ts';

export type SoundDirection = 'play' | 'record';

/** Which device to open. What is left out is the system's default. */
export interface SoundSettings {
  device?: string | undefined;
  server?: string | undefined;
  clientName?: string | undefined;
  /** Facts for a sound server's mixer, such as `media.role`. */
  properties?: Readonly<Record<string, string>>;
}

/** A level in a server's mixer. What is left out stays as it is. */
export interface SoundLevel {
  volume?: number;
  mute?: boolean;
}

/** A device that is open in one direction. It has one stream at a time. */
export interface SoundDevice {
  readonly caps: Caps;
  /** The system's name for it, and the names to show to people. */
  readonly id: string | undefined;
  readonly name: string | undefined;
  readonly card?: string | undefined;
  play(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioOutput>;
  record?(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioInput>;
  /** Sets the level of its stream, now or when that starts, in a server's mixer. */
  setLevel?(level: SoundLevel): void;
  close(): void;
}

/** A sound system, such as ALSA. */
export interface SoundSystem {
  open(direction: SoundDirection, settings: SoundSettings): Promise<SoundDevice>;
  list?(): Promise<{ id: string; name: string; direction: SoundDirection }[]>;
}

/** The layouts beyond stereo that every sound system knows: quadraphonic, 5.1 and 7.1. */
const SURROUND_MASKS: Readonly<Record<number, bigint>> = { 4: 0x33n, 6: 0x3fn, 8: 0xc3fn };

type Span = readonly [least: number, most: number];
const spanning = (least: number, most: number): Value => (least === most ? least : new ValueRange(least, most));

/** The caps of a device. With `hasLoose`, it also takes more than two channels that have no positions. */
export function soundCaps(formats: readonly AudioFormat[], rates: Span, [least, most]: Span, hasLoose = false): Caps {
  const format = formats.length > 1 ? new ValueList(formats) : formats[0];
  const layout = (channels: Value, mask?: bigint) =>
    Caps.of('audio/x-raw', { format, layout: 'interleaved', rate: spanning(...rates), channels, 'channel-mask': mask })
      .structure;
  return new Caps([
    ...(least <= 2 ? [layout(spanning(least, Math.min(2, most)))] : []),
    ...[4, 6, 8]
      .filter((count) => count >= least && count <= most)
      .map((count) => layout(count, SURROUND_MASKS[count])),
    ...(most > 2 && (hasLoose || least > 2) ? [layout(spanning(Math.max(3, least), most), 0n)] : []),
  ]);
}

/** Whether a format has more than two channels, and positions for them. */
export const isSurround = ({ caps, channels }: AudioInfo): boolean =>
  channels > 2 && caps.get('channel-mask') === SURROUND_MASKS[channels];
