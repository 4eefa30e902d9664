import { createHash, type Hash } from 'node:crypto';
import type { Element, Pad } from '../../core/index.ts';

/** The ways in which two runs can differ. */
export const FACETS = ['number of buffers', 'timestamps', 'bytes'] as const;

/** Sums up what leaves an element in each run, or what reaches it if it is a sink. */
export class Recording {
  #pads = new Map<string, { count: number; times: Hash; bytes: Hash }>();

  constructor(element: Element) {
    const side = element.isSink ? 'sink' : 'src';
    const watch = (pad: Pad): void => void (pad.direction === side && this.#watch(pad));
    element.pads.forEach(watch);
    element.on('pad-added', watch);
  }

  /** One text for each facet. The next run starts afresh. */
  take(): string[] {
    const pads = [...this.#pads].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, sums]) => sums);
    this.#pads = new Map();
    return [
      pads.map(({ count }) => count),
      pads.map(({ times }) => times.digest('hex')),
      pads.map(({ bytes }) => bytes.digest('hex')),
    ].map(String);
  }

  #watch(pad: Pad): void {
    pad.probe('buffer', (buffer) => {
      const sums = this.#pads.get(pad.name) ?? { count: 0, times: createHash('md5'), bytes: createHash('md5') };
      this.#pads.set(pad.name, sums);
      sums.count++;
      sums.times.update(`${buffer.pts} ${buffer.dts} ${buffer.duration};`);
      sums.bytes.update(buffer.data);
    });
  }
}
