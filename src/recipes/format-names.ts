import type { Caps } from '../core/index.ts';

/** What people call each format. The first row that the caps fall within is used. */
const NAMES: readonly (readonly [caps: string, name: string])[] = [
  ['video/x-h264', 'H.264'],
  ['video/x-h265', 'H.265'],
  ['video/x-h263', 'H.263'],
  ['video/x-vp8', 'VP8'],
  ['video/x-vp9', 'VP9'],
  ['video/x-av1', 'AV1'],
  ['video/x-theora', 'Theora'],
  ['video/x-prores', 'ProRes'],
  ['video/x-ffv', 'FFV1'],
  ['video/mpeg,systemstream=true', 'MPEG program stream'],
  ['video/mpeg,mpegversion=1', 'MPEG-1 video'],
  ['video/mpeg,mpegversion=2', 'MPEG-2 video'],
  ['video/mpeg,mpegversion=4', 'MPEG-4 video'],
  ['video/x-raw', 'uncompressed video'],
  ['image/jpeg', 'JPEG'],
  ['image/png', 'PNG'],
  ['image/gif', 'GIF'],
  ['image/webp', 'WebP'],
  ['audio/mpeg,mpegversion=1,layer=3', 'MP3'],
  ['audio/mpeg,mpegversion=1', 'MPEG audio'],
  ['audio/mpeg', 'AAC'],
  ['audio/x-opus', 'Opus'],
  ['audio/x-vorbis', 'Vorbis'],
  ['audio/x-flac', 'FLAC'],
  ['audio/x-alac', 'ALAC'],
  ['audio/x-ac3', 'AC-3'],
  ['audio/x-eac3', 'E-AC-3'],
  ['audio/x-wma', 'WMA'],
  ['audio/x-alaw', 'A-law'],
  ['audio/x-mulaw', 'mu-law'],
  ['audio/x-adpcm', 'ADPCM'],
  ['audio/x-raw', 'PCM'],
  ['text/x-raw', 'text'],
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
  return NAMES.find(matches)?.[1] ?? caps.name ?? 'unknown';
}
