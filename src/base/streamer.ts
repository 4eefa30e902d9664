import {
  after,
  type DownstreamEvent,
  describeItem,
  type Element,
  type Flow,
  type FlowResult,
  ifOk,
  type MaybePromise,
  type SeekEvent,
  Segment,
  Task,
  type TaskWork,
  widened,
} from '../core/index.ts';
import { notLinkedError } from './flow-control/not-linked.ts';

/** The element's side of a {@link Streamer}. */
export interface Streaming {
  /** Sends an event out of every source pad. */
  pushEvent(event: DownstreamEvent): FlowResult;
  /** Makes and pushes one piece of data. It calls {@link Streamer.announce} first. */
  step(): FlowResult;
  /** Moves to the start of a segment, or to its stop in reverse. Gives the segment that will really be played. */
  reposition(segment: Segment, seek: SeekEvent): MaybePromise<Segment | Exclude<Flow, 'ok'>>;
  /** Called when the stream has ended or failed, before downstream is told. */
  stopped?(flow: Flow): void;
}

/** Runs the task of an element that drives a stream, and owns its segment, its seeks and the end of its stream. */
export class Streamer implements TaskWork {
  segment: Segment = new Segment();
  /** How far the data that has been pushed reaches, in the segment's format. */
  position: number = widened(0);
  readonly #element: Element;
  readonly #streaming: Streaming;
  readonly #task: Task;
  #isSegmentDue = true;
  #isEndRequested = false;
  #isFlushing = false;
  #pending: SeekEvent | undefined = undefined;
  #latest: { event: SeekEvent; done: Promise<void> } | undefined = undefined;

  constructor(element: Element, streaming: Streaming) {
    this.#element = element;
    this.#streaming = streaming;
    this.#task = new Task(element, this);
  }

  /** Whether a step that is waiting for input should give up, because of a flush, a stop or a request to end. */
  get isInterrupted(): boolean {
    return this.#isFlushing || this.#isEndRequested || this.#element.pads.some((pad) => !pad.isActive);
  }

  get isEndRequested(): boolean {
    return this.#isEndRequested;
  }

  /** The flow for a step that has given up. */
  get interruption(): 'eos' | 'flushing' {
    return this.#isEndRequested && !this.#isFlushing ? 'eos' : 'flushing';
  }

  /** Starts a stream. */
  start(segment: Segment): void {
    this.#isEndRequested = this.#isFlushing = false;
    this.#pending = this.#latest = undefined;
    this.begin(segment);
    this.#task.start();
  }

  /** Goes on in another segment, which is announced before the next buffer. */
  begin(segment: Segment): void {
    this.segment = segment;
    this.position = segment.rate > 0 ? segment.start : (segment.stop ?? segment.start);
    this.#isSegmentDue = true;
  }

  /** Pushes the segment if it is new. */
  announce(): FlowResult {
    if (!this.#isSegmentDue) return 'ok';
    this.#isSegmentDue = false;
    return this.#streaming.pushEvent({ type: 'segment', segment: this.segment });
  }

  requestEnd(): void {
    this.#isEndRequested = true;
    this.#element.changed.notify();
    this.#task.start();
  }

  /** Carries out a seek whose numbers are in the segment's format. `original` is the event as it arrived, perhaps through several pads. */
  async seek(event: SeekEvent, original: SeekEvent = event): Promise<true> {
    if (this.#latest?.event !== original) {
      const earlier = this.#latest?.done;
      this.#latest = {
        event: original,
        done: (async () => {
          await earlier;
          await this.#seek(event);
        })(),
      };
    }
    await this.#latest.done;
    return true;
  }

  /** Starts a flush downstream, and resolves when the task has stopped. */
  async startFlush(): Promise<void> {
    this.#isFlushing = true;
    this.#element.changed.notify();
    await Promise.all([this.#streaming.pushEvent({ type: 'flush-start' }), this.#task.stop()]);
  }

  async stopFlush(resetTime: boolean): Promise<void> {
    await this.#streaming.pushEvent({ type: 'flush-stop', resetTime });
    this.#isFlushing = this.#isEndRequested = false;
  }

  async #seek(event: SeekEvent): Promise<void> {
    this.#element.log('info', () => describeItem(event));
    if (event.flush) {
      await this.startFlush();
      await this.stopFlush(true);
    }
    if (this.isInterrupted) return;
    this.#pending = event;
    this.#task.start();
  }

  step(): FlowResult {
    if (this.#isEndRequested) return 'eos';
    return this.#pending ? this.#reposition(this.#pending) : this.#streaming.step();
  }

  #reposition(seek: SeekEvent): FlowResult {
    this.#pending = undefined;
    const { format, rate, start, stop, keyUnitsOnly } = seek;
    const old = this.segment;
    const reached = Math.max(old.start, Math.min(this.position, old.stop ?? this.position));
    const base = seek.flush || format !== 'time' ? 0 : old.extendRunningTime(reached);
    const wanted = new Segment({ format, rate, start, stop, time: start, base, isLooping: seek.segment, keyUnitsOnly });
    if (wanted.isLooping) this.#element.post({ type: 'segment-start', format, position: start });
    return after(this.#streaming.reposition(wanted, seek), (segment) => {
      if (typeof segment === 'string') return segment;
      this.begin(segment);
      return 'ok';
    });
  }

  ended(flow: Exclude<Flow, 'ok'>): FlowResult {
    if (flow === 'flushing') return flow;
    this.#element.log('debug', () => `stops at ${this.position} (${this.segment.format}) with ${flow}`);
    if (flow === 'not-linked') this.#element.fail(notLinkedError(this.#element));
    const goesOn = flow === 'eos' && !this.#isEndRequested;
    if (goesOn && this.#pending) {
      this.#task.start();
      return 'ok';
    }
    const { format, isLooping } = this.segment;
    this.#streaming.stopped?.(flow);
    if (!goesOn || !isLooping) return after(this.announce(), () => this.#streaming.pushEvent({ type: 'eos' }));
    const done = { type: 'segment-done', format, position: this.position } as const;
    this.#element.post(done);
    return ifOk(this.announce(), () => this.#streaming.pushEvent(done));
  }
}
