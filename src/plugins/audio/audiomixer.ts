import { type SumFormat, soundKernels } from '../../backends/sound-kernels.ts';
import { Aggregator, type AggregatorInput } from '../../base/index.ts';
import {
  BufferFlag,
  BufferPool,
  type Caps,
  checkLimit,
  type DownstreamEvent,
  explainMismatch,
  type FlowResult,
  Fraction,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  type PropValues,
  prop,
  SECOND,
  type UpstreamEvent,
} from '../../core/index.ts';
import { AudioInfo, packSamples, rawAudioCaps, unpackSamples, usualChannelMask } from '../../media/index.ts';
import { MixerTrack } from './mixer-track.ts';
import { Scratch } from './scratch.ts';

const padProps = {
  volume: prop.number({ min: 0, max: 10, default: 1, controllable: true, doc: 'What this input is multiplied by' }),
  mute: prop.boolean({ default: false, controllable: true, doc: 'Whether this input is left out' }),
};

/** The buffer of output that is being filled. */
interface Block {
  buffer: MediaBuffer;
  start: number;
  end: number;
  /** The furthest frame that an input has reached. */
  filled: number;
}

/** Adds sounds by running time. Inputs share a rate, and are converted to the format and the channels of the output. */
abstract class Mixer extends Aggregator.define({
  klass: 'Generic/Audio',
  caps: rawAudioCaps(),
  needs: [soundKernels],
  pads: {
    'sink_%u': {
      direction: 'sink',
      presence: 'request',
      props: padProps,
      ignored: ['emit-signals'],
      unbuilt: ['converter-config', 'qos-messages'],
    },
  },
  props: {
    outputBufferDuration: prop.uint64({
      min: 1,
      default: SECOND / 100,
      doc: 'Nanoseconds of sound in each buffer of output',
    }),
    outputBufferDurationFraction: prop.fraction({
      min: 2 ** -31,
      default: new Fraction(1, 100),
      doc: 'The same length, in seconds',
    }),
    alignmentThreshold: prop.uint64({
      default: 40e6,
      doc: "Nanoseconds by which an input's times may stray from its count of samples",
    }),
    discontWait: prop.uint64({
      default: SECOND,
      doc: 'Nanoseconds for which they must stray before the input is moved',
    }),
    startTimeSelection: prop.enum({
      values: ['zero', 'first', 'set'],
      default: 'zero',
      doc: 'Whether output starts at running time zero, with the first input, or at start-time',
    }),
    startTime: prop.uint64({ default: 2 ** 64, doc: 'The running time at which output starts, if that is selected' }),
  },
  unbuilt: ['force-live', 'ignore-inactive-pads'],
}) {
  readonly #tracks = new WeakMap<AggregatorInput, MixerTrack>();
  readonly #pool = new BufferPool();
  readonly #scratch = new Scratch();
  /** `sum` is the output, or else 64-bit floats if the kernels cannot add in its format. */
  #formats: { output: AudioInfo; sum: AudioInfo } | undefined = undefined;
  #block: Block | undefined = undefined;
  /** The frame at which the next block starts, counted from the start of the segment. */
  #next: number | undefined = undefined;
  #blockDuration = SECOND / 100;

  /** The formats that the output may have. */
  protected get allowed(): Caps {
    return this.srcPad.peerCaps().intersect(this.srcPad.template.caps);
  }

  protected override get ownLatency(): number {
    return this.#blockDuration;
  }

  protected override get deadline(): number {
    const { segment } = this;
    if (!this.#formats || this.#next === undefined) return this.#firstTime();
    return segment.extendRunningTime(segment.start + this.#formats.sum.timeOf(this.#next));
  }

  protected override onPropertyChanged(key: string): void {
    super.onPropertyChanged(key);
    const { outputBufferDuration, outputBufferDurationFraction } = this.props;
    if (key === 'caps') this.reconfigure();
    if (!key.startsWith('outputBufferDuration')) return;
    this.#blockDuration = key.endsWith('Fraction')
      ? Math.ceil(Number(outputBufferDurationFraction) * SECOND)
      : outputBufferDuration;
    this.post({ type: 'latency' });
  }

  protected override onStop(): void {
    this.onFlush();
    this.#formats = undefined;
    this.#pool.clear();
  }

  protected override onFlush(): void {
    this.#block?.buffer.release();
    this.#block = this.#next = undefined;
    for (const input of this.inputs) this.#tracks.delete(input);
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type === 'seek' && event.rate < 0) return false;
    return super.onUpstreamEvent(event, pad);
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'caps') for (const other of this.sinkPads) other.invalidateCaps();
    return super.onEvent(event, pad);
  }

  protected override onInputEvent(input: AggregatorInput, event: DownstreamEvent): void {
    if (event.type === 'segment') this.#tracks.get(input)?.resync();
    if (event.type === 'caps' && event.caps.get('rate') !== this.#formats?.sum.rate)
      this.srcPad.needsReconfigure = true;
  }

  /** An input is offered the format of the output first, so that nothing need be converted. */
  protected override queryCaps(pad: Pad): Caps {
    if (pad === this.srcPad) return pad.template.caps;
    const settled = this.sinkPads.find((other) => other !== pad && other.caps)?.caps;
    const allowed = settled
      ? this.allowed.intersect(pad.template.caps.with(settled.structure.pick('rate')))
      : this.allowed;
    const best = settled?.canIntersect(allowed) ? settled.merge(allowed) : allowed;
    return best.merge(allowed.without('format', 'channels', 'channel-mask')).intersect(pad.template.caps);
  }

  protected override aggregate(isTimeout: boolean): FlowResult {
    if (!this.#formats || (this.srcPad.needsReconfigure && !this.#block)) return this.#negotiate();
    const { sum } = this.#formats;
    this.#block ??= this.#open(sum);
    const block = this.#block;
    let isComplete = true;
    let hasTaken = false;
    for (const input of this.inputs) {
      const first = input.peek();
      if (!this.#mix(input, block, sum) && !input.isEos && !input.isSparse) isComplete = false;
      if (input.peek() !== first) hasTaken = true;
    }
    // After a buffer has been taken, more may lie behind an event.
    return isComplete || (isTimeout && !hasTaken) ? this.#close(block, block.end) : 'ok';
  }

  protected override finish(): FlowResult {
    const block = this.#block;
    return block && block.filled > block.start ? this.#close(block, block.filled) : 'ok';
  }

  #firstTime(): number {
    const { startTimeSelection, startTime } = this.props;
    if (startTimeSelection === 'set' && startTime <= Number.MAX_SAFE_INTEGER) return startTime;
    if (startTimeSelection === 'zero') return 0;
    const times = this.inputs.flatMap((input) => input.segment.toRunningTime(input.peek()?.pts) ?? []);
    return times.length > 0 ? Math.min(...times) : 0;
  }

  #negotiate(): FlowResult {
    const pad = this.srcPad;
    const first = this.inputs.find(({ caps, isEos }) => caps && !isEos)?.caps?.structure;
    const possible = pad.template.caps.with(first?.pick('rate') ?? {});
    const options = this.allowed.intersect(possible);
    if (options.isEmpty) throw explainMismatch('not-negotiated', pad, pad.peer ?? pad, possible);
    const old = this.#formats?.output;
    const model = old?.caps.structure ?? first;
    const fixed = options.fixate({
      format: 'S16LE',
      rate: 44100,
      channels: 2,
      ...model?.pick('format', 'rate', 'channels'),
    });
    const channels = fixed.structure.number('channels') ?? 1;
    const kept = channels === model?.number('channels') ? model.fields.get('channel-mask') : undefined;
    const mask =
      fixed.structure.fields.get('channel-mask') ?? kept ?? (channels > 1 ? usualChannelMask(channels) : undefined);
    const output = new AudioInfo(fixed.with({ 'channel-mask': mask }));
    pad.needsReconfigure = false;
    if (old?.caps.equals(output.caps)) return 'ok';
    const isAddable = ['S16LE', 'F32LE', 'F64LE'].includes(output.format.name);
    this.#formats = { output, sum: isAddable ? output : new AudioInfo(output.caps.with({ format: 'F64LE' })) };
    if (old && this.#next !== undefined) this.#next = output.frameAt(old.timeOf(this.#next));
    for (const input of this.inputs) this.#tracks.get(input)?.resync();
    return this.setCaps(output.caps);
  }

  #open(sum: AudioInfo): Block {
    const { segment } = this;
    this.#next ??= sum.frameAt(segment.fromRunningTime(this.#firstTime()) - segment.start);
    const start = this.#next;
    const frames = Math.max(1, sum.frameAt(this.#blockDuration));
    checkLimit('packetBytes', frames * sum.bytesPerFrame, 'the size of a buffer');
    const buffer = soundKernels.api.pool.acquire(frames * sum.bytesPerFrame);
    buffer.data.fill(0);
    buffer.flags = BufferFlag.gap;
    return { buffer, start, end: start + frames, filled: start };
  }

  /** Adds what an input has for a block, and drops what is too late for it. Gives whether the input reaches its end. */
  #mix(input: AggregatorInput, block: Block, sum: AudioInfo): boolean {
    const track = this.#tracks.get(input) ?? this.#addTrack(input);
    const { pad } = input;
    const step = sum.bytesPerFrame;
    for (let buffer = input.peek(); buffer; buffer = input.peek()) {
      track.load(buffer, sum, this.segment, this.props);
      const from = Math.max(track.cursor, block.start);
      const to = Math.min(track.end, block.end);
      if (pad.isControlled && buffer.pts !== undefined)
        pad.applyControls(input.segment.toStreamTime(buffer.pts + sum.timeOf(from - track.start)));
      const { volume, mute } = pad.props as PropValues<typeof padProps>;
      if (from < to && track.sound && !mute && volume > 0) {
        const target = block.buffer.data.subarray((from - block.start) * step, (to - block.start) * step);
        const sound = track.sound.subarray((from - track.start) * step, (to - track.start) * step);
        soundKernels.api.add(sum.format.name as SumFormat, target, sound, volume);
        block.buffer.flags = 0;
      }
      track.cursor = Math.max(track.cursor, to);
      block.filled = Math.max(block.filled, to);
      if (track.end <= block.end) input.pop()?.release();
      if (track.end >= block.end) return true;
    }
    return track.end >= block.end;
  }

  #addTrack(input: AggregatorInput): MixerTrack {
    const track = new MixerTrack(input);
    this.#tracks.set(input, track);
    return track;
  }

  #close({ buffer, start }: Block, end: number): FlowResult {
    const { output, sum } = this.#formats as { output: AudioInfo; sum: AudioInfo };
    this.#block = undefined;
    this.#next = end;
    let mixed = sum.cut(buffer, 0, end - start);
    if (sum !== output) {
      const samples = this.#scratch.take((end - start) * sum.channels);
      unpackSamples(mixed.data, sum.format, samples);
      mixed.release();
      mixed = this.#pool.acquire((end - start) * output.bytesPerFrame).assign(mixed);
      packSamples(samples, output.format, mixed.data);
    }
    mixed.pts = this.segment.start + sum.timeOf(start);
    mixed.duration = sum.timeOf(end) - sum.timeOf(start);
    mixed.offset = sum.frameAt(mixed.pts);
    mixed.offsetEnd = mixed.offset + end - start;
    return this.push(mixed);
  }
}

/** Mixes sounds by running time. */
export class AudioMixer extends Mixer.define({
  name: 'audiomixer',
  summary: 'Mixes sounds by running time',
  example:
    'audiomixer name=m sink_1::volume=0.2 ! fakesink audiotestsrc num-buffers=20 volume=0.5 ! m. audiotestsrc num-buffers=20 freq=660 ! m.',
}) {}

/** The older name of the mixer, which can be told its format. */
export class Adder extends Mixer.define({
  name: 'adder',
  summary: 'Mixes sounds, in a format that can be given',
  example:
    'adder name=m ! fakesink audiotestsrc num-buffers=20 volume=0.4 ! m. audiotestsrc num-buffers=20 volume=0.4 freq=660 ! m.',
  props: { caps: prop.caps({ doc: 'The formats that the output may have' }) },
}) {
  protected override get allowed(): Caps {
    return this.props.caps ? super.allowed.intersect(this.props.caps) : super.allowed;
  }
}
