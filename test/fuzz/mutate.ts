/** A seeded source of whole numbers below a bound. */
export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

const EDGES = [
  [0],
  [0xff],
  [0x7f],
  [0x80],
  [0, 0],
  [0xff, 0xff],
  [0, 0, 0, 0],
  [0, 0, 1],
  [0xff, 0xff, 0xff, 0xff],
  [0x7f, 0xff, 0xff, 0xff],
  [0xff, 0xff, 0xff, 0x7f],
];
const WORDS = [
  '-1',
  '0',
  '1e999',
  '99999999999999999999',
  '4294967296',
  '0/0',
  '0x',
  'NaN',
  '__proto__',
  'constructor',
  '\\',
  '"',
  '\0',
  '\uFFFC',
  '\uD800',
  '%',
  '%s',
  '..',
  'null',
  '[]',
  '{}',
];
const MARKS = '(){}[]<>!:;,.=*/\n\r\t &#';

/** A copy of some bytes with a few faults. Half of them fall near the start, where headers lie. */
export function mutate(bytes, random, isText = false) {
  let copy = Buffer.from(bytes);
  const splice = (at, length, ...parts) =>
    Buffer.concat([copy.subarray(0, at), ...parts.map((part) => Buffer.from(part)), copy.subarray(at + length)]);
  for (let count = 1 + random(1 + random(8)); count > 0; count--) {
    const at = random(isText || random(2) ? copy.length : Math.min(copy.length, 96));
    const [length, from, edge] = [1 + random(1 + random(40)), random(copy.length), EDGES[random(EDGES.length)]];
    const number = /\d+/.exec(copy.toString('latin1', at, at + 60));
    const changes = [
      () => splice(at, 1, [copy[at] ^ (1 << random(8))]),
      () => splice(at, 1, [random(256)]),
      () => splice(at, length),
      () => splice(at, 0, copy.subarray(from, from + length)),
      () => (random(3) ? copy : copy.subarray(0, at)),
      () => (isText ? splice(at, random(2), MARKS[random(MARKS.length)]) : splice(at, edge.length, edge)),
      () =>
        isText && number
          ? splice(at + number.index, number[0].length, WORDS[random(8)])
          : splice(at, edge.length, edge),
      () => (isText ? splice(at, random(9), WORDS[random(WORDS.length)]) : splice(at, 1, [copy[at] + 1])),
      () => (random(8) ? copy : splice(at, 0, ...Array(2000).fill(copy.subarray(at, at + 1 + random(3))))),
    ];
    copy = changes[random(changes.length)]();
  }
  return new Uint8Array(copy);
}
