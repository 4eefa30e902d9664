import {
  combineFlows,
  type DownstreamEvent,
  type Flow,
  type FlowResult,
  joinFlows,
  type Pad,
  type Wait,
} from '../../core/index.ts';
import { Outlet } from './outlet.ts';

/** The outlets of an element that feeds several pads from one stream, such as a tee or a demuxer. */
export class Outlets {
  #all: readonly Outlet[] = [];

  get all(): readonly Outlet[] {
    return this.#all;
  }

  /** `ok` while any pad takes data and none has failed. */
  get flow(): Flow {
    return this.#all.reduce<Flow>((flow, outlet) => combineFlows(flow, outlet.flow), 'not-linked');
  }

  add(pad: Pad, depth = 0): Outlet {
    const outlet = new Outlet(pad, depth);
    this.#all = [...this.#all, outlet];
    return outlet;
  }

  remove(pad: Pad): void {
    pad.parent.inBackground(this.of(pad)?.reset());
    this.#all = this.#all.filter((outlet) => outlet.pad !== pad);
  }

  /** Gives an outlet no more, and resolves when all that it was given has gone through. */
  retire(outlet: Outlet): Promise<void> {
    this.#all = this.#all.filter((other) => other !== outlet);
    return outlet.emptied();
  }

  of(pad: Pad): Outlet | undefined {
    return this.#all.find((outlet) => outlet.pad === pad);
  }

  /** Gives the combined flow, once every outlet has room. */
  room(): FlowResult {
    for (let i = 0; i < this.#all.length; i++) {
      const result = this.#all[i].room();
      if (typeof result !== 'string') return result.then(() => this.room());
    }
    return this.flow;
  }

  pushEvent(event: DownstreamEvent): FlowResult {
    return joinFlows(this.#all.map((outlet) => outlet.pushEvent(event)));
  }

  async reset(): Promise<void> {
    await Promise.all(this.#all.map((outlet) => outlet.reset()));
  }

  /** What one of the element's pads waits for, if an outlet is the cause. Otherwise nothing. */
  waitAt(pad: Pad): Wait | undefined {
    if (this.of(pad)?.isBusy) return 'work';
    return this.#all.map((outlet) => outlet.wait).find((wait) => wait);
  }
}
