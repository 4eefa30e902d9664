import type { Palette, Pixel } from '../../media/index.ts';

/** What a pattern is drawn from. */
export interface Scene {
  width: number;
  height: number;
  palette: Palette;
  foreground: Pixel;
  background: Pixel;
  /** 256 steps from the background to the foreground. */
  ramp: Int32Array;
  settings: Readonly<Record<`k${'0' | 't' | 't2' | 'x' | 'x2' | 'xt' | 'xy' | 'y' | 'y2' | 'yt'}`, number>> & {
    readonly xoffset: number;
    readonly yoffset: number;
    readonly motion: 'wavy' | 'sweep' | 'hsweep';
    readonly flip: boolean;
  };
}

/** Fills the pixels of row `y` from `from` up to `to`. */
export type Brush = (row: Int32Array, y: number, from: number, to: number) => void;

/** A rectangle, which may reach outside the picture, and what to draw in it. */
export interface Patch {
  brush: Brush;
  left?: number;
  top?: number;
  right?: number;
  bottom?: number;
}

/** A test picture: a part that is drawn once, and a part that is drawn over it for each frame. */
export interface Pattern {
  still?: Brush;
  /** `cycles` counts the turns of an animation. */
  moving?: (frame: number, cycles: number) => Patch;
}

const TURN = 2 * Math.PI;

const solid =
  (pixel: Pixel): Brush =>
  (row, _y, from, to) =>
    void row.fill(pixel, from, to);

const shaded =
  (shade: (x: number, y: number) => Pixel): Brush =>
  (row, y, from, to) => {
    for (let x = from; x < to; x++) row[x] = shade(x, y);
  };

const blend = ({ ramp }: Scene, amount: number): Pixel => ramp[Math.floor(255 * Math.min(1, Math.max(0, amount)))];

/** Draws stripes side by side. Each ends at a part of the width. */
function stripes(row: Int32Array, ...parts: (readonly [end: number, pixel: Pixel])[]): void {
  let from = 0;
  for (const [end, pixel] of parts) {
    const to = Math.floor(end * row.length + 1e-9);
    row.fill(pixel, from, to);
    from = to;
  }
}

/** White, yellow, cyan, green, magenta, red and blue. */
const barColors = (palette: Palette, level: number): Pixel[] =>
  [7, 6, 3, 2, 5, 4, 1].map((bits) => palette.rgb(level * (bits >> 2), level * ((bits >> 1) & 1), level * (bits & 1)));

const sevenths = (colors: Pixel[]): [number, Pixel][] => colors.map((pixel, i) => [(i + 1) / 7, pixel]);

const bars =
  (level: number) =>
  ({ palette }: Scene): Pattern => {
    const parts = sevenths(barColors(palette, level));
    return { still: (row) => stripes(row, ...parts) };
  };

const nextSeed = (seed: number): number => (Math.imul(seed, 1103515245) + 12345) | 0;

/** Two steps of the generator at once. */
const seedAfterNext = (seed: number): number => (Math.imul(seed, -1029531031) - 740551042) | 0;

/** Gives the seed to go on with. Each step waits for the one before, so the seed moves by two at a time. */
function sprinkle(row: Int32Array, from: number, to: number, ramp: Int32Array, state: number): number {
  let seed = state | 0;
  let x = from | 0;
  for (; x < to - 3; x += 4) {
    const second = seedAfterNext(seed);
    row[x] = ramp[(nextSeed(seed) >> 16) & 255];
    row[x + 1] = ramp[(second >> 16) & 255];
    seed = seedAfterNext(second);
    row[x + 2] = ramp[(nextSeed(second) >> 16) & 255];
    row[x + 3] = ramp[(seed >> 16) & 255];
  }
  for (; x < to; x++) {
    seed = nextSeed(seed);
    row[x] = ramp[(seed >> 16) & 255];
  }
  return seed;
}

function snow({ ramp }: Scene): Brush {
  let state = 0;
  return (row, _y, from, to) => {
    state = sprinkle(row, from, to, ramp, state);
  };
}

function smpte(scene: Scene): Pattern {
  const { palette, width, height } = scene;
  const colors = barColors(palette, 1);
  const black = palette.rgb(0, 0, 0);
  const either = (rgb: number, y: number, u: number, v: number): Pixel =>
    palette.isRgb ? palette.argb(0xff000000 | rgb) : palette.yuv(y, u, v);
  const [middle, top] = [Math.floor((2 * height) / 3), Math.floor((3 * height) / 4)];
  const bands: [number, Pixel][][] = [
    sevenths(colors),
    sevenths(colors.map((_, i) => (i % 2 ? black : colors[6 - i]))),
    [
      [1 / 6, either(0x000080, 16, 198, 21)],
      [2 / 6, colors[0]],
      [3 / 6, either(0x0080ff, 16, 235, 198)],
      [7 / 12, palette.yuv(0, 128, 128)],
      [8 / 12, black],
      [9 / 12, palette.yuv(32, 128, 128)],
      [1, black],
    ],
  ];
  const corner = { brush: snow(scene), left: Math.floor((3 * width) / 4), top };
  return { still: (row, y) => stripes(row, ...bands[y < middle ? 0 : y < top ? 1 : 2]), moving: () => corner };
}

const plain =
  (r: number, g: number, b: number) =>
  ({ palette }: Scene): Pattern => ({ still: solid(palette.rgb(r, g, b)) });

const checkers =
  (size: number) =>
  ({ palette }: Scene): Pattern => {
    const [red, green] = [palette.rgb(1, 0, 0), palette.rgb(0, 1, 0)];
    return { still: shaded((x, y) => ((x ^ y) & size ? green : red)) };
  };

/** Rings whose pitch halves every second band, going outward. */
function circular(scene: Scene): Pattern {
  const { width, height, background } = scene;
  const shade = (x: number, y: number): Pixel => {
    const distance = Math.hypot(2 * x - width, 2 * y - height) / (2 * width);
    const band = Math.floor(distance * 16);
    if (band === 0 || band >= 8) return background;
    return blend(scene, 0.5 + Math.sin(TURN * distance * 200 * 2 ** (-(band - 1) / 4)));
  };
  return { still: shaded(shade) };
}

function zonePlate(scene: Scene, colorOf: (level: number) => Pixel): Pattern {
  const { width, height } = scene;
  const { k0, kx, ky, kt, kxt, kyt, kxy, kx2, ky2, kt2, xoffset, yoffset } = scene.settings;
  const wave = Int32Array.from({ length: 256 }, (_, i) =>
    colorOf(Math.floor(128 + 127.5 * Math.sin((TURN * i) / 256))),
  );
  const at = (t: number): Brush =>
    shaded((x, y) => {
      const dx = x - (width >> 1) - xoffset;
      const dy = y - (height >> 1) - yoffset;
      const linear = k0 + (kx + kxt * t) * (x + 1) + (ky + kyt * t) * (y + 1) + kt * t;
      return wave[
        (linear +
          (kxy * dx * dy) / (width / 2) +
          (kx2 * dx * dx) / width +
          (ky2 * dy * dy) / height +
          (kt2 * t * t) / 2) &
          255
      ];
    });
  return kt || kxt || kyt || kt2 ? { moving: (frame) => ({ brush: at(frame) }) } : { still: at(0) };
}

/** Black, white, red and blue, each in a check with a value beyond it that RGB cannot show. */
function gamut({ palette, height }: Scene): Pattern {
  const pairs = [
    [palette.yuv(0, 128, 128), palette.rgb(0, 0, 0)],
    [palette.yuv(255, 128, 128), palette.rgb(1, 1, 1)],
    [palette.yuv(81, 90, 255), palette.rgb(1, 0, 0)],
    [palette.yuv(41, 255, 110), palette.rgb(0, 0, 1)],
  ];
  return { still: shaded((x, y) => pairs[Math.floor((4 * y) / height)][((x ^ y) >> 4) & 1]) };
}

function ball(scene: Scene): Pattern {
  const { width, height, settings } = scene;
  const isWavy = settings.motion === 'wavy';
  const radius = isWavy ? 20 : Math.min(width, height) / 4;
  const moving = (_frame: number, cycles: number): Patch => {
    const angle = TURN * (settings.motion === 'hsweep' ? cycles % 0.5 : cycles);
    const cx = isWavy
      ? radius + (0.5 + 0.5 * Math.sin(angle)) * (width - 2 * radius)
      : width / 2 + radius * Math.sin(angle);
    const cy = isWavy
      ? radius + (0.5 + 0.5 * Math.sin(angle * Math.SQRT2)) * (height - 2 * radius)
      : height / 2 - radius * Math.cos(angle);
    const cover = (x: number, y: number): number => (radius - Math.sqrt((x - cx) ** 2 + (y - cy) ** 2)) / 2;
    if (settings.flip && Math.floor(cycles) % 2) return { brush: shaded((x, y) => blend(scene, 1 - cover(x, y))) };
    const brush = shaded((x, y) => blend(scene, cover(x, y)));
    return { brush, left: cx - radius, right: cx + radius, top: cy - radius, bottom: cy + radius };
  };
  return { still: solid(scene.background), moving };
}

/** Nineteen lines through the middle. `shade` gets a pixel's signed distance from each. */
function wheel(scene: Scene, shade: (distance: number, line: number) => number): Pattern {
  const lines = Array.from({ length: 19 }, (_, i) => [Math.cos((Math.PI * i) / 19), Math.sin((Math.PI * i) / 19)]);
  const sum = (dx: number, dy: number): number =>
    lines.reduce((total, [cos, sin], i) => total + shade(cos * dx + sin * dy, i), 0);
  return { still: shaded((x, y) => blend(scene, sum(x - scene.width / 2, y - scene.height / 2))) };
}

/** The four bands of SMPTE RP 219, between grey side panels. */
function rp219({ palette, width, height }: Scene): Pattern {
  const grey = (y: number): Pixel => palette.yuv(y, 128, 128);
  const edge = (bars: number): number => 1 / 8 + (bars * 3) / 28;
  const band = (row: Int32Array, left: Pixel, right: Pixel, ...inner: [bars: number, pixel: Pixel][]): void =>
    stripes(row, [1 / 8, left], ...inner.map(([bars, pixel]) => [edge(bars), pixel] as const), [1, right]);
  const [, yellow, cyan, , , red, blue] = barColors(palette, 1);
  const colors = barColors(palette, 0.75).map((pixel, i): [number, Pixel] => [i + 1, pixel]);
  const steps = [1.5, 3.5, 26 / 6, 28 / 6, 5, 32 / 6, 34 / 6, 6, 7];
  const pluge = [16, 235, 16, 12, 16, 20, 16, 25, 16].map((y, i): [number, Pixel] => [steps[i], grey(y)]);
  const still: Brush = (row, y) => {
    const twelfth = Math.floor((12 * y) / height);
    if (twelfth < 7) band(row, grey(104), grey(104), ...colors);
    else if (twelfth === 7) band(row, cyan, blue, [1, palette.yuv(61, 153, 99)], [7, grey(180)]);
    else if (twelfth > 8) band(row, grey(49), grey(49), ...pluge);
    else {
      band(row, yellow, red, [1, palette.yuv(35, 174, 152)], [7, grey(235)]);
      const [from, to] = [Math.floor(edge(1) * width), Math.floor(edge(6) * width)];
      for (let x = from; x < to; x++) row[x] = grey(16 + (219 * (x - from)) / (to - from));
    }
  };
  return { still };
}

/** Each test pattern, in the order of its number. */
export const PATTERNS = {
  smpte,
  snow: (scene) => {
    const patch = { brush: snow(scene) };
    return { moving: () => patch };
  },
  black: plain(0, 0, 0),
  white: plain(1, 1, 1),
  red: plain(1, 0, 0),
  green: plain(0, 1, 0),
  blue: plain(0, 0, 1),
  'checkers-1': checkers(1),
  'checkers-2': checkers(2),
  'checkers-4': checkers(4),
  'checkers-8': checkers(8),
  circular,
  blink: ({ foreground, background }) => ({
    moving: (frame) => ({ brush: solid(frame % 2 ? foreground : background) }),
  }),
  smpte75: bars(0.75),
  'zone-plate': (scene) => zonePlate(scene, (level) => scene.ramp[level]),
  gamut,
  'chroma-zone-plate': (scene) => zonePlate(scene, (level) => scene.palette.yuv(128, level, level)),
  'solid-color': ({ foreground }) => ({ still: solid(foreground) }),
  ball,
  smpte100: bars(1),
  bar: ({ foreground, background }) => ({ still: (row) => stripes(row, [1 / 7, foreground], [1, background]) }),
  pinwheel: (scene) =>
    wheel(scene, (distance, i) => (i % 2 ? -0.5 : 0.5) * Math.max(-1, Math.min(1, distance)) + 1 / 38),
  spokes: (scene) => wheel(scene, (distance) => Math.max(0, Math.min(1, 1.5 - Math.abs(distance)))),
  gradient: (scene) => ({ still: (row, y) => void row.fill(blend(scene, y / scene.height)) }),
  colors: ({ width, height }) => ({
    still: shaded((x, y) => {
      const [across, down] = [Math.floor((x * 4096) / width), Math.floor((y * 4096) / height)];
      return (255 << 24) | ((across & 255) << 16) | ((((down >> 8) << 4) | (across >> 8)) << 8) | (down & 255);
    }),
  }),
  'smpte-rp-219': rp219,
} satisfies Record<string, (scene: Scene) => Pattern>;
