import { Bin, type Element, Structure, Tracer } from '../../core/index.ts';
import { Journeys } from './journeys.ts';
import { isGhost, now } from './timing.ts';

/** What one element has done. Times are in nanoseconds. */
export interface ElementProfile {
  element: Element;
  /** The time in its own code, and the time that the thread stood idle while work of its own was under way elsewhere. */
  time: number;
  buffersIn: number;
  buffersOut: number;
  /** The buffers that it dropped for being late. */
  dropped: number;
  /** The mean time from an input to the output that was made of it. */
  latency: number | undefined;
  /** For a sink that keeps time: how many buffers came late, and the greatest lateness. */
  lateness: { late: number; of: number; worst: number } | undefined;
}

interface Account extends ElementProfile {
  waited: { total: number; count: number };
  /** How many pieces of its work are under way, and how many of its pushes wait. */
  pending: { work: number; pushes: number };
}

/** Counts the time, the buffers and the drops of every element on this thread, from its construction on. */
export class Profiler extends Tracer {
  readonly #accounts = new Map<Element, Account>();
  readonly #stack: Account[] = [];
  readonly #working = new Set<Account>();
  #since = now();

  constructor() {
    super();
    this.#watchTime();
    this.#watchBuffers();
  }

  /** Each element that has seen data, the costliest first. */
  get profiles(): ElementProfile[] {
    const profiles = [...this.#accounts.values()].map(({ waited, pending: _, ...profile }) => {
      const stats = profile.element.propTable.find('stats') && profile.element.get('stats');
      return {
        ...profile,
        dropped: Math.max(profile.dropped, (stats instanceof Structure && stats.number('dropped')) || 0),
        latency: waited.count > 0 ? waited.total / waited.count : undefined,
      };
    });
    return profiles.filter(({ element }) => !(element instanceof Bin)).sort((a, b) => b.time - a.time);
  }

  #watchTime(): void {
    this.on('element-enter', (element) => {
      this.#charge();
      this.#stack.push(this.#account(element));
    });
    this.on('element-leave', () => {
      this.#charge();
      this.#stack.pop();
    });
    this.on('element-work', (element, work) => this.#during(work, this.#account(element), 'work'));
    // Work that waits for its own push is downstream's.
    this.on('pad-pushed', (pad, result) => {
      const account = this.#account(pad.parent);
      if (result instanceof Promise && !this.#isTask(pad.parent)) this.#during(result, account, 'pushes');
    });
  }

  #watchBuffers(): void {
    const journeys = new Journeys();
    this.on('pad-chain', (pad, buffer) => {
      if (isGhost(pad)) return;
      this.#account(pad.parent).buffersIn++;
      journeys.arrive(pad, buffer, now());
    });
    this.on('pad-push', (pad, buffer) => {
      if (isGhost(pad)) return;
      const [account, time] = [this.#account(pad.parent), journeys.leave(pad, buffer, now())];
      account.buffersOut++;
      account.waited.total += time ?? 0;
      account.waited.count += Number(time !== undefined);
    });
    this.on('pad-event', ({ parent }, event) => {
      if (event.type !== 'qos' || !parent.isSink || event.kind === 'throttle') return;
      const account = this.#account(parent);
      const { late, of, worst } = account.lateness ?? { late: 0, of: 0, worst: 0 };
      account.lateness = { late: late + Number(event.jitter > 0), of: of + 1, worst: Math.max(worst, event.jitter) };
    });
    this.on('element-post-message', (message) => {
      if (message.type === 'qos') this.#account(message.source).dropped = message.dropped;
    });
  }

  /** An element with a task pushes from that, while its work goes on. */
  #isTask(element: Element): boolean {
    return element.tasks.length > 0;
  }

  #during(promise: Promise<unknown>, account: Account, kind: keyof Account['pending']): void {
    const count = (change: number): void => {
      this.#charge();
      const { pending } = account;
      pending[kind] += change;
      if (pending.work > 0 && pending.pushes === 0) this.#working.add(account);
      else this.#working.delete(account);
    };
    count(1);
    const end = (): void => count(-1);
    promise.then(end, end);
  }

  /** Gives the time since the last call to whoever had the thread, or to each element that it was waiting for. */
  #charge(): void {
    const [since, top] = [this.#since, this.#stack.at(-1)];
    this.#since = now();
    for (const account of top ? [top] : this.#working) account.time += this.#since - since;
  }

  #account(element: Element): Account {
    const account = this.#accounts.get(element) ?? {
      element,
      time: 0,
      buffersIn: 0,
      buffersOut: 0,
      dropped: 0,
      latency: undefined,
      lateness: undefined,
      waited: { total: 0, count: 0 },
      pending: { work: 0, pushes: 0 },
    };
    this.#accounts.set(element, account);
    return account;
  }
}
