import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import type { Shm } from 'x11';
import type { Plane, Rectangle } from '../../media/index.ts';
import type { Connection } from './connection.ts';

const Z_PIXMAP = 2;
const ALL_PLANES = 0xffffffff;
/** The most bytes of pixels in one request, where they go through the socket. */
const STRIP_SIZE = 1 << 20;

/** Where to draw. */
export interface Canvas {
  window: number;
  gc: number;
  depth: number;
}

/**
 * Moves pictures to and from a server: through shared memory where that works, and else through the socket. The package's
 * own segments would cost a second copy of each picture. One call is in flight at a time.
 */
export class Images {
  readonly #connection: Connection;
  #shm: Shm | undefined;
  #segment: { id: number; fd: number; size: number } | undefined;

  private constructor(connection: Connection, shm: Shm | undefined) {
    [this.#connection, this.#shm] = [connection, shm];
  }

  static async open(connection: Connection, mayShare: boolean): Promise<Images> {
    // The package hands descriptors over behind Node's back, and a worker would close them again as it ends.
    const shm = mayShare && isMainThread ? await connection.extension('shm') : undefined;
    return new Images(connection, shm && (await connection.ask<boolean>((done) => shm.usable(done))) ? shm : undefined);
  }

  /** Resolves when the server has drawn the picture. */
  async put(
    { window, gc, depth }: Canvas,
    { data, stride, width: bytes, height }: Plane,
    x: number,
    y: number,
  ): Promise<void> {
    const size = stride * (height - 1) + bytes;
    const segment = stride % 4 === 0 ? await this.#segmentOf(stride * height) : undefined;
    if (segment) {
      writeSync(segment.fd, data, 0, size, 0);
      const whole = {
        totalWidth: stride / 4,
        totalHeight: height,
        shmseg: segment.id,
        offset: 0,
        format: Z_PIXMAP,
        depth,
      };
      const part = { srcX: 0, srcY: 0, srcWidth: bytes / 4, srcHeight: height, dstX: x, dstY: y };
      this.#shm?.PutImage(window, gc, { ...whole, ...part });
    }
    for (let top = 0, rows = 0; !segment && top < height; top += rows) {
      rows = Math.min(height - top, Math.ceil(STRIP_SIZE / bytes));
      const strip = Buffer.allocUnsafe(rows * bytes);
      for (let row = 0; row < rows; row++)
        strip.set(data.subarray((top + row) * stride).subarray(0, bytes), row * bytes);
      this.#connection.client.PutImage(Z_PIXMAP, window, gc, bytes / 4, rows, x, y + top, 0, depth, strip);
    }
    await this.#connection.sync();
  }

  /** Fills `target` with a part of a window. */
  async get(window: number, { x, y, width, height }: Rectangle, target: Uint8Array): Promise<void> {
    const connection = this.#connection;
    const segment = await this.#segmentOf(target.length);
    if (segment) {
      await connection.ask((done) =>
        this.#shm?.GetImage(window, x, y, width, height, ALL_PLANES, Z_PIXMAP, segment.id, 0, done),
      );
      if (segment === this.#segment) readSync(segment.fd, target, 0, target.length, 0);
    } else {
      const { data } = await connection.ask<{ data: Buffer }>((done) =>
        connection.client.GetImage(Z_PIXMAP, window, x, y, width, height, ALL_PLANES, done),
      );
      target.set(data.subarray(0, target.length));
    }
  }

  close(): void {
    this.#detach();
    this.#shm = undefined;
  }

  #detach(): void {
    if (!this.#segment) return;
    if (this.#connection.isOpen) this.#shm?.Detach(this.#segment.id);
    closeSync(this.#segment.fd);
    this.#segment = undefined;
  }

  async #segmentOf(size: number): Promise<{ id: number; fd: number } | undefined> {
    const shm = this.#shm;
    if (!shm || (this.#segment && this.#segment.size >= size)) return this.#segment;
    this.#detach();
    try {
      const path = `/dev/shm/millrace-${randomUUID()}`;
      const [id, fd] = [this.#connection.client.AllocID(), openSync(path, 'wx+', 0o600)];
      this.#segment = { id, fd, size };
      unlinkSync(path);
      // Writing claims the pages now, so that a small /dev/shm fails here and not in the server.
      if (writeSync(fd, new Uint8Array(size), 0, size, 0) < size) throw new Error('/dev/shm is full');
      await this.#connection.ask<void>((done) => shm.AttachFd(id, fd, false, done));
    } catch {
      this.close();
    }
    return this.#segment;
  }
}
