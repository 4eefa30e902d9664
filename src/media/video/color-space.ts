// Colorimetry by the names that browsers have for it.
import { type Colorimetry, parseColorimetry, printColorimetry } from './colorimetry.ts';

/** What WebCodecs calls a `VideoColorSpaceInit`. */
export interface ColorSpace {
  matrix?: string | null | undefined;
  transfer?: string | null | undefined;
  primaries?: string | null | undefined;
  fullRange?: boolean | null | undefined;
}

type Part = 'matrix' | 'transfer' | 'primaries';

/** The number in H.273 of each name. */
const NUMBERS: Readonly<Record<Part, Readonly<Record<string, number>>>> = {
  matrix: { rgb: 0, bt709: 1, bt470bg: 5, smpte170m: 6, 'bt2020-ncl': 9 },
  transfer: { bt709: 1, smpte170m: 6, linear: 8, 'iec61966-2-1': 13, pq: 16, hlg: 18 },
  primaries: { bt709: 1, bt470bg: 5, smpte170m: 6, bt2020: 9, smpte432: 12 },
};

/** The `colorimetry` field of caps for a colour space. */
export function colorimetryIn(space: ColorSpace = {}): string | undefined {
  const number = (part: Part): number => NUMBERS[part][space[part] ?? ''] ?? 2;
  const range = typeof space.fullRange === 'boolean' ? (space.fullRange ? 'full' : 'limited') : undefined;
  return printColorimetry({
    range,
    matrix: number('matrix'),
    transfer: number('transfer'),
    primaries: number('primaries'),
  });
}

/** The colour space for some colorimetry, if its matrix has a name. The rest is filled in, since browsers need every part. */
export function colorSpaceOf(given: Colorimetry | string | undefined): ColorSpace | undefined {
  const colorimetry = typeof given === 'object' ? given : parseColorimetry(given);
  const [matrix, transfer, primaries] = (['matrix', 'transfer', 'primaries'] as const).map((part) =>
    Object.keys(NUMBERS[part]).find((name) => NUMBERS[part][name] === colorimetry[part]),
  );
  if (!matrix) return undefined;
  const usual = matrix === 'smpte170m' ? matrix : 'bt709';
  return {
    matrix,
    transfer: transfer ?? usual,
    primaries: primaries ?? usual,
    fullRange: colorimetry.range === 'full',
  };
}
