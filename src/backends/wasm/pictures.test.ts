// Each kernel against a plain version, on noise, at widths on both sides of a vector's.
import { describe, expect, test } from 'vitest';
import { Caps } from '../../core/index.ts';
import { colorimetryOf, planesIn, VideoInfo, yuvCoding } from '../../media/index.ts';
import { packing, resizing, subsampling } from './conversions.ts';
import { loops } from './pictures.ts';

let seed = 1;
const noise = (length) =>
  Uint8Array.from({ length }, () => {
    seed = (Math.imul(seed, 1103515245) + 12345) >>> 0;
    return seed >>> 24;
  });
const plane = (width, height = 6) => ({ data: noise((width + 5) * height), stride: width + 5, width, height });
const at = ({ data, stride }, x, y) => data[y * stride + x];
const clip = (value, least = 0, most = 255) => Math.min(most, Math.max(least, value));

/** Runs `work` on a plane, and compares each byte with `plain`, which gets the old plane. The padding must not change. */
function expectPlane(target, work, plain, tolerance = 0) {
  const old = { ...target, data: target.data.slice() };
  work();
  const errors = [...target.data].map((byte, i) => {
    const [x, y] = [i % target.stride, Math.floor(i / target.stride)];
    return x < target.width ? Math.abs(byte - clip(plain(x, y, old))) : 255 * Number(byte !== old.data[i]);
  });
  expect(Math.max(...errors)).toBeLessThanOrEqual(tolerance);
}

function picture(format, width, height, colorimetry) {
  const info = new VideoInfo(Caps.of('video/x-raw', { format, width, height, colorimetry }));
  const planes = planesIn(noise(info.layout.size), info.layout);
  const sample = (index, x, y) => {
    const { plane, offset, step, xShare, yShare } = info.format.components[index];
    return at(planes[plane], offset + Math.floor(x / xShare) * step, Math.floor(y / yShare));
  };
  const pixels = Array.from({ length: width * height }, (_, i) => [i % width, Math.floor(i / width)]);
  return { info, colorimetry: colorimetryOf(info), planes, sample, pixels };
}

const weigh = (row, values) => values.reduce((sum, value, i) => sum + value * row[i], row.at(-1));

describe.each([12, 48, 60])('rows of %i bytes', (width) => {
  test('blend, evenly and through a mask', () => {
    for (const mask of [undefined, plane(width)]) {
      const [top, under] = [plane(width), plane(width)];
      const plain = (x, y, old) =>
        at(old, x, y) + (at(top, x, y) - at(old, x, y)) * 0.75 * (mask ? at(mask, x, y) / 255 : 1);
      expectPlane(under, () => loops.blend(top, under, 0.75, 1, mask), plain, 2);
    }
  });

  test('blend of two-byte samples', () => {
    const [top, under] = [plane(width), plane(width)];
    const word = (from, x, y) => at(from, x & ~1, y) + 256 * at(from, x | 1, y);
    const plain = (x, y, old) => (Math.round(0.25 * word(top, x, y) + 0.75 * word(old, x, y)) >> (8 * (x & 1))) & 255;
    expectPlane(under, () => loops.blend(top, under, 0.25, 2), plain);
  });

  test.each(['source', 'over', 'add'])('composite by %s', (operator) => {
    for (const alphaAt of [0, 3]) {
      const [top, under] = [plane(width), plane(width)];
      const plain = (x, y, old) => {
        const [a, b] = [at(top, (x & ~3) + alphaAt, y) >> 1, at(old, (x & ~3) + alphaAt, y)];
        const both = operator === 'source' ? a : a + b * (1 - a / 255);
        if (x % 4 === alphaAt) return operator === 'add' ? a + b : both;
        return at(old, x, y) + (at(top, x, y) - at(old, x, y)) * (operator === 'source' ? 1 : a / both || 0);
      };
      expectPlane(under, () => loops.composite(top, under, 0.5, alphaAt, operator), plain, 1.5);
    }
  });

  test.each([
    [
      'three',
      [
        [0.5, -1, 2, 9],
        [1, 0, 0, 0],
        [0.2, 0.3, 0.4, -20],
      ],
    ],
    [
      'four',
      [
        [0.5, -1, 2, 0, 9],
        [1, 0, 0, 0, 0],
        [0.2, 0.3, 0.4, -0.5, 40],
        [0, 0, 0, 1, 0],
      ],
    ],
    [
      'diagonal',
      [
        [1.93, 0, 0, 0, -99.4],
        [0, 1, 0, 0, 0],
        [0, 0, 0.13, 0, 7],
        [0, 0, 0, 0, 200],
      ],
    ],
  ])('recolor by a matrix of %s', (_, matrix) => {
    const [target, size] = [plane(width), matrix.length];
    const plain = (x, y, old) =>
      weigh(
        matrix[x % size],
        matrix.map((_, i) => at(old, x - (x % size) + i, y)),
      );
    expectPlane(target, () => loops.recolor(matrix, target), plain, 0.6);
  });

  test('recolor of two planes', () => {
    const [first, second] = [plane(width), plane(width)];
    const kept = { ...first, data: first.data.slice() };
    const matrix = [
      [0.7, 0.7, -50],
      [-0.7, 0.7, 128],
    ];
    const plain = (x, y, old) => weigh(matrix[1], [at(kept, x, y), at(old, x, y)]);
    expectPlane(second, () => loops.recolorPair(matrix, first, second), plain, 0.6);
  });

  test('a table of luma, in YUV and in RGB', () => {
    const table = noise(256);
    const [yuv, rgb] = [plane(width), plane(width)];
    const map = (target, format) => () => loops.mapLuma(table, target, picture(format, 1, 1).info.format.components);
    expectPlane(yuv, map(yuv, 'UYVY'), (x, y, old) => (x & 1 ? table[at(old, x, y)] : at(old, x, y)));
    const plain = (x, y, old) => {
      const luma =
        16 +
        (weigh(
          [25, 129, 66, 0],
          [0, 1, 2].map((i) => at(old, x - (x % 3) + i, y)),
        ) >>
          8);
      return at(old, x, y) + ((table[luma] - luma) * 255) / 219;
    };
    expectPlane(rgb, map(rgb, 'BGR'), plain, 0.5);
  });

  test('chroma key', () => {
    const key = {
      cos: -78,
      sin: -99,
      slope: 25,
      inverseSlope: 8,
      fade: 6,
      dimming: 18,
      strength: 119,
      noise: 900,
      darkest: 28,
      lightest: 228,
    };
    const target = plane(width, 20);
    const plain = (x, row, old) => {
      const pixel = [0, 1, 2, 3].map((i) => at(old, (x & ~3) + i, row));
      const [a, y, u, v] = [pixel[0], pixel[1], pixel[2] - 128, pixel[3] - 128];
      const along = clip((u * key.cos + v * key.sin) >> 7, -128, 127);
      const aside = clip((v * key.cos - u * key.sin) >> 7, -128, 127);
      if (y < key.darkest || y > key.lightest || Math.abs(aside) > Math.min(127, (along * key.slope) >> 4))
        return pixel[x & 3];
      const edge = Math.abs((aside * key.inverseSlope) >> 4);
      const excess = Math.max(0, along - edge);
      return [
        aside ** 2 + (along - key.strength) ** 2 < key.noise ? 0 : (a * (255 - clip((excess * key.fade) >> 1))) >> 8,
        y - ((excess * key.dimming) >> 4),
        128 + ((edge * key.cos - aside * key.sin) >> 7),
        128 + ((edge * key.sin + aside * key.cos) >> 7),
      ][x & 3];
    };
    expectPlane(target, () => loops.key(key, target), plain);
  });

  const greedy = (comb, sense) => (now, before, after) => {
    const [up, down] = [now(0, -1), now(0, 1)];
    const mean = (up + down + 1) >> 1;
    const nearer = Math.abs(before() - mean) <= Math.abs(after() - mean) ? before() : after();
    const best = clip(nearer, Math.min(up, down) - comb, Math.max(up, down) + comb);
    return best + (mean - best) * clip(((Math.abs(before() - after()) - 25) * sense) / 256, 0, 1);
  };
  const yadif = (now, before, after, next, isInside) => {
    const [up, down] = [now(0, -1), now(0, 1)];
    const inTime = (dy) => (before(0, dy) + after(0, dy)) >> 1;
    const change = (other) => (Math.abs(other(0, -1) - up) + Math.abs(other(0, 1) - down)) >> 1;
    const [middle, overUp, overDown] = [inTime(0), inTime(-2) - up, inTime(2) - down];
    const peak = Math.min(middle - up, middle - down, Math.max(overUp, overDown));
    const trough = Math.max(middle - up, middle - down, Math.min(overUp, overDown));
    const motion = Math.max(Math.abs(before() - after()) >> 1, change(before), change(next), peak, -trough);
    const score = (slope) => [-1, 0, 1].reduce((sum, i) => sum + Math.abs(now(i + slope, -1) - now(i - slope, 1)), 0);
    let [slope, best] = [0, score(0) - 1];
    for (const side of isInside ? [-1, 1] : [])
      for (let next = side; Math.abs(next) < 3 && score(next) < best; next += side) [slope, best] = [next, score(next)];
    return clip((now(slope, -1) + now(-slope, 1)) >> 1, middle - motion, middle + motion);
  };

  test.each([
    ['linear', (now) => (now(0, -1) + now(0, 1)) / 2],
    ['scalerbob', (now) => now(0, -1)],
    ['weave', (_, before) => before()],
    ['vfir', (now, before) => (4 * (now(0, -1) + now(0, 1)) + 2 * before() - before(0, -2) - before(0, 2)) / 8],
    ['greedyl', greedy(15, 0)],
    ['greedyh', greedy(5, 30)],
    ['yadif', yadif],
  ])('a top field filled by %s', (method, missing) => {
    const [previous, own, next, target] = [0, 1, 2, 3].map(() => plane(width));
    const plain = (x, y) => {
      const mirrored = (row) => (row < 0 ? row + 2 : row > 5 ? row - 2 : row);
      const near =
        (from) =>
        (dx = 0, dy = 0) =>
          at(from, x + dx, mirrored(y + dy));
      return y % 2 ? missing(near(own), near(previous), near(own), near(next), x >= 3 && x < width - 3) : at(own, x, y);
    };
    const field = { previous, own, next, step: 1, isBottom: false, isFirst: true };
    expectPlane(target, () => loops.fillField(method, field, target), plain, method === 'yadif' ? 0 : 0.999);
  });
});

describe('conversions', () => {
  test.each([
    ['I420', 'RGBA', 'bt709', 37],
    ['NV21', 'xBGR', 'bt601', 16],
    ['Y42B', 'ARGB', '1:4:0:0', 3],
    ['YV12', 'BGRx', 'bt2020', 50],
  ])('%s to %s in %s', (yuv, rgb, colorimetry, width) => {
    const [from, to] = [picture(yuv, width, 5, colorimetry), picture(rgb, width, 5)];
    packing(from, to)(from.planes, to.planes);
    const errors = from.pixels.flatMap(([x, y]) =>
      yuvCoding(from.colorimetry).toRgb.map((row, i) =>
        Math.abs(
          to.sample(i, x, y) -
            clip(
              weigh(
                row,
                [0, 1, 2].map((old) => from.sample(old, x, y)),
              ),
            ),
        ),
      ),
    );
    expect(Math.max(...errors)).toBeLessThan(1);
  });

  test('NV12 to AYUV moves samples and changes none', () => {
    const [from, to] = [picture('NV12', 21, 3), picture('AYUV', 21, 3)];
    packing(from, to)(from.planes, to.planes);
    for (const [x, y] of from.pixels)
      expect([0, 1, 2, 3].map((i) => to.sample(i, x, y))).toEqual([...[0, 1, 2].map((i) => from.sample(i, x, y)), 255]);
  });

  test.each([
    ['RGBA', 'I420', 38],
    ['xBGR', 'NV21', 18],
    ['BGRx', 'YV12', 2],
  ])('%s to %s', (rgb, yuv, width) => {
    const [from, to] = [picture(rgb, width, 5), picture(yuv, width, 5, 'bt709')];
    subsampling(from, to)(from.planes, to.planes);
    const square = (i, x, y) =>
      [0, 1, 2, 3].reduce(
        (sum, n) => sum + from.sample(i, (x & ~1) + (n & 1), Math.min(4, (y & ~1) + (n >> 1))) / 4,
        0,
      );
    const errors = from.pixels.flatMap(([x, y]) =>
      yuvCoding(to.colorimetry).fromRgb.map((row, i) =>
        Math.abs(
          to.sample(i, x, y) -
            weigh(
              row,
              [0, 1, 2].map((old) => (i ? square : from.sample)(old, x, y)),
            ),
        ),
      ),
    );
    expect(Math.max(...errors)).toBeLessThan(1.1);
  });

  test.each([
    ['GRAY8', 60, 9, 40, 6],
    ['RGB', 47, 23, 9, 4],
    ['RGBA', 7, 3, 30, 11],
    ['YUY2', 50, 4, 36, 4],
    ['Y444', 1, 1, 5, 2],
  ])('%s from %ix%i to %ix%i takes the mean of what each pixel covers', (format, width, height, across, down) => {
    const [from, to] = [picture(format, width, height), picture(format, across, down)];
    resizing(from.info, to.info, 'area')(from.planes, to.planes);
    const cover = (old, made, ratio) => {
      const [centre, half] = [(made + 0.5) * ratio, Math.max(1, ratio) / 2];
      return Math.max(0, Math.min(old + 1, centre + half) - Math.max(old, centre - half));
    };
    for (const [x, y] of to.pixels) {
      const weights = from.pixels.map(([a, b]) => cover(a, x, width / across) * cover(b, y, height / down));
      const sum = weigh(
        [...weights, 0],
        from.pixels.map(([a, b]) => from.sample(0, a, b)),
      );
      expect(Math.abs(to.sample(0, x, y) - sum / weights.reduce((a, b) => a + b))).toBeLessThan(2);
    }
  });
});
