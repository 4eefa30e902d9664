// Converts between any two formats and sizes, through rows of floats. It stands in for swscale.
import { type MediaBuffer, MillraceError } from '../../core/index.ts';
import { yuvCoding } from '../../media/index.ts';
import type { Scaler, ScalerSettings, ScalerSide } from '../scaler.ts';
import { kernelPool } from './arena.ts';
import code from './built/pixels.wasm.js';
import { type TapTable, tapTable } from './filter-taps.ts';
import { Kernel, type Loop } from './kernel.ts';

const kernel = new Kernel<Record<'unpack' | 'fill' | 'across' | 'weigh' | 'recolor' | 'pack', Loop>>(code);

const PIXEL_BYTES = 16;
const LANES = { Y: 0, U: 1, V: 2, R: 0, G: 1, B: 2, A: 3 };
/** What a pixel has where its format says nothing: no colour, and no transparency. */
const BLANK = Float32Array.of(0, 128, 128, 255);
const BAYER = Float32Array.of(0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5).map((rank) => (rank + 0.5) / 16);
const NEAREST = new Float32Array(16).fill(0.5);

/** Where the bits of one component lie. Times `gain`, a value is on the scale of one byte. */
interface Field {
  lane: number;
  plane: number;
  offset: number;
  yShare: number;
  /** The bits of its word that other components have. */
  kept: number;
  /** As the kernel takes them: the step, the share, the bytes, whether the high one is first, the shift and the mask. */
  form: number[];
  gain: number;
}

function fieldsOf({ info, colorimetry }: ScalerSide): Field[] {
  const { name, depth, family, components } = info.format;
  if (depth < 8) {
    const green = name.endsWith('16') ? 6 : 5;
    return [0, 5, 5 + green].map((shift, i) => {
      const mask = 2 ** (i === 1 ? green : 5) - 1;
      const [lane, form] = [name.startsWith('RGB') ? 2 - i : i, [2, 0, 2, 0, shift, mask]];
      return { lane, plane: 0, offset: 0, yShare: 1, kept: 2 ** shift - 1, form, gain: 255 / mask };
    });
  }
  const mask = 2 ** depth - 1;
  return components.map(({ name: letter, plane, offset, step, xShare, yShare }) => ({
    ...{ lane: LANES[letter], plane, offset, yShare, kept: 0 },
    form: [
      step,
      Math.log2(xShare),
      depth > 8 ? 2 : 1,
      Number(name.endsWith('BE')),
      name.startsWith('P01') ? 16 - depth : 0,
      mask,
    ],
    gain: family === 'yuv' && letter !== 'A' && colorimetry.range !== 'full' ? 2 ** (8 - depth) : 255 / mask,
  }));
}

/** Rows of three weights and a sum, between a side's components and RGB in the full range. */
function codingOf({ info, colorimetry }: ScalerSide): Record<'toRgb' | 'fromRgb', number[][]> {
  if (info.format.family !== 'rgb') return yuvCoding(colorimetry);
  const [black, gain] = colorimetry.range === 'limited' ? [16, 219 / 255] : [0, 1];
  const diagonal = (factor: number, added: number): number[][] =>
    [0, 1, 2].map((i) => [0, 0, 0, added].with(i, factor));
  return { toRgb: diagonal(1 / gain, -black / gain), fromRgb: diagonal(gain, black) };
}

/** The five columns of the matrix from one side's components to the other's, unless it changes nothing. */
function matrixOf({ input, output }: ScalerSettings): Float32Array | undefined {
  const [{ toRgb }, { fromRgb }] = [codingOf(input), codingOf(output)];
  const columns = new Float32Array(20);
  columns[15] = 1;
  fromRgb.forEach((row, lane) => {
    for (let i = 0; i < 4; i++) {
      const value = toRgb.reduce((sum, old, k) => sum + row[k] * old[i], i === 3 ? row[3] : 0);
      columns[4 * (i === 3 ? 4 : i) + lane] = value;
    }
  });
  return columns.every((value, i) => Math.abs(value - Number(i % 5 === 0 && i < 16)) < 1e-4) ? undefined : columns;
}

class GeneralScaler implements Scaler {
  readonly #settings: ScalerSettings;
  readonly #fields: readonly [from: Field[], to: Field[]];
  readonly #across: TapTable;
  readonly #down: TapTable;
  readonly #matrix: Float32Array | undefined;
  readonly #rounding: Float32Array;

  constructor(settings: ScalerSettings) {
    const [from, to] = [settings.input.info, settings.output.info];
    this.#settings = settings;
    this.#fields = [fieldsOf(settings.input), fieldsOf(settings.output)];
    this.#across = tapTable(from.width, to.width, settings);
    this.#down = tapTable(from.height, to.height, settings);
    this.#matrix = matrixOf(settings);
    this.#rounding = settings.dither === 'ordered' && to.format.depth < from.format.depth ? BAYER : NEAREST;
  }

  scale(buffer: MediaBuffer): MediaBuffer {
    const [input, output] = [this.#settings.input.info, this.#settings.output.info];
    const [{ taps, rows }, [read, written], { width, height }] = [this.#down, this.#fields, output];
    const from = input.planes(buffer);
    const result = output.acquire(kernelPool);
    const to = output.planes(result);
    if (output.format.name.includes('x')) to[0].data.fill(255);
    const rowBytes = width * PIXEL_BYTES;
    const scratch = kernelPool.acquire(input.width * PIXEL_BYTES + (taps + 2) * rowBytes);
    const reads = [BLANK, this.#across.rows, this.#matrix ?? BLANK, this.#rounding, ...from.map(({ data }) => data)];
    kernel.run(
      reads,
      [scratch.data, ...to.map(({ data }) => data)],
      (loops, [blank, table, matrix, rounding, ...at]) => {
        const [line, ...targets] = at.slice(from.length);
        // After the old row come the latest old rows at the new width, in a ring, and then two new rows.
        const ringAt = (y: number): number => line + input.width * PIXEL_BYTES + (y % taps) * rowBytes;
        const madeAt = (y: number): number => ringAt(0) + (taps + (y & 1)) * rowBytes;
        const load = (y: number): void => {
          const row = width === input.width ? ringAt(y) : line;
          loops.fill(blank, row, input.width);
          for (const { lane, plane, offset, yShare, form, gain } of read)
            loops.unpack(
              at[plane] + Math.floor(y / yShare) * from[plane].stride + offset,
              ...form,
              gain,
              row + 4 * lane,
              input.width,
            );
          if (row === line) loops.across(line, table, this.#across.taps, ringAt(y), width);
        };
        for (let y = 0, unread = 0; y < height; y++) {
          const first = rows[y * (taps + 1)];
          for (unread = Math.max(unread, first); unread < first + taps; unread++) load(unread);
          for (let tap = 0; tap < taps; tap++)
            loops.weigh(ringAt(first + tap), rows[y * (taps + 1) + 1 + tap], Number(tap === 0), madeAt(y), width);
          if (this.#matrix) loops.recolor(matrix, madeAt(y), width);
          for (const { lane, plane, offset, yShare, kept, form, gain } of written) {
            if ((y + 1) % yShare !== 0 && y + 1 < height) continue;
            const row = Math.floor(y / yShare);
            const [upper, lower] = [madeAt(row * yShare) + 4 * lane, madeAt(y) + 4 * lane];
            const target = targets[plane] + row * to[plane].stride + offset;
            loops.pack(upper, lower, width, rounding + 16 * (row & 3), kept, target, ...form, 1 / gain);
          }
        }
      },
    );
    scratch.release();
    return result;
  }

  close(): void {}
}

/** Opens a scaler. */
export function open(settings: ScalerSettings): Scaler {
  const [from, to] = [settings.input.colorimetry, settings.output.colorimetry];
  const unbuilt = [
    from.transfer !== to.transfer && 'gamma-mode=remap',
    from.primaries !== to.primaries && 'primaries-mode=fast',
    settings.dither === 'diffused' && 'dither=floyd-steinberg',
  ].find(Boolean);
  if (unbuilt) throw new MillraceError('not-built', `${unbuilt} needs Node, with the optional dependency node-av`);
  return new GeneralScaler(settings);
}
