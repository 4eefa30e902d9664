import { type Created, fileError, required, Source } from '../../base/index.ts';
import { MediaBuffer, MillraceError, prop, Rank, type Scheduling } from '../../core/index.ts';
import { objectProp } from './object-prop.ts';

/** Each read of a `Blob` is a round trip to another process, so it is read in blocks of this size, one ahead. */
const BLOCK_BYTES = 2 << 20;
/** A demuxer may read each track at its own place. */
const KEPT_BLOCKS = 6;

/** Reads a `Blob`, in any order. */
export class BlobSrc extends Source.define({
  name: 'blobsrc',
  example: 'blobsrc uri="data:,hello" ! fakesink',
  klass: 'Source/File',
  summary: 'Reads a File or a Blob',
  rank: Rank.primary,
  protocols: ['blob', 'data'],
  props: {
    blob: objectProp<Blob | FileSystemFileHandle>(
      'The File, the Blob, or the handle of a file',
      'Blob',
      'FileSystemFileHandle',
    ),
    uri: prop.string({ doc: 'A blob: or data: URI, to read in its place' }),
  },
  defaults: { blocksize: 1 << 18 },
}) {
  #blob: Blob = new Blob();
  /** By their number, the latest used last. */
  readonly #blocks = new Map<number, Promise<Uint8Array>>();

  protected override get length(): number {
    return this.#blob.size;
  }

  protected override get isSeekable(): boolean {
    return true;
  }

  protected override get scheduling(): Scheduling {
    return { isImmediate: false };
  }

  protected override async onStart(): Promise<void> {
    const given = this.props.blob ?? required(this.props.uri, this, 'uri=data:,hello');
    if (typeof given === 'string' && !/^(blob|data):/i.test(given))
      throw new MillraceError('invalid-value', `the uri of ${this} is not a blob: or a data: URI`, {
        hint: 'use souphttpsrc',
      });
    try {
      this.#blob =
        given instanceof Blob
          ? given
          : await (typeof given === 'string' ? (await fetch(given)).blob() : given.getFile());
    } catch (error) {
      throw fileError('read', `the input of ${this}`, error);
    }
  }

  protected override onStop(): void {
    this.#blocks.clear();
  }

  protected override async create(offset: number, size: number): Promise<Created> {
    const end = Math.min(this.#blob.size, offset + size);
    if (offset >= this.#blob.size) return 'eos';
    const index = Math.floor(offset / BLOCK_BYTES);
    const start = index * BLOCK_BYTES;
    if (end > start + BLOCK_BYTES) return MediaBuffer.of(await this.#read(offset, end));
    const block = this.#block(index);
    // A failure shows when that block is needed.
    this.#block(index + 1).catch(() => {});
    return MediaBuffer.borrow((await block).subarray(offset - start, end - start));
  }

  #block(index: number): Promise<Uint8Array> {
    const blocks = this.#blocks;
    const block = blocks.get(index) ?? this.#read(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES);
    blocks.delete(index);
    blocks.set(index, block);
    for (const old of blocks.keys()) if (blocks.size > KEPT_BLOCKS) blocks.delete(old);
    return block;
  }

  async #read(start: number, end: number): Promise<Uint8Array> {
    try {
      return new Uint8Array(await this.#blob.slice(start, end).arrayBuffer());
    } catch (error) {
      throw fileError('read', this.#blob instanceof File ? `"${this.#blob.name}"` : 'the Blob', error);
    }
  }
}
