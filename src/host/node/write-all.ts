import { writeSync } from 'node:fs';

/** Writes at once, so that lines keep their order and none is lost at an exit or a crash. A descriptor that fails is given up. */
export function writeAll(fd: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
    }
  }
}
