import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Bin, CORE_LOG, formatTime, type Structure, Tracer } from '../../core/index.ts';
import { rootOf } from '../../launch/root.ts';
import { toDot } from '../../launch/saving/dot.ts';
import { now } from './timing.ts';

/** Draws a pipeline at each change of its state, and at a warning or an error, into the folder `dir` or `GST_DEBUG_DUMP_DOT_DIR`. */
export class DotsTracer extends Tracer {
  readonly #folder: string;

  constructor(params: Structure) {
    super();
    this.#folder = params.string('dir') ?? process.env.GST_DEBUG_DUMP_DOT_DIR ?? '.';
    this.on('element-post-message', (message) => {
      const root = rootOf(message.source);
      if (!(root instanceof Bin)) return;
      if (message.type === 'error' || message.type === 'warning') this.#draw(root, message.type);
      if (message.type === 'state-changed' && message.source === root)
        this.#draw(root, `${message.previous}_${message.state}`.toUpperCase());
    });
  }

  #draw(bin: Bin, occasion: string): void {
    const path = join(this.#folder, `${formatTime(now())}-${bin.name}.${occasion}.dot`.replace(/[^\w.-]/g, '.'));
    try {
      mkdirSync(this.#folder, { recursive: true });
      writeFileSync(path, toDot(bin));
    } catch (error) {
      CORE_LOG.tracer.write('warning', bin, `cannot write ${path}: ${error}`);
    }
  }
}
