import { closeSync, constants, open } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { promisify } from 'node:util';
import type { SystemCalls } from '../v4l2/system-calls.ts';
import { bind, bytesAt, koffi, systemError } from './library.ts';

const LIBC = { files: { linux: ['libc.so.6', 'libc.so'] }, packages: 'libc6' };
const READ_AND_WRITE = 3;
const SHARED = 1;

function failure(): Error {
  const { code, message } = systemError(koffi().errno());
  return Object.assign(new Error(message), { code });
}

/** The kernel's own system calls, through the C library. */
export function loadSystemCalls(): SystemCalls {
  const c = bind(LIBC, [
    'int ioctl(int, ulong, ptr)',
    'ptr mmap(ptr, size_t, int, int, int, long)',
    'int munmap(ptr, size_t)',
  ]);
  const wordSize = koffi().sizeof('long') as 4 | 8;
  const ioctl = (fd: number, request: number, record: Uint8Array): void => {
    while (c.ioctl(fd, request, record) < 0) {
      const error: NodeJS.ErrnoException = failure();
      if (error.code !== 'EINTR') throw error;
    }
  };
  return {
    wordSize,
    list: async () => (await readdir('/dev')).filter((name) => /^video\d+$/.test(name)).map((name) => `/dev/${name}`),
    open: (path) => promisify(open)(path, constants.O_RDWR | constants.O_NONBLOCK),
    ioctl,
    async slowIoctl(fd, request, record) {
      // The number of an error stays in the thread that had it, so a failed request is made again here.
      if ((await c.ioctl.later(fd, request, record)) < 0) ioctl(fd, request, record);
    },
    map(fd, offset, size) {
      const address = c.mmap(null, size, READ_AND_WRITE, SHARED, fd, offset);
      if (!address || BigInt.asIntN(8 * wordSize, address) === -1n) throw failure();
      return bytesAt(address, size);
    },
    unmap: (bytes) => void c.munmap(bytes, bytes.length),
    close: closeSync,
  };
}
