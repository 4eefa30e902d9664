import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DecodeTimes } from './decode-times.ts';

test('decode times rise, and none is after its picture is shown, however groups are reordered', () => {
  const group = fc
    .integer({ min: 1, max: 8 })
    .chain((size) => fc.shuffledSubarray([...Array(size).keys()], { minLength: size }));
  const property = fc.property(fc.array(group, { maxLength: 30 }), (groups) => {
    const pictures = [];
    for (const order of groups) {
      const first = pictures.length;
      pictures.push(...order.map((n) => ({ pts: (first + n) * 40e6, dts: undefined })));
    }
    const times = new DecodeTimes();
    const timed = [...pictures.map((picture) => times.add(picture)), ...pictures.map(() => times.take())].filter(
      Boolean,
    );
    expect(timed).toEqual(pictures);
    expect(timed.filter(({ pts, dts }, i) => !(dts <= pts) || dts <= timed[i - 1]?.dts)).toEqual([]);
  });
  fc.assert(property, { seed: 1 });
});
