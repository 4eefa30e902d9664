import { limits } from '../limits.ts';
import type { Pad } from '../pad/pad.ts';
import { host } from '../runtime/host.ts';
import type { Bin } from './bin.ts';
import { type Stall, type Verdict, WaitGraph } from './wait-graph.ts';

/** In milliseconds. */
const DELAY = {
  /** From a wait to the first look. */
  first: 8,
  /** The same for each element of a large pipeline, since a look visits all. */
  eachElement: 0.25,
  /** What each look adds to that in a run that has never stalled. Waits are then the usual kind, and looks only take time. */
  eachCalmLook: 4,
  afterGrowth: 1,
  longest: 250,
  /** How long a stall must last to be reported. */
  grace: 500,
};

/** Looks at who waits for whom while pushes are held up. It breaks a cycle by buffering if it can, and otherwise fails the pipeline. */
export class StallWatch {
  readonly #pipeline: Bin;
  #cancel: (() => void) | undefined;
  #delay = DELAY.first;
  #stalledSince: number | undefined;
  /** How many looks have found no stall, until one has. */
  #calmLooks: number | undefined = 0;

  constructor(pipeline: Bin) {
    this.#pipeline = pipeline;
  }

  /** Has a look soon. */
  notice(): void {
    const first = DELAY.first + DELAY.eachCalmLook * (this.#calmLooks ?? 0);
    const soon = Math.min(DELAY.longest, Math.max(first, this.#pipeline.childCount * DELAY.eachElement));
    if (!this.#cancel || this.#delay > soon) this.#schedule(soon, false);
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = this.#stalledSince = undefined;
    this.#calmLooks = 0;
  }

  #schedule(delay: number, background: boolean): void {
    this.#cancel?.();
    this.#delay = delay;
    this.#cancel = host.setTimer(() => this.#look(), delay, background);
  }

  /** The verdict on each push that is held up, and on each sink that the pipeline is waiting for. */
  #verdicts(): { verdicts: Verdict[]; held: number } {
    const elements = this.#pipeline.descendants;
    const graph = new WaitGraph(
      elements.some((element) => element.mayAddPads && element.sinkPads.every(({ peer }) => peer)),
    );
    const sinks = elements.filter((element) => element.isSink && !('children' in element));
    const isEnding = sinks.some((sink) => sink.hasEnded);
    const awaited = sinks
      .filter((sink) => sink.isPrerolling || (isEnding && !sink.hasEnded))
      .flatMap((sink) => sink.sinkPads);
    const verdicts = awaited.filter((pad) => !pad.isFlushing && !pad.isEos).map((pad) => graph.across(pad));
    let held = 0;
    for (const pad of elements.flatMap((element): readonly Pad[] => element.sinkPads)) {
      const wait = pad.isFlushing ? 'work' : pad.handler.waitAt(pad);
      if (typeof wait === 'string' || !wait.reason) continue;
      held += wait.held ?? 0;
      verdicts.push(graph.at(pad));
    }
    return { verdicts, held };
  }

  #look(): void {
    this.#cancel = undefined;
    const { verdicts, held } = this.#verdicts();
    const stalls = verdicts.filter((verdict) => typeof verdict !== 'string');
    if (stalls.length === 0) {
      if (this.#calmLooks !== undefined) this.#calmLooks++;
      this.#stalledSince = undefined;
      if (verdicts.length > 0) this.#schedule(Math.min(2 * this.#delay, DELAY.longest), !verdicts.includes('work'));
      return;
    }
    this.#calmLooks = undefined;
    const growable = stalls
      .flatMap((stall) => ('cycleStart' in stall ? stall.steps.slice(stall.cycleStart) : []))
      .filter(({ wait }) => wait.grow)
      .sort((a, b) => (b.wait.bufferSize ?? 0) - (a.wait.bufferSize ?? 0))
      .at(-1);
    if (growable && held < limits.stallBytes) {
      growable.pad.parent.log('info', 'holding more data to break a cycle of waits');
      growable.wait.grow?.();
      this.#stalledSince = undefined;
      this.#schedule(DELAY.afterGrowth, false);
      return;
    }
    this.#stalledSince ??= host.now();
    if (host.now() - this.#stalledSince < DELAY.grace) this.#schedule(DELAY.first, false);
    else this.#pipeline.inBackground(this.#report(stalls[0], growable !== undefined));
  }

  async #report(stall: Stall, isAtLimit: boolean): Promise<void> {
    const { explainStall } = await import('./explain-stall.ts');
    if (this.#stalledSince !== undefined) throw explainStall(stall, isAtLimit);
  }
}
