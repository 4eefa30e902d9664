import { Probability, type TypeGuess } from '../../core/index.ts';
import { latin1, numberAt, spells } from '../bytes.ts';

const sure = (caps: string): TypeGuess => ({ caps, probability: Probability.maximum });

/** Formats that start with fixed bytes. A second text must stand at byte 8. */
const MAGIC: readonly (readonly [caps: string, start: string, atEight?: string])[] = [
  ['audio/x-wav', 'RIFF', 'WAVE'],
  ['audio/x-wav', 'RF64', 'WAVE'],
  ['audio/x-wav', 'BW64', 'WAVE'],
  ['video/x-msvideo', 'RIFF', 'AVI'],
  ['image/webp', 'RIFF', 'WEBP'],
  ['audio/x-aiff', 'FORM', 'AIFF'],
  ['audio/x-aiff', 'FORM', 'AIFC'],
  ['audio/x-au', '.snd'],
  ['audio/x-au', 'dns.'],
  ['audio/x-flac', 'fLaC'],
  ['video/x-flv', 'FLV\x01'],
  ['video/x-ms-asf', '\x30\x26\xb2\x75\x8e\x66\xcf\x11'],
  ['application/x-yuv4mpeg,y4mversion=2', 'YUV4MPEG2'],
  ['application/x-id3', 'ID3\x02'],
  ['application/x-id3', 'ID3\x03'],
  ['application/x-id3', 'ID3\x04'],
  ['image/png', '\x89PNG\r\n\x1a\n'],
  ['image/jpeg', '\xff\xd8\xff'],
  ['image/gif', 'GIF87a'],
  ['image/gif', 'GIF89a'],
  ['image/tiff', 'II*\0'],
  ['image/tiff', 'MM\0*'],
  ['video/x-ivf', 'DKIF'],
  ['audio/x-amr-nb-sh', '#!AMR\n'],
  ['audio/x-amr-wb-sh', '#!AMR-WB\n'],
  ['audio/x-caf', 'caff'],
  ['audio/midi', 'MThd'],
  ['application/pdf', '%PDF-'],
  ['application/zip', 'PK\x03\x04'],
  ['application/x-gzip', '\x1f\x8b\x08'],
];

/** Tells the formats that have a magic number. */
export function findByMagic(head: Uint8Array): TypeGuess | undefined {
  const row = MAGIC.find(([, start, atEight = '']) => spells(head, start) && spells(head, atEight, 8));
  return row && sure(row[0]);
}

/** Tells BMP, whose two letters are too few without the size of its header. */
export function findBitmap(head: Uint8Array): TypeGuess | undefined {
  const isBitmap = spells(head, 'BM') && [12, 40, 52, 56, 108, 124].includes(head[14]) && numberAt(head, 15, 3) === 0;
  return isBitmap ? sure('image/bmp') : undefined;
}

/** Tells MP4, QuickTime and their kin, by the brand or by a run of well-known boxes. */
export function findIsoMedia(head: Uint8Array): TypeGuess | undefined {
  if (spells(head, 'ftyp', 4) || spells(head, 'styp', 4)) {
    const brand = latin1(head, 8, 12);
    if (/^M4[AB] /.test(brand)) return sure('audio/x-m4a');
    if (/^(heic|heix|mif1|avif)/.test(brand)) return sure(brand === 'avif' ? 'image/avif' : 'image/heif');
    if (brand.startsWith('3g')) return sure('application/x-3gp');
    return sure(brand === 'qt  ' ? 'video/quicktime' : 'video/quicktime,variant=iso');
  }
  const isBox = /^(moov|mdat|free|skip|wide|pnot|moof|sidx)$/.test(latin1(head, 4, 8)) && numberAt(head, 0, 4) !== 2;
  return isBox ? { caps: 'video/quicktime', probability: Probability.nearlyCertain } : undefined;
}

/** Tells Matroska from WebM. */
export function findMatroska(head: Uint8Array): TypeGuess | undefined {
  if (!spells(head, '\x1a\x45\xdf\xa3')) return undefined;
  return sure(latin1(head, 4, 64).includes('webm') ? 'video/webm' : 'video/x-matroska');
}

/** Tells Ogg with pictures from Ogg with only sound, by the first page of each stream. */
export function findOgg(head: Uint8Array): TypeGuess | undefined {
  if (!spells(head, 'OggS\0')) return undefined;
  const starts = latin1(head, 0, 2048);
  if (['\x80theora', 'OVP80'].some((mark) => starts.includes(mark))) return sure('video/ogg');
  return sure(
    ['\x01vorbis', 'OpusHead', '\x7fFLAC', 'Speex  '].some((mark) => starts.includes(mark))
      ? 'audio/ogg'
      : 'application/ogg',
  );
}

/** Tells MPEG-TS, by sync bytes at one of its packet sizes. It may start in the middle of a packet. */
export function findTransportStream(head: Uint8Array, isWhole: boolean): TypeGuess | undefined {
  for (const size of [188, 192, 204, 208]) {
    const needed = Math.min(16, Math.floor(head.length / size) - (isWhole ? 0 : 1));
    for (let start = 0; start < size && needed >= 3; start++) {
      let count = 0;
      // The two adaptation bits are never both zero, which tells a packet from a run of the letter G.
      while (count < needed && head[start + count * size] === 0x47 && head[start + count * size + 3] & 0x30) count++;
      if (count === needed)
        return {
          caps: `video/mpegts,systemstream=true,packetsize=${size}`,
          probability: needed >= 8 ? Probability.maximum : Probability.likely,
        };
    }
  }
  return undefined;
}

/** Tells MPEG-PS, by its pack header. */
export function findProgramStream(head: Uint8Array): TypeGuess | undefined {
  const start = head.subarray(0, 2048).findIndex((byte) => byte !== 0) - 2;
  if (start < 0 || !spells(head, '\0\0\x01\xba', start)) return undefined;
  return sure(`video/mpeg,systemstream=true,mpegversion=${head[start + 4] >> 6 === 1 ? 2 : 1}`);
}
