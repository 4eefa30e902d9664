import { readBigEndian, spells, viewOf } from '../bytes.ts';

/** A writer that could not go back leaves a length of zero, or one of about this or more. */
const UNKNOWN = 0x7fff0000;
const EBML = { header: 0x1a45dfa3, segment: 0x18538067 };

/** Where the EBML element at `at` ends, if it has that four-byte id and a known size. */
function ebmlEnd(head: Uint8Array, at: number, id: number): number | undefined {
  if (readBigEndian(head.subarray(at, at + 4)) !== id || !head[at + 4]) return undefined;
  const width = Math.clz32(head[at + 4]) - 23;
  const digits = [head[at + 4] & (0xff >> width), ...head.subarray(at + 5, at + 4 + width)];
  const isUnknown = digits.every((digit, i) => digit === (i === 0 ? 0xff >> width : 0xff));
  return isUnknown ? undefined : at + 4 + width + readBigEndian(Uint8Array.from(digits));
}

/** Whether the first bytes of a file show that it should be longer than `size`. */
export function isShorterThanStated(head: Uint8Array, size: number): boolean {
  if (head.length < 12) return false;
  if (spells(head, 'RIFF') || spells(head, 'FORM')) {
    const stated = viewOf(head).getUint32(4, spells(head, 'RIFF'));
    // Some writers count the header, or a padding byte that they leave out.
    return stated < UNKNOWN && size < stated - 1;
  }
  const isTransportStream = head.length > 376 && [0, 188, 376].every((at) => head[at] === 0x47);
  if (isTransportStream) return size % 188 !== 0;
  const segment = ebmlEnd(head, 0, EBML.header);
  return segment !== undefined && size < (ebmlEnd(head, segment, EBML.segment) ?? 0);
}
