// node-av 6.1 never frees the buffer that libavformat has for an input or an output, so each is as small as it can be.
import { type ContainerName, isMatroska, isMp4 } from '../../containers.ts';

/** Longer reads and writes go past the buffer. MPEG streams are all short ones, which would each cost a call. */
const BYTES = { least: 512, page: 4096, header: 32 << 10 };

const isMpeg = (container: ContainerName): boolean => container === 'mpegts' || container === 'mpeg';

/** A demuxer that cannot seek still steps a few bytes back in its buffer while it reads the headers. */
export const inputBufferFor = (container: ContainerName, isSeekable: boolean): number =>
  isSeekable && !isMpeg(container) ? BYTES.least : BYTES.page;

/** How a muxer is to write: the size of its buffer, whether packets go past that, and whether it is told that it can seek. */
export function outputBufferFor(
  container: ContainerName,
  isSeekable: boolean,
): { bytes: number; isDirect: boolean; maySeek: boolean } {
  // An MP4 in fragments goes back only within the fragment that it is writing, which the writer mends.
  const maySeek = isSeekable || isMp4(container);
  if (isMpeg(container)) return { bytes: BYTES.page, isDirect: false, maySeek };
  // The others mend a header while it is still in the buffer, when they cannot seek.
  const isDirect = maySeek || isMatroska(container);
  return { bytes: isDirect ? BYTES.least : BYTES.header, isDirect, maySeek };
}
