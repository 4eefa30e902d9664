import { numberAt, spells } from '../bytes.ts';
import { boxesIn } from '../coded/mp4-boxes.ts';

/** The bodies of the boxes of one type, among those that fill `bytes`. */
const boxes = (bytes: Uint8Array, type: string): Uint8Array[] =>
  boxesIn(bytes).flatMap((box) => (box.type === type ? [bytes.subarray(box.start, box.end)] : []));

/** The lists of alternatives in a QuickTime reference movie, which holds no media but says where that is. */
export const referenceLists = (head: Uint8Array): Uint8Array[] =>
  boxes(head, 'moov').flatMap((movie) => boxes(movie, 'rmra'));

/** The URLs that a reference movie names, that for the fastest connection first. */
export function referencedUrls(head: Uint8Array): string[] {
  const alternatives = referenceLists(head).flatMap((list) => boxes(list, 'rmda'));
  const rateOf = (alternative: Uint8Array): number =>
    numberAt(boxes(alternative, 'rmdr')[0] ?? new Uint8Array(0), 4, 4);
  return alternatives
    .toSorted((a, b) => rateOf(b) - rateOf(a))
    .flatMap((alternative) => boxes(alternative, 'rdrf'))
    .filter((reference) => spells(reference, 'url ', 4))
    .map((reference) =>
      new TextDecoder().decode(reference.subarray(12, 12 + numberAt(reference, 8, 4))).replace(/\0.*/s, ''),
    );
}
