import { expect, test } from 'vitest';
import { joinBytes } from '../bytes.ts';
import { OggPages } from './ogg-pages.ts';

const page = joinBytes(['OggS', new Uint8Array(22), [2, 5, 6], new Uint8Array(11)]);

function isCut(bytes, size = bytes.length) {
  const pages = new OggPages();
  for (let at = 0; at < bytes.length; at += 7) pages.see(at, bytes.subarray(at, at + 7));
  return pages.isCutAt(size);
}

test('a stream is cut wherever it ends but between pages', () => {
  const stream = joinBytes([page, page, page]);
  const sizes = Array.from({ length: 81 }, (_, i) => 40 + i);
  expect(sizes.filter((size) => !isCut(stream.subarray(0, size)))).toEqual([40, 80, 120]);
});

test('a tag after the last page, and a part that was never read, are no cut', () => {
  expect([isCut(joinBytes([page, 'TAG and more'])), isCut(page, 999)]).toEqual([false, false]);
});
