import { Transform } from '../../base/index.ts';
import {
  type DownstreamEvent,
  type FlowResult,
  type MediaBuffer,
  MILLISECOND,
  MillraceError,
  type Pad,
  prop,
  type Transition,
} from '../../core/index.ts';

/** Fails the pipeline when the stream stops for too long. A pause does not count. */
export class Watchdog extends Transform.define({
  name: 'watchdog',
  klass: 'Generic',
  summary: 'Fails when no buffer has passed for some time',
  example: 'fakesrc num-buffers=16 ! watchdog timeout=1000 ! fakesink',
  props: {
    timeout: prop.int({ min: 0, default: 1000, doc: 'How long to wait for a buffer, in milliseconds; 0 is for ever' }),
  },
}) {
  #fedAt = 0;
  #cancel: (() => void) | undefined = undefined;
  #isWatching = false;

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    this.#watch(transition === 'ready-to-paused' || transition === 'paused-to-playing');
  }

  protected override onPropertyChanged(): void {
    this.#watch(this.#isWatching);
  }

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    this.#feed();
    return buffer;
  }

  #feed(): void {
    if (this.isPlaying) this.#fedAt = this.context.clock.now();
    else this.#watch(false);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'gap') this.#feed();
    if (event.type === 'eos' || event.type === 'flush-stop') this.#watch(event.type === 'flush-stop');
    return super.onEvent(event, pad);
  }

  #watch(isWatching: boolean): void {
    this.#cancel?.();
    this.#isWatching = isWatching && !this.sinkPad.isEos;
    this.#fedAt = this.context.clock.now();
    if (this.#isWatching && this.props.timeout > 0) this.#check();
  }

  #check(): void {
    const { clock } = this.context;
    const deadline = this.#fedAt + this.props.timeout * MILLISECOND;
    if (clock.now() < deadline) this.#cancel = clock.at(deadline, () => this.#check());
    else this.fail(new MillraceError('timed-out', `no buffer has passed ${this} for ${this.props.timeout} ms`));
  }
}
