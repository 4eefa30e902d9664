import { Fifo, startSlice } from '../../core/index.ts';

/** All of libuv's threads but one, which stays free for the host's files and names. */
let free = Math.max(1, (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1);
const waiting = new Fifo<() => void>();

/** Makes a call that takes a thread of libuv's pool, as soon as one can be spared. */
export async function offThread<T>(call: () => Promise<T>): Promise<T> {
  if (free > 0) free--;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await call();
  } finally {
    startSlice();
    const next = waiting.shift();
    if (next) next();
    else free++;
  }
}
