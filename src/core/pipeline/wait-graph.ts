import type { PadWait } from '../pad/handler.ts';
import type { Pad } from '../pad/pad.ts';

/** One link in a chain of waits. */
export interface WaitStep {
  pad: Pad;
  wait: PadWait;
}

/** A chain of waits that nothing will end: it returns to one of its own steps, or reaches a pad that nothing feeds. */
export type Stall = { steps: WaitStep[] } & ({ cycleStart: number } | { unfed: Pad });

/** Where a chain of waits ends. */
export type Verdict = 'work' | 'program' | Stall;

/** Follows what pads say that they wait for. One graph serves one moment. */
export class WaitGraph {
  readonly #known = new Map<Pad, 'work' | 'program'>();
  readonly #path: WaitStep[] = [];
  readonly #onPath = new Map<Pad, number>();
  readonly #mayBeLinked: boolean;

  /** `mayBeLinked` says that pads may still appear, so that an unlinked pad is no dead end. */
  constructor(mayBeLinked: boolean) {
    this.#mayBeLinked = mayBeLinked;
  }

  /** Whether a source pad's push will get through, or a sink pad will get data. */
  across(pad: Pad): Verdict {
    if (pad.isBlocked || pad.peer?.isBlocked) return 'program';
    if (pad.peer) return this.at(pad.peer);
    return pad.direction === 'src' || this.#mayBeLinked ? 'work' : { steps: [...this.#path], unfed: pad };
  }

  /** Whether a sink pad will take more, or a source pad will give more. */
  at(pad: Pad): Verdict {
    const cycleStart = this.#onPath.get(pad);
    if (cycleStart !== undefined) return { steps: [...this.#path], cycleStart };
    const known = this.#known.get(pad);
    if (known) return known;
    const wait = pad.isFlushing ? 'program' : pad.handler.waitAt(pad);
    if (typeof wait === 'string') return wait;
    this.#onPath.set(pad, this.#path.push({ pad, wait }) - 1);
    const verdict = this.#follow(wait);
    this.#path.pop();
    this.#onPath.delete(pad);
    if (typeof verdict === 'string') this.#known.set(pad, verdict);
    return verdict;
  }

  #follow({ pads, any = false }: PadWait): Verdict {
    let stall: Stall | undefined;
    let free: 'work' | 'program' | undefined;
    for (const pad of pads) {
      if (pad.direction === 'sink' && pad.isEos) continue;
      const verdict = this.across(pad);
      if (typeof verdict === 'string') free = free === 'work' ? free : verdict;
      else if (any) stall ??= verdict;
      else return verdict;
    }
    return free ?? stall ?? 'work';
  }
}
