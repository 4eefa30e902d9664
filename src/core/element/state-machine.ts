import { Turns } from '../runtime/turns.ts';
import { isBelow, type State, stepToward, type Transition, transitionOf } from './state.ts';

/** What a {@link StateMachine} moves. */
export interface Stateful {
  /** Does the work of one step. A step up that throws has undone itself. */
  change(transition: Transition): Promise<void>;
  /** Whether the paused state still waits for data. */
  isPrerolling(): boolean;
  /** A step has begun or ended. */
  moved(): void;
  committed(previous: State, state: State, pending: State | undefined): void;
}

/** Takes an element through its states, one request at a time and one step at a time. */
export class StateMachine {
  /** The state that has been announced. It stays at `ready` while the element prerolls. */
  state: State = 'null';
  /** The state whose work has been done. */
  level: State = 'null';
  /** The state that the step in progress leads to. */
  heading: State = 'null';
  /** The state that was last asked for. */
  target: State = 'null';
  /** Settles when a request that will start the element has been carried out. */
  starting: Promise<void> | undefined;
  readonly #requests = new Turns();
  #endStart: (() => void) | undefined;
  readonly #subject: Stateful;

  constructor(subject: Stateful) {
    this.#subject = subject;
  }

  request(target: State): Promise<void> {
    const starts = isBelow(this.target, 'paused') && !isBelow(target, 'paused');
    this.target = target;
    const done = this.#requests.run(() => this.#moveTo(target));
    if (starts) {
      const starting = new Promise<void>((resolve) => {
        this.#endStart = resolve;
        void this.#requests.idle.then(this.#endStart);
      }).then(() => {
        if (this.starting === starting) this.starting = undefined;
      });
      this.starting = starting;
    }
    return done;
  }

  /** Releases the data that waits for a start which has failed, so that undoing it need not wait for that data. */
  abandonStart(): void {
    this.#endStart?.();
  }

  /** Announces the states that have been reached, unless the element is still prerolling. */
  commit(): void {
    if (this.level === 'paused' && this.state === 'ready' && this.#subject.isPrerolling()) return;
    while (this.state !== this.level) {
      const previous = this.state;
      this.state = stepToward(previous, this.level);
      this.#subject.committed(previous, this.state, this.state === this.target ? undefined : this.target);
    }
  }

  async #moveTo(target: State): Promise<void> {
    while (this.level !== target) {
      this.heading = stepToward(this.level, target);
      this.#subject.moved();
      try {
        await this.#subject.change(transitionOf(this.level, this.heading));
      } catch (error) {
        this.heading = this.target = this.level;
        throw error;
      }
      this.level = this.heading;
      this.#subject.moved();
      this.commit();
    }
  }
}
