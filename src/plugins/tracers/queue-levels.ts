import { type MediaObject, type Pad, Tracer } from '../../core/index.ts';
import { now } from './timing.ts';

/** How much the queue behind a pad holds. A queue is whatever has the `current-level-*` properties. */
export function levelsAt(pad: Pad): { queue: MediaObject; buffers: number; bytes: number; time: number } | undefined {
  const queue = [pad, pad.parent].find((object) => object.propTable.find('currentLevelBuffers'));
  if (!queue) return undefined;
  const [buffers, bytes, time] = ['Buffers', 'Bytes', 'Time'].map((unit) =>
    Math.round(Number(queue.get(`currentLevel${unit}`))),
  );
  return { queue, buffers, bytes, time };
}

/** Records how full a queue is, whenever a buffer comes to it or leaves it. */
export class QueueLevelsTracer extends Tracer {
  constructor() {
    super();
    const note = (pad: Pad): void => {
      const levels = levelsAt(pad);
      if (levels) this.record('queue-levels', { ...levels, queue: String(levels.queue), ts: now() });
    };
    this.on('pad-chain', note);
    this.on('pad-push', note);
  }
}
