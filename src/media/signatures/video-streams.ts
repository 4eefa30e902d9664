import { Probability, type TypeGuess } from '../../core/index.ts';

const SEARCH = { bytes: 256 << 10, codes: 24 };

/** The offsets of the bytes that follow the first start codes. */
function startCodes(head: Uint8Array): number[] {
  const found: number[] = [];
  for (
    let at = head.indexOf(1, 2);
    at > 0 && at < SEARCH.bytes && found.length < SEARCH.codes;
    at = head.indexOf(1, at + 1)
  ) {
    if (head[at - 1] === 0 && head[at - 2] === 0 && at + 2 < head.length) found.push(at + 1);
  }
  return found;
}

/** Tells H.264, H.265 and MPEG video with no container, by the headers that a stream must have. */
export function findVideoStream(head: Uint8Array): TypeGuess | undefined {
  const offsets = startCodes(head);
  const codes = offsets.map((at) => head[at]);
  const guess = (caps: string): TypeGuess => ({
    caps,
    probability: offsets[0] <= 8 ? Probability.nearlyCertain : Probability.possible,
  });
  if (codes[0] === 0xb3)
    return guess(`video/mpeg,systemstream=false,mpegversion=${codes[1] === 0xb5 ? 2 : 1},parsed=false`);
  if (codes.some((code) => code >> 4 === 2) && codes.includes(0xb6))
    return guess('video/mpeg,systemstream=false,mpegversion=4,parsed=false');
  if (codes.some((code) => code & 0x80)) return undefined;
  const hevc = offsets.map((at) => ((head[at + 1] & 7) === 0 ? -1 : head[at] >> 1));
  if ([32, 33, 34].every((type) => hevc.includes(type)) && !hevc.includes(-1))
    return guess('video/x-h265,stream-format=byte-stream');
  const avc = codes.map((code) => code & 31);
  return [7, 8].every((type) => avc.includes(type)) && avc.every((type) => type > 0 && type < 22)
    ? guess('video/x-h264,stream-format=byte-stream')
    : undefined;
}

/** Tells AV1 with no container, by a temporal delimiter and then a sequence header. */
export function findAv1(head: Uint8Array): TypeGuess | undefined {
  const isAv1 = head[0] === 0x12 && head[1] === 0 && head[2] === 0x0a;
  return isAv1
    ? { caps: 'video/x-av1,stream-format=obu-stream,alignment=byte', probability: Probability.likely }
    : undefined;
}
