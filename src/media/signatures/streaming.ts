import { Probability, type TypeGuess } from '../../core/index.ts';
import { latin1, readText } from '../bytes.ts';

/** Tells a multipart stream, by a boundary with a header after it that gives a type. */
export function findMultipart(head: Uint8Array): TypeGuess | undefined {
  const isMultipart = /^\s{0,16}--[ -~]{1,200}\r?\n(?:[ -~]+\r?\n){0,8}content-type:/i.test(latin1(head, 0, 1024));
  return isMultipart ? { caps: 'multipart/x-mixed-replace', probability: Probability.maximum } : undefined;
}

/** Tells an HLS playlist from a plain list of songs, by its tags. */
export function findPlaylist(head: Uint8Array): TypeGuess | undefined {
  const isPlaylist =
    /^\s*#EXTM3U/.test(readText(head.subarray(0, 32))) &&
    /^#EXT-X-(TARGETDURATION|STREAM-INF|MEDIA)/m.test(readText(head));
  return isPlaylist ? { caps: 'application/x-hls', probability: Probability.maximum } : undefined;
}
