import { host } from '../../../core/index.ts';
import { boxesIn } from '../../../media/coded/mp4-boxes.ts';
import { type ByteSource, type ContainerName, type ContainerReader, type Containers, isMp4 } from '../../containers.ts';
import { Spool } from '../../spool.ts';
import { type BlockingSource, READ_BYTES } from './input.ts';
import { MatroskaWriter } from './matroska-writer.ts';
import { Mp4Writer } from './mp4-writer.ts';
import { AvReader } from './reader.ts';
import { AvWriter } from './writer.ts';

/** How far into an MP4 to look for its index or its media. */
const SEARCH_BYTES = 8 << 20;

/** Whether an MP4 that cannot seek starts with its index, and so can be read as it comes. */
async function startsWithIndex(source: ByteSource): Promise<boolean> {
  for (let wanted = 16; wanted < SEARCH_BYTES; ) {
    const head = await source.read(0, wanted, wanted);
    const boxes = boxesIn(head);
    const decisive = boxes.find(({ type }) => type === 'moov' || type === 'mdat');
    if (decisive || boxes.length === 0 || head.length < wanted) return decisive?.type === 'moov';
    wanted = Math.max(wanted, boxes[boxes.length - 1].end) + 16;
  }
  return false;
}

/** Reads all of a stream into a temporary file, and then reads that. */
async function openSpooled(container: ContainerName, source: ByteSource): Promise<ContainerReader> {
  const spool = new Spool();
  try {
    for (let count = 1, bytes = await source.read(0, READ_BYTES, 1); bytes.length > 0; count++) {
      spool.write(spool.size, bytes);
      if (count % 16 === 0) await host.yield();
      bytes = await source.read(spool.size, READ_BYTES, 1);
    }
    return new (class extends AvReader {
      override close(): void {
        super.close();
        spool.close();
      }
    })(container, { isSeekable: true, size: spool.size, read: (offset, size) => spool.read(offset, size) });
  } catch (error) {
    spool.close();
    throw error;
  }
}

/** Containers from libavformat. */
export const avContainers: Containers = {
  async openReader(container, source) {
    if (source.isImmediate) return new AvReader(container, source as BlockingSource);
    if (container === 'mp4' && !source.isSeekable && !(await startsWithIndex(source)))
      return openSpooled(container, source);
    return (await import('./worker-reader.ts')).WorkerReader.open(container, source);
  },

  openWriter(request) {
    if (isMp4(request.container)) return new Mp4Writer(request);
    return new (MatroskaWriter.suits(request) ? MatroskaWriter : AvWriter)(request);
  },
};
