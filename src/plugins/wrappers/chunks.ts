import type { ByteInput } from '../../base/index.ts';
import { type Element, host, MillraceError } from '../../core/index.ts';
import { latin1, viewOf } from '../../media/bytes.ts';

/** A chunk of tags or of format that claims more than this is taken to be damaged. */
const MOST_HEADER_BYTES = 64 << 20;

/** One chunk of a RIFF or IFF file. */
export interface Chunk {
  id: string;
  /** The offset of its body. */
  start: number;
  /** Change it, before asking for the next chunk, if the true size is elsewhere. */
  size: number;
  /** Its body, valid until the next read. */
  read(): Promise<Uint8Array>;
}

/** The chunks that follow the twelve bytes that open a file, up to the first that has no proper name. */
export async function* chunksOf(input: ByteInput, isLittleEndian: boolean): AsyncGenerator<Chunk> {
  for (let at = 12, count = 1; at + 8 <= (input.size ?? Number.MAX_SAFE_INTEGER); count++) {
    if (count % 1000 === 0) await host.yield();
    const header = await input.read(at, 8);
    const id = latin1(header, 0, 4);
    if (header.length < 8 || !/^[ -~]{4}$/.test(id)) return;
    const [start, size] = [at + 8, viewOf(header).getUint32(4, isLittleEndian)];
    const read = async (): Promise<Uint8Array> =>
      size > 0 && size <= MOST_HEADER_BYTES ? input.read(start, size) : new Uint8Array(0);
    const chunk = { id, start, size, read };
    yield chunk;
    at = start + chunk.size + (chunk.size % 2);
  }
}

/** The error for input that is not of the format that `element` reads. */
export const wrongType = (element: Element, format: string): MillraceError =>
  new MillraceError('wrong-type', `the input of ${element} is not ${format}`, {
    hint: 'decodebin finds out what a stream is',
  });
