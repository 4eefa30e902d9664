import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Caps, Fraction, Structure, TypedNumber, ValueList, ValueRange } from '../index.ts';

const seeded = { seed: 7, numRuns: 400 };
const small = fc.integer({ min: 0, max: 5 });
const range = fc.tuple(small, small).map(([a, b]) => (a === b ? a : new ValueRange(Math.min(a, b), Math.max(a, b))));
const listOf = (item) => fc.uniqueArray(item, { minLength: 2, maxLength: 3 }).map((items) => new ValueList(items));
const word = fc.constantFrom('a', 'b', 'c');
const structure = fc
  .record({ x: fc.oneof(small, range, listOf(small)), y: fc.oneof(word, listOf(word)) })
  .chain((fields) => fc.constantFrom('t/one', 't/two').map((name) => new Structure(name, fields)));
const caps = fc.array(structure, { maxLength: 3 }).map((structures) => new Caps(structures));

const points = ['t/one', 't/two'].flatMap((name) =>
  [0, 1, 2, 3, 4, 5].flatMap((x) => ['a', 'b', 'c'].map((y) => Caps.of(name, { x, y }))),
);
const holds = (set) => points.map((point) => point.isSubsetOf(set));

describe('as sets of formats', () => {
  test.each([
    ['intersect', (a, b) => a && b],
    ['subtract', (a, b) => a && !b],
    ['merge', (a, b) => a || b],
  ])('%s holds exactly the formats that it should', (operation, rule) => {
    fc.assert(
      fc.property(caps, caps, (a, b) => {
        const inB = holds(b);
        expect(holds(a[operation](b))).toEqual(holds(a).map((inA, i) => rule(inA, inB[i])));
      }),
      seeded,
    );
  });

  test('one structure is a subset of another exactly when that holds all its formats', () => {
    fc.assert(
      fc.property(structure, structure, (a, b) => {
        const [inA, inB] = [a, b].map((one) => holds(new Caps([one])));
        expect(a.isSubsetOf(b)).toBe(inA.every((isIn, i) => !isIn || inB[i]));
      }),
      { ...seeded, numRuns: 2000 },
    );
  });

  test('simplify and normalize keep the same formats, and fixate picks one of them', () => {
    fc.assert(
      fc.property(caps, (a) => {
        expect(holds(a.simplify())).toEqual(holds(a));
        expect(a.simplify().structures.length).toBeLessThanOrEqual(a.structures.length);
        expect(holds(a.normalize())).toEqual(holds(a));
        if (!a.isEmpty) expect(a.fixate().isFixed && a.fixate().isSubsetOf(a)).toBe(true);
      }),
      seeded,
    );
  });
});

test('any string survives printing and parsing', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme' }), (text) => {
      expect(Caps.parse(String(Caps.of('a/b', { text }))).get('text')).toBe(text);
    }),
    seeded,
  );
});

test.each([
  ['a/b,x=0x10,y=0.5,z=yes,f=50/2', 'a/b, x=(int)16, y=(double)0.5, z=(boolean)true, f=(fraction)25/1'],
  ['a/b,r=[0,100,10],v=<1,2>,l={x,y}', 'a/b, r=(int)[ 0, 100, 10 ], v=(int)< 1, 2 >, l=(string){ x, y }'],
  ['a/b,m=(bitmask)0x3,d=(buffer)01ff', 'a/b, m=(bitmask)0x0000000000000003, d=(buffer)01ff'],
  ['a/b(memory:GLMemory),f=[0/1,max]', 'a/b(memory:GLMemory), f=(fraction)[ 0/1, 2147483647/1 ]'],
])('%s prints as GStreamer prints it', (text, printed) => {
  expect(String(Caps.parse(text))).toBe(printed);
});

test.each(['a/b,x=', 'a/b,x={1,2', 'a/b,x=(int)abc', 'a/b,x=(nothing)1', 'a/b,x=[5,1]', '1/2'])(
  '%s is refused',
  (text) => {
    expect(() => Caps.parse(text)).toThrow(expect.objectContaining({ code: 'syntax' }));
  },
);

test('two ranges of reals that touch meet at the point that they share', () => {
  expect(String(Caps.parse('a/b,gain=[1.5,4.0]').intersect(Caps.parse('a/b,gain=[0.25,1.5]')))).toBe(
    'a/b, gain=(double)1.5',
  );
});

test('ranges with steps meet at common multiples', () => {
  expect(String(Caps.parse('a/b,x=[0,100,4]').intersect(Caps.parse('a/b,x=[6,60,6]')))).toBe(
    'a/b, x=(int)[ 12, 60, 12 ]',
  );
});

test('features keep formats apart, unless one side takes any', () => {
  const inGpu = Caps.parse('a/b(memory:GLMemory)');
  expect([Caps.parse('a/b'), Caps.parse('a/b(ANY)')].map((other) => inGpu.canIntersect(other))).toEqual([false, true]);
});

test('fixate comes as near to its targets as the caps allow', () => {
  const fixed = Caps.parse('a/b,w=[16,64],r={10/1,25/1,50/1},g=[0.0,1.0]').fixate({
    w: 320,
    r: new Fraction(30),
    g: new TypedNumber('double', 0.25),
  });
  expect(String(fixed)).toBe('a/b, w=(int)64, r=(fraction)25/1, g=(double)0.25');
});

test('the same caps fixate anew for other targets', () => {
  const caps = Caps.parse('a/b,x=[1,9]');
  const targets = { x: 3 };
  expect(caps.fixate(targets).get('x')).toBe(3);
  targets.x = 4;
  expect([targets, { y: 4 }, {}].map((other) => caps.fixate(other).get('x'))).toEqual([4, 1, 1]);
});
