/** Every sample format, by GStreamer's name, the most precise of each byte order first. */
export const AUDIO_FORMATS = [
  'F64LE',
  'F32LE',
  'S32LE',
  'U32LE',
  'S24_32LE',
  'U24_32LE',
  'S24LE',
  'U24LE',
  'S20LE',
  'U20LE',
  'S18LE',
  'U18LE',
  'S16LE',
  'U16LE',
  'F64BE',
  'F32BE',
  'S32BE',
  'U32BE',
  'S24_32BE',
  'U24_32BE',
  'S24BE',
  'U24BE',
  'S20BE',
  'U20BE',
  'S18BE',
  'U18BE',
  'S16BE',
  'U16BE',
  'S8',
  'U8',
] as const;

/** A sample format. */
export type AudioFormat = (typeof AUDIO_FORMATS)[number];

/** What a sample format holds, and how. */
export interface AudioFormatInfo {
  name: AudioFormat;
  kind: 'float' | 'signed' | 'unsigned';
  /** The bits that are used. */
  depth: number;
  /** The bytes that one sample takes. */
  bytes: number;
  isBigEndian: boolean;
}

/** The facts of a sample format, if it is one that Millrace has. */
export function audioFormatInfo(text: string): AudioFormatInfo | undefined {
  const name = AUDIO_FORMATS.find((format) => format === text);
  if (!name) return undefined;
  const [depth, width = depth] = (name.match(/\d+/g) ?? []).map(Number);
  const kind = name[0] === 'F' ? 'float' : name[0] === 'S' ? 'signed' : 'unsigned';
  return { name, kind, depth, bytes: Math.ceil(width / 8), isBigEndian: name.endsWith('BE') };
}

/** The text of template caps for raw audio in some formats. */
export const rawAudioCaps = (formats: readonly AudioFormat[] = AUDIO_FORMATS, layout = 'interleaved'): string =>
  `audio/x-raw,format={${formats}},layout=${layout},rate=[1,max],channels=[1,max]`;
