import { host, type TagList } from '../../../core/index.ts';
import type { ReadAt } from '../../../media/bytes.ts';
import { boxesAt, movedToFront, withChapters } from '../../../media/coded/mp4-boxes.ts';
import type { Chunk, StoredPacket } from '../../containers.ts';
import { Spool } from '../../spool.ts';
import { AvWriter } from './writer.ts';

const COPY_BYTES = 1 << 20;
/** The size of the media is written within this many bytes of the start. */
const HEADER_BYTES = 1024;

/** The bytes that some chunks leave from `start` to their end, where later chunks lie over earlier ones. */
function flatten(chunks: readonly Chunk[], start: number): Uint8Array {
  const flat = new Uint8Array(
    chunks.reduce((end, { offset, bytes }) => Math.max(end, offset + bytes.length), start) - start,
  );
  for (const { offset, bytes } of chunks) {
    if (offset + bytes.length > start)
      flat.set(bytes.subarray(Math.max(0, start - offset)), Math.max(0, offset - start));
  }
  return flat;
}

/**
 * Adds to libavformat's MP4 what it can only do by opening the output by name, or not at all through node-av: the
 * index at the front, and chapters.
 */
export class Mp4Writer extends AvWriter {
  #spool: Spool | undefined;
  /** How far the output reaches. */
  #end = 0;
  /** The start of the output, in which libavformat ends by saying how long the media is. */
  #header: Chunk[] = [];

  override start(): Chunk[] {
    if (this.request.isIndexFirst) this.#spool = new Spool();
    const chunks = super.start();
    this.#header = chunks.map(({ offset, bytes }) => ({ offset, bytes: bytes.slice() }));
    return this.#pass(chunks);
  }

  override write(packet: StoredPacket): Chunk[] {
    return this.#pass(super.write(packet));
  }

  override async *finish(tags: TagList): AsyncGenerator<Chunk> {
    const tailStart = this.#end;
    const chunks = this.writeTrailer(tags);
    const spool = this.#spool;
    if (!spool) return yield* [...chunks, ...this.#chaptersAfter(chunks, tailStart)];
    this.#pass(chunks);
    const boxes = [...boxesAt((offset, size) => spool.read(offset, size), 0, spool.size)];
    const { at = spool.size, end = at } = boxes.find(({ type }) => type === 'moov') ?? {};
    const typeEnd = boxes[0].end;
    const index = movedToFront(withChapters(spool.read(at, end - at), this.request.chapters));
    yield { offset: 0, bytes: spool.read(0, typeEnd) };
    yield { offset: typeEnd, bytes: index };
    for (let from = typeEnd; from < at; from += COPY_BYTES) {
      await host.yield();
      yield { offset: from + index.length, bytes: spool.read(from, Math.min(COPY_BYTES, at - from)) };
    }
  }

  override close(): void {
    super.close();
    this.#spool?.close();
  }

  #pass(chunks: Chunk[]): Chunk[] {
    for (const { offset, bytes } of chunks) {
      this.#end = Math.max(this.#end, offset + bytes.length);
      this.#spool?.write(offset, bytes);
    }
    return this.#spool ? [] : chunks;
  }

  /** The index again, with chapters, if the file ends with it. */
  #chaptersAfter(trailer: readonly Chunk[], tailStart: number): Chunk[] {
    const { chapters, isSeekable } = this.request;
    if (chapters.length === 0 || !isSeekable) return [];
    const header = flatten([...this.#header, ...trailer.filter(({ offset }) => offset < HEADER_BYTES)], 0);
    const tail = flatten(trailer, tailStart);
    const read: ReadAt = (offset, size) =>
      offset < tailStart
        ? header.subarray(offset, offset + size)
        : tail.subarray(offset - tailStart, offset - tailStart + size);
    const last = [...boxesAt(read)].at(-1);
    if (last?.type !== 'moov' || last.at < tailStart) return [];
    return [{ offset: last.at, bytes: withChapters(read(last.at, last.end - last.at), chapters) }];
  }
}
