import { Sink } from '../../base/index.ts';
import {
  type DownstreamEvent,
  type Flow,
  type FlowResult,
  type MediaBuffer,
  MillraceError,
  type Pad,
  prop,
  signal,
  type Transition,
} from '../../core/index.ts';
import { describeBuffer, describeEvent, dumpBytes } from './buffer-text.ts';

/** Throws everything away. */
export class FakeSink extends Sink.define({
  name: 'fakesink',
  summary: 'Takes anything, and throws it away',
  example: 'fakesrc num-buffers=16 ! fakesink',
  defaults: { sync: false },
  props: {
    numBuffers: prop.int({
      min: -1,
      default: -1,
      doc: 'How many buffers to take before asking for the end of the stream; -1 is no limit',
    }),
    silent: prop.boolean({ default: true, doc: 'Whether last-message is left unset' }),
    dump: prop.boolean({ default: false, doc: 'Whether to print the bytes of each buffer' }),
    signalHandoffs: prop.boolean({ default: false, doc: 'Whether to give the handoff signals' }),
    dropOutOfSegment: prop.boolean({ default: true, doc: 'Whether buffers outside the segment are dropped unseen' }),
    stateError: prop.enum({
      values: [
        'none',
        'null-to-ready',
        'ready-to-paused',
        'paused-to-playing',
        'playing-to-paused',
        'paused-to-ready',
        'ready-to-null',
      ],
      default: 'none',
      doc: 'The change of state at which to fail',
    }),
    lastMessage: prop.string({ readonly: true, doc: 'A description of the latest buffer or event' }),
  },
  signals: {
    handoff: signal<(buffer: MediaBuffer, pad: Pad) => void>('A buffer is being rendered'),
    'preroll-handoff': signal<(buffer: MediaBuffer, pad: Pad) => void>('A buffer is waiting in the paused state'),
  },
  ignored: ['can-activate-push'],
  unbuilt: ['can-activate-pull'],
}) {
  #left = -1;

  protected override get dropsOutOfSegment(): boolean {
    return this.propValues.dropOutOfSegment;
  }

  protected override get isDiscarding(): boolean {
    return this.#left < 0 && this.propValues.silent && !this.propValues.dump && !this.propValues.signalHandoffs;
  }

  protected override onStart(): void {
    this.#left = this.propValues.numBuffers;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition === this.propValues.stateError)
      throw new MillraceError('failed', `${this} fails at ${transition}, as state-error asks`);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (!this.propValues.silent) this.report('lastMessage', describeEvent(pad, event));
    return super.onEvent(event, pad);
  }

  protected override onPreroll(buffer: MediaBuffer): void {
    if (!this.propValues.silent) this.report('lastMessage', 'preroll   ******* ');
    if (this.propValues.signalHandoffs) this.emit('preroll-handoff', buffer.keep(), this.sinkPad);
  }

  protected override render(buffer: MediaBuffer): Flow {
    if (this.#left === 0) return 'eos';
    const props = this.propValues;
    if (!props.silent) this.report('lastMessage', describeBuffer('chain', this.sinkPad, buffer));
    if (props.dump) dumpBytes(buffer.data);
    if (props.signalHandoffs) this.emit('handoff', buffer.keep(), this.sinkPad);
    return this.#left > 0 && --this.#left === 0 ? 'eos' : 'ok';
  }
}
