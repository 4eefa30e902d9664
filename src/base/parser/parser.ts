import {
  after,
  Caps,
  type DownstreamEvent,
  type FlowResult,
  ifOk,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  type Pad,
  Segment,
  type Structure,
  type Transition,
  type UpstreamEvent,
} from '../../core/index.ts';
import type { ByteInput } from '../demuxer/byte-input.ts';
import { Demuxer } from '../demuxer/demuxer.ts';
import type { PacketReader } from '../demuxer/packet-reader.ts';
import type { FrameCutter } from './frame-cutter.ts';
import type { Framer } from './framer.ts';

/** What a filter after a parser asks of the encoder before it, since no parser can change these. */
const PROXIED = ['profile', 'width', 'height', 'rate', 'channels'];

const inTime = (event: DownstreamEvent): DownstreamEvent =>
  event.type === 'segment' && event.segment.format !== 'time' ? { type: 'segment', segment: new Segment() } : event;

/**
 * The base of elements that cut an elementary stream into frames. A subclass gives a {@link Framer}. Fed with bytes, a
 * parser is a demuxer of one stream, and can seek. Fed with timed buffers, it works on each as it comes.
 */
export abstract class Parser extends Demuxer.define({
  klass: 'Codec/Parser',
  pads: { src: { direction: 'src' } },
  ignored: ['disable-passthrough'],
}) {
  protected readonly srcPad: Pad = this.pad('src');
  #Cutter: typeof FrameCutter | undefined = undefined;
  #cutter: FrameCutter | undefined = undefined;
  #outputCaps: Caps | undefined = undefined;
  #isTimed = false;

  /** Makes the framer for a stream. `caps` are the input's, if it has any. */
  protected abstract createFramer(caps: Caps | undefined): Framer;

  protected override async open(input: ByteInput): Promise<PacketReader> {
    const cutter = this.#newCutter();
    const { FrameReader } = await import('./frame-reader.ts');
    const { caps } = this.srcPad.template;
    const reader = await new FrameReader(input, cutter, this.index.writer(this.definition.name)).open(
      caps.name?.startsWith('audio/') ? 'audio' : 'video',
    );
    if (reader.streams.length > 0) return reader;
    throw new MillraceError('wrong-type', `${this} found no ${caps.name} frames in its input`, {
      hint: 'decodebin finds out what a stream is',
    });
  }

  /** Whether frames in this format cannot be found in plain bytes, so that each buffer must be one. */
  protected isPacketized(_caps: Caps | undefined): boolean {
    return false;
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'null-to-ready') this.#Cutter = (await import('./frame-cutter.ts')).FrameCutter;
    await super.changeState(transition);
  }

  protected override async settle(): Promise<void> {
    this.#cutter?.restart(0, { ticks: 0, time: 0 });
    this.#cutter = this.#outputCaps = undefined;
    this.#isTimed = false;
    await super.settle();
  }

  protected override chain(buffer: MediaBuffer, pad: Pad): FlowResult {
    if (!this.#isTimed) {
      const isPlain = this.isReading || (buffer.pts === undefined && !this.isPacketized(pad.caps));
      if (isPlain) return super.chain(buffer, pad);
      this.#beginTimed();
    }
    if (!this.#cutter) this.#newCutter().restart(0, { ticks: 0, time: this.srcPad.segment.start });
    this.#cutter?.push(buffer);
    return this.#pushFrames();
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'segment' && !this.isReading && !this.#isTimed) {
      // After a segment in bytes, the first buffer decides: a program or a pipe may still give times.
      if (event.segment.format === 'time') this.#beginTimed();
      return 'ok';
    }
    if (!this.#isTimed) return super.onEvent(event, pad);
    if (event.type === 'flush-stop') this.#cutter?.restart(0, { ticks: 0, time: 0 });
    if (event.type !== 'caps' && event.type !== 'segment' && event.type !== 'segment-done' && event.type !== 'eos')
      return this.#forward(event);
    this.#cutter?.end();
    return after(this.#pushFrames(), () => {
      const passed = inTime(event);
      if (passed.type === 'segment') this.#cutter?.restart(0, { ticks: 0, time: passed.segment.start });
      if (passed.type !== 'caps') return this.#forward(passed);
      this.#cutter = undefined;
      return 'ok';
    });
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type === 'reconfigure') this.#cutter?.framer.negotiate?.(this.srcPad.peerCaps());
    return super.onUpstreamEvent(event, pad);
  }

  protected override queryCaps(pad: Pad): Caps {
    const wanted = pad === this.sinkPad ? this.srcPad.peerCaps() : undefined;
    if (!wanted || wanted.isAny) return super.queryCaps(pad);
    const gives = (option: Structure): boolean => this.srcPad.template.caps.canIntersect(new Caps([option]));
    return pad.template.caps.map((kind) =>
      wanted.structures
        .filter((option) => option.name === kind.name && gives(option))
        .map((option) => kind.with(option.pick(...PROXIED))),
    );
  }

  #beginTimed(): void {
    this.#isTimed = true;
    for (const event of this.sinkPad.stickyEvents) if (event.type !== 'caps') this.srcPad.storeEvent(inTime(event));
  }

  #newCutter(): FrameCutter {
    // When pulling, reading can start before the caps that follow `stream-start` have arrived.
    const caps = this.sinkPad.caps ?? this.sinkPad.peer?.caps;
    // Plain bytes are cut anywhere, whatever a caps filter says of them.
    const framer = this.createFramer(
      this.#isTimed ? caps : caps?.without('alignment', 'parsed', 'framed', 'streamheader'),
    );
    framer.negotiate?.(this.srcPad.peerCaps());
    this.#cutter = new (this.#Cutter as typeof FrameCutter)(framer);
    return this.#cutter;
  }

  /** Sticky events wait on the pad until the first frame has given the caps that must go before them. */
  #forward(event: DownstreamEvent): FlowResult {
    const mustWait = !this.#outputCaps && (event.type === 'segment' || event.type === 'tag' || event.type === 'toc');
    if (!mustWait) return this.srcPad.pushEvent(event);
    this.srcPad.storeEvent(event);
    return 'ok';
  }

  #pushFrames(): FlowResult {
    for (let frame = this.#cutter?.next(); frame; frame = this.#cutter?.next()) {
      if (frame.caps !== this.#outputCaps) this.srcPad.storeEvent({ type: 'caps', caps: frame.caps });
      this.#outputCaps = frame.caps;
      const result = this.srcPad.push(frame.buffer);
      if (result !== 'ok') return ifOk(result, () => this.#pushFrames());
    }
    return 'ok';
  }
}
