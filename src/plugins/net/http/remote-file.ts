import { Fifo, TagList } from '../../../core/index.ts';
import type { HttpClient } from './client.ts';
import { Download, type DownloadOptions, type Resource } from './download.ts';

/** How much of what has been read is kept, since demuxers go back and forth between their streams. */
const KEPT_BYTES = 8 << 20;
/** A read this little ahead of the connection waits for it, which is quicker than a new request. */
const SKIP_BYTES = 256 << 10;

interface Piece {
  offset: number;
  bytes: Uint8Array;
}

/** A resource that is read by offset, over one connection at a time. A wait that is abandoned loses nothing. */
export class RemoteFile {
  /** The titles that have come, before the bytes that {@link RemoteFile.at} gives next. */
  readonly titles: TagList[] = [];
  readonly #client: HttpClient;
  readonly #options: DownloadOptions;
  readonly #pieces = new Fifo<Piece>();
  #latest: Piece | undefined = undefined;
  #keptBytes = 0;
  #download: Download;
  /** Where the download began. */
  #start = 0;
  #pending: Promise<void> | undefined = undefined;
  #resource: Resource | undefined = undefined;
  #end: number | undefined = undefined;

  constructor(client: HttpClient, options: DownloadOptions) {
    this.#client = client;
    this.#options = options;
    this.#download = new Download(client, client.home, options);
  }

  /** What the server has said, once {@link RemoteFile.open} has resolved. */
  get resource(): Resource | undefined {
    return this.#resource;
  }

  async open(): Promise<Resource> {
    this.#resource ??= await this.#download.open();
    return this.#resource;
  }

  /** Some of the bytes from `offset` on, which never change: none at the end, and nothing if they must be fetched. */
  at(offset: number): Uint8Array | undefined {
    if (offset >= (this.#end ?? this.#resource?.size ?? Number.POSITIVE_INFINITY)) return new Uint8Array(0);
    const holds = (piece: Piece): boolean => offset >= piece.offset && offset < piece.offset + piece.bytes.length;
    let piece = this.#latest && holds(this.#latest) ? this.#latest : undefined;
    if (!piece && offset !== this.#download.position) piece = [...this.#pieces].find(holds);
    return piece?.bytes.subarray(offset - piece.offset);
  }

  /** Gets nearer to having the bytes at `offset`. */
  fetch(offset: number): Promise<void> {
    const { position } = this.#download;
    if (offset < position || offset > position + SKIP_BYTES) this.#moveTo(offset);
    this.#pending ??= this.#receive(this.#download);
    return this.#pending;
  }

  close(): void {
    this.#download.close();
    this.#client.close();
  }

  #moveTo(start: number): void {
    this.#download.close();
    this.#download = new Download(this.#client, this.#client.home, { ...this.#options, start, known: this.#resource });
    this.#start = start;
    this.#pending = undefined;
  }

  async #receive(download: Download): Promise<void> {
    const offset = download.position;
    const item = await download.next().catch((error: unknown) => {
      if (download === this.#download) throw error;
    });
    if (download !== this.#download) return;
    this.#pending = undefined;
    if (item instanceof TagList) this.titles.push(item);
    else if (item) this.#keep({ offset, bytes: item });
    // A server may send less of a range than it was asked for.
    else if (offset > this.#start && offset < (this.#resource?.size ?? 0)) this.#moveTo(offset);
    else this.#end = offset;
  }

  #keep(piece: Piece): void {
    this.#latest = piece;
    if (!this.#resource?.hasRanges) return;
    this.#pieces.push(piece);
    this.#keptBytes += piece.bytes.length;
    while (this.#keptBytes > KEPT_BYTES) this.#keptBytes -= this.#pieces.shift()?.bytes.length ?? 0;
  }
}
