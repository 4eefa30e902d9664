import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MillraceError } from '../../../core/index.ts';

function guarded<T>(work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new MillraceError(
      'write-failed',
      `cannot keep a temporary file in ${tmpdir()}: ${(cause as Error).message}`,
      {
        hint: 'set TMPDIR to a folder that has room for the whole stream',
        cause,
      },
    );
  }
}

/** A temporary file. It has no name from the start, so not even a crash leaves it behind. */
export class Spool {
  size = 0;
  #descriptor: number | undefined = guarded(() => {
    const path = join(tmpdir(), `millrace-${randomUUID()}`);
    const descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return descriptor;
  });

  write(offset: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      done += guarded(() => writeSync(this.#descriptor ?? -1, bytes, done, bytes.length - done, offset + done));
    }
    this.size = Math.max(this.size, offset + bytes.length);
  }

  /** Up to `size` bytes, which are the caller's to keep. */
  read(offset: number, size: number): Uint8Array {
    const bytes = new Uint8Array(Math.max(0, Math.min(size, this.size - offset)));
    return bytes.subarray(0, bytes.length && readSync(this.#descriptor ?? -1, bytes, 0, bytes.length, offset));
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }
}
