// Checks that the data of a saved file has the shape of an outline.
import { checkLimit, didYouMean } from '../../core/index.ts';
import { type Outline, SAVED_FORMAT } from './outline.ts';
import type { SourceMap } from './source-map.ts';

/** The kind of each field. One whose kind ends in `?` may be left out. */
type Shape = Readonly<Record<string, string>>;

const SETTINGS = { props: 'props?', curves: 'curve[]?' };
const CURVE = { property: 'string', kind: 'string' };
const SHAPES: Readonly<Record<string, Shape>> = {
  file: { format: 'string', version: 'number', pipeline: 'element', links: 'link[]?' },
  element: { kind: 'string', name: 'string', ...SETTINGS, pads: 'pad[]?', elements: 'element[]?' },
  pad: { name: 'string', caps: 'string?', offset: 'number?', target: 'string?', targetPad: 'string?', ...SETTINGS },
  link: { from: 'string', fromPad: 'string?', to: 'string', toPad: 'string?', every: 'string[]?' },
};
const CURVES = new Map<unknown, Shape>([
  ['interpolation', { ...CURVE, mode: 'string', points: 'point[]?' }],
  ['trigger', { ...CURVE, tolerance: 'number', points: 'point[]?' }],
  [
    'lfo',
    { ...CURVE, waveform: 'string', frequency: 'number', timeshift: 'number', amplitude: 'number', offset: 'number' },
  ],
]);

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

class Checker {
  readonly #map: SourceMap;

  constructor(map: SourceMap) {
    this.#map = map;
  }

  record(record: Record<string, unknown>, kind: string, depth: number): void {
    const map = this.#map;
    map.at(record, undefined, () => checkLimit('nesting', depth - 3, 'the nesting of bins'));
    const shape =
      SHAPES[kind] ??
      CURVES.get(record.kind) ??
      map.fail(record, 'kind', `the kind of a curve is one of ${[...CURVES.keys()].join(', ')}`);
    const unknown = Object.keys(record).find((key) => !Object.hasOwn(shape, key));
    if (unknown !== undefined)
      map.fail(record, unknown, `"${unknown}" has no meaning in this ${kind}`, didYouMean(unknown, Object.keys(shape)));
    for (const [key, wanted] of Object.entries(shape)) {
      if (key in record)
        this.#value(record[key], wanted.replace('?', ''), depth, (what) =>
          map.fail(record, key, `"${key}" must be ${what}`),
        );
      else if (!wanted.endsWith('?')) map.fail(record, undefined, `this ${kind} has no "${key}"`);
    }
  }

  #value(value: unknown, kind: string, depth: number, refuse: (what: string) => never): void {
    if (kind.endsWith('[]')) {
      for (const item of Array.isArray(value) ? value : refuse('a list'))
        this.#value(item, kind.slice(0, -2), depth, (what) => refuse(`a list, of which each item is ${what}`));
    } else if (kind === 'string') {
      if (typeof value !== 'string') refuse('a string');
    } else if (kind === 'number') {
      if (!Number.isFinite(value)) refuse('a number');
    } else if (kind === 'point') {
      if (!Array.isArray(value) || value.length !== 2 || !value.every(Number.isFinite)) refuse('a time and a value');
    } else if (!isRecord(value)) refuse('an object');
    else if (kind !== 'props') this.record(value, kind, depth + 1);
    else {
      const wrong = Object.keys(value).find((key) => typeof value[key] === 'object');
      if (wrong !== undefined) this.#map.fail(value, wrong, `"${wrong}" must be a string, a number, true or false`);
    }
  }
}

/** Gives the data as an outline, or throws with the line of the first thing that is wrong. */
export function checkOutline(data: unknown, map: SourceMap): Outline {
  if (!isRecord(data) || data.format !== SAVED_FORMAT.name)
    map.failAt(0, `this is not a saved pipeline: it lacks "format": "${SAVED_FORMAT.name}"`);
  if (data.version !== SAVED_FORMAT.version) {
    const hint = Number(data.version) > SAVED_FORMAT.version ? 'a later Millrace wrote it; update this one' : undefined;
    map.fail(
      data,
      'version',
      `its version is ${JSON.stringify(data.version) ?? 'missing'}, and only ${SAVED_FORMAT.version} can be read`,
      hint,
    );
  }
  new Checker(map).record(data, 'file', 0);
  return { links: [], ...data } as unknown as Outline;
}
