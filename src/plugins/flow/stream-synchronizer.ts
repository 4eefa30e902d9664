import { pushItem, type StreamItem } from '../../base/index.ts';
import type { DownstreamEvent, Flow, FlowResult, MediaBuffer, Pad, Wait } from '../../core/index.ts';
import { PairedPads } from './paired-pads.ts';
import { delayed, runningEndOf } from './stream-reach.ts';

/** What is known of one stream. */
interface Stream {
  groupId: number | undefined;
  hasStarted: boolean;
  isSparse: boolean;
  /** Whether it has come to a new group, and waits for the others. */
  isWaiting: boolean;
  /** The running time, on the output, at which its group starts, and that its data has reached. */
  offset: number;
  reach: number;
}

const newStream = (): Stream => ({
  groupId: undefined,
  hasStarted: false,
  isSparse: false,
  isWaiting: false,
  offset: 0,
  reach: 0,
});

/** Makes the streams of one file start together, where the longest stream of the file before ended. */
export class StreamSynchronizer extends PairedPads.define({
  name: 'streamsynchronizer',
  summary: 'Keeps several streams together across the joints between files',
  example: 'streamsynchronizer name=s audiotestsrc num-buffers=4 ! s.sink_0 s.src_0 ! fakesink',
}) {
  readonly #streams = new Map<Pad, Stream>();

  protected override onPair(sinkPad: Pad): void {
    this.#streams.set(sinkPad, newStream());
  }

  protected override onPadReleased(pad: Pad): void {
    super.onPadReleased(pad);
    this.#streams.delete(pad);
    this.#startGroupIfReady();
  }

  protected override onStart(): void {
    for (const pad of this.sinkPads) this.#streams.set(pad, newStream());
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    return this.#pass(buffer, pad);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    const stream = this.#streams.get(pad) as Stream;
    if (event.type === 'flush-stop' && event.resetTime) stream.offset = stream.reach = 0;
    if (event.type === 'eos') this.#startGroupIfReady();
    if (event.type !== 'stream-start') return this.#pass(event, pad);
    const isNewGroup = stream.hasStarted && (event.groupId === undefined || event.groupId !== stream.groupId);
    Object.assign(stream, {
      groupId: event.groupId,
      hasStarted: true,
      isSparse: event.isSparse ?? false,
      isWaiting: isNewGroup,
    });
    return isNewGroup ? this.#awaitOthers(event, pad, stream) : this.#pass(event, pad);
  }

  protected override waitAt(pad: Pad): Wait {
    const isWaiting = this.#streams.get(pad.direction === 'sink' ? pad : this.twinOf(pad))?.isWaiting;
    if (!isWaiting) return super.waitAt(pad);
    // A stream reaches the next file only if it is fed, and if what it gives is taken.
    const pads = this.#laggards().flatMap((laggard) => [laggard, this.twinOf(laggard)]);
    return { pads, reason: 'waits for its other streams to reach the next file' };
  }

  #pass(item: StreamItem, pad: Pad): FlowResult {
    const stream = this.#streams.get(pad) as Stream;
    stream.reach = Math.max(stream.reach, stream.offset + (runningEndOf(item, pad.segment) ?? 0));
    this.changed.notify();
    return pushItem(this.twinOf(pad), delayed(item, stream.offset));
  }

  #laggards(): Pad[] {
    return [...this.#streams]
      .filter(([pad, { isWaiting, isSparse }]) => !isWaiting && !isSparse && !pad.isEos)
      .map(([pad]) => pad);
  }

  #startGroupIfReady(): void {
    const streams = [...this.#streams.values()];
    if (this.#laggards().length > 0) return;
    const offset = Math.max(...streams.map(({ reach }) => reach));
    for (const stream of streams) if (stream.isWaiting) Object.assign(stream, { offset, isWaiting: false });
    this.changed.notify();
  }

  async #awaitOthers(event: DownstreamEvent, pad: Pad, stream: Stream): Promise<Flow> {
    this.#startGroupIfReady();
    this.context.noticeWait();
    // The stream that waits gives nothing more, so what follows must not hold the others up on its account.
    if (stream.isWaiting) this.inBackground(this.#excuse(pad, stream));
    await this.changed.until(() => !stream.isWaiting || pad.isFlushing);
    stream.isWaiting = false;
    await this.twinOf(pad).idle();
    return pad.isFlushing ? 'flushing' : this.#pass(event, pad);
  }

  /** Sends gaps on a waiting stream as the others go on, so that a muxer or a mixer does not wait for it. */
  async #excuse(pad: Pad, stream: Stream): Promise<void> {
    const output = this.twinOf(pad);
    while (stream.isWaiting && !pad.isFlushing) {
      const reach = Math.max(...[...this.#streams.values()].map((other) => other.reach));
      if (reach <= stream.reach) await this.changed.wait();
      else {
        const gap = {
          type: 'gap',
          pts: output.segment.fromRunningTime(stream.reach),
          duration: reach - stream.reach,
        } as const;
        stream.reach = reach;
        await output.pushEvent(gap);
      }
    }
  }
}
