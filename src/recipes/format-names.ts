import type { Caps } from '../core/index.ts';
import { codecTitle } from '../media/coded/codec-table.ts';
import { codecOf } from '../media/coded/coded-format.ts';

/** What people call each format that is not a codec. The first row that the caps fall within is used. */
const NAMES: readonly (readonly [caps: string, name: string])[] = [
  ['video/x-raw', 'uncompressed video'],
  ['audio/x-raw', 'PCM'],
  ['text/x-raw', 'text'],
  ['image/gif', 'GIF'],
  ['video/mpeg,systemstream=true', 'MPEG program stream'],
  ['video/quicktime,variant=iso', 'MP4'],
  ['video/quicktime', 'QuickTime'],
  ['audio/x-m4a', 'MPEG-4 audio'],
  ['application/x-3gp', '3GP'],
  ['video/x-matroska', 'Matroska'],
  ['application/x-hls', 'HLS'],
  ['video/webm', 'WebM'],
  ['application/ogg', 'Ogg'],
  ['audio/ogg', 'Ogg'],
  ['video/ogg', 'Ogg'],
  ['video/mpegts', 'MPEG transport stream'],
  ['video/x-msvideo', 'AVI'],
  ['video/x-flv', 'Flash video'],
  ['video/x-ms-asf', 'ASF'],
  ['audio/x-wav', 'WAV'],
  ['audio/x-aiff', 'AIFF'],
  ['audio/x-au', 'AU'],
  ['application/x-yuv4mpeg', 'Y4M'],
  ['application/x-id3', 'ID3-tagged audio'],
];

/** The everyday name of a format, or else its media type. */
export function formatName(caps: Caps): string {
  const matches = ([text]: (typeof NAMES)[number]): boolean => {
    const [name, ...fields] = text.split(',');
    return (
      name === caps.name && fields.every((field) => `${field.split('=')[0]}=${caps.get(field.split('=')[0])}` === field)
    );
  };
  if (!caps.name) return 'unknown';
  const codec = codecOf(caps.structure)?.codec;
  return NAMES.find(matches)?.[1] ?? (codec ? codecTitle(codec) : caps.name);
}
