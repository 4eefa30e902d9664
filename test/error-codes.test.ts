import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');
const all = (text, pattern) => [...text.matchAll(pattern)].map(([, code]) => code).sort();

test('the manual has one row for each error code', () => {
  const [union] = /type ErrorCode =[^;]+/.exec(read('src/core/errors.ts'));
  expect(all(read('docs/errors.md'), /^\| `([\w-]+)`/gm)).toEqual(all(union, /'([\w-]+)'/g));
});
