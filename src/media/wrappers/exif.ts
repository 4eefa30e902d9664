import { latin1, spells, viewOf } from '../bytes.ts';

const SIGNATURE = 'Exif\0\0';
const ORIENTATION_FIELD = 0x0112;
const FIELD_BYTES = 12;

/** The tag `image-orientation` for each of Exif's numbers, from 1. */
const ORIENTATIONS = [
  'rotate-0',
  'flip-rotate-0',
  'rotate-180',
  'flip-rotate-180',
  'flip-rotate-270',
  'rotate-90',
  'flip-rotate-90',
  'rotate-270',
];

/** Which way up a photograph is, if the body of this APP1 segment is Exif and says so. */
export function readExifOrientation(segment: Uint8Array): string | undefined {
  const tiff = segment.subarray(SIGNATURE.length);
  if (!spells(segment, SIGNATURE) || tiff.length < 8) return undefined;
  const [view, isLittle] = [viewOf(tiff), latin1(tiff, 0, 2) === 'II'];
  const directory = view.getUint32(4, isLittle);
  if (directory + 2 > tiff.length) return undefined;
  const end = Math.min(tiff.length, directory + 2 + FIELD_BYTES * view.getUint16(directory, isLittle));
  for (let at = directory + 2; at + FIELD_BYTES <= end; at += FIELD_BYTES)
    if (view.getUint16(at, isLittle) === ORIENTATION_FIELD) return ORIENTATIONS[view.getUint16(at + 8, isLittle) - 1];
  return undefined;
}
