import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { MillraceError } from '../core/index.ts';
import type { ByteStore, ScratchFiles } from './scratch-files.ts';

/** A temporary file. Unless it is to be kept, it has no name from the start, so not even a crash leaves it behind. */
export class Spool implements ByteStore {
  size = 0;
  readonly path: string | undefined;
  readonly #template: string | undefined;
  #descriptor: number | undefined;

  constructor(template?: string, isKept = false) {
    this.#template = template;
    const unique = Math.random().toString(36).padEnd(8, '0').slice(2, 8);
    const path = (template ?? join(tmpdir(), 'millrace-XXXXXX')).replace(/XXXXXX(?!.*XXXXXX)/, unique);
    this.#descriptor = this.#guarded(() => openSync(path, 'wx+', 0o600));
    this.path = isKept ? path : undefined;
    if (!isKept) this.#guarded(() => unlinkSync(path));
  }

  write(offset: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      done += this.#guarded(() => writeSync(this.#descriptor ?? -1, bytes, done, bytes.length - done, offset + done));
    }
    this.size = Math.max(this.size, offset + bytes.length);
  }

  read(offset: number, size: number): Uint8Array {
    const bytes = new Uint8Array(Math.max(0, Math.min(size, this.size - offset)));
    return bytes.subarray(0, bytes.length && readSync(this.#descriptor ?? -1, bytes, 0, bytes.length, offset));
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      const template = this.#template;
      const folder = template ? dirname(template) : tmpdir();
      throw new MillraceError(
        'write-failed',
        `cannot keep a temporary file in ${folder}: ${(cause as Error).message}`,
        {
          hint: `set ${template ? 'temp-template' : 'TMPDIR'} to a folder that has room for the whole stream`,
          cause,
        },
      );
    }
  }
}

/** Temporary files on the disk. */
export const diskFiles: ScratchFiles = { create: (template, isKept) => new Spool(template, isKept) };
