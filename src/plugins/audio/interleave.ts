import { Aggregator, type AggregatorInput, Outlets } from '../../base/index.ts';
import {
  after,
  BufferPool,
  Caps,
  type DownstreamEvent,
  Element,
  type FlowResult,
  joinFlows,
  type MediaBuffer,
  MillraceError,
  type Pad,
  parseValue,
  prop,
  type Wait,
} from '../../core/index.ts';
import {
  AudioInfo,
  CHANNEL_POSITIONS,
  maskOf,
  packSamples,
  positionsOf,
  rawAudioCaps,
  usualChannelMask,
} from '../../media/index.ts';

/** Copies `count` samples of `size` bytes. The steps are in bytes too. */
function copySamples(
  from: Uint8Array,
  fromStep: number,
  to: Uint8Array,
  toStep: number,
  size: number,
  count: number,
): void {
  for (let byte = 0; byte < size; byte++) {
    for (let i = 0, source = byte, target = byte; i < count; i++, source += fromStep, target += toStep)
      to[target] = from[source];
  }
}

function acceptPositions(given: unknown): readonly number[] {
  const list = typeof given === 'string' ? parseValue(given) : given;
  const bitOf = (item: unknown): number =>
    typeof item === 'string' ? (CHANNEL_POSITIONS as readonly string[]).indexOf(item) : Number(item);
  const bits = Array.isArray(list) ? list.map(bitOf) : [-1];
  if (bits.every((bit) => bit in CHANNEL_POSITIONS)) return bits;
  throw new MillraceError(
    'invalid-value',
    `it takes a position for each input, by number or among ${CHANNEL_POSITIONS.join(', ')}`,
    {
      hint: 'for stereo: channel-positions="<FL,FR>"',
    },
  );
}

/** Joins mono streams as the channels of one, sample by sample. */
export class Interleave extends Aggregator.define({
  name: 'interleave',
  klass: 'Filter/Converter/Audio',
  summary: 'Joins mono streams as the channels of one',
  example: 'interleave name=i ! fakesink audiotestsrc num-buffers=20 ! i. audiotestsrc num-buffers=20 freq=660 ! i.',
  srcCaps: rawAudioCaps(),
  pads: {
    'sink_%u': {
      direction: 'sink',
      presence: 'request',
      caps: rawAudioCaps(undefined, '{interleaved,non-interleaved}').replace('channels=[1,max]', 'channels=1'),
    },
  },
  props: {
    channelPositions: prop.object<readonly number[], readonly (number | string)[] | string>({
      accept: acceptPositions,
      doc: 'The loudspeaker of each input, in the order of the pads',
    }),
    channelPositionsFromInput: prop.boolean({
      default: true,
      doc: "Whether the inputs' channel masks give the positions, while none are set",
    }),
  },
}) {
  readonly #pool = new BufferPool();
  /** How many bytes of each buffer have been used. */
  readonly #used = new WeakMap<MediaBuffer, number>();
  #layout: { info: AudioInfo; inputs: readonly AggregatorInput[]; channels: readonly AggregatorInput[] } | undefined;
  #next: number | undefined = undefined;

  protected override onStop(): void {
    this.#layout = this.#next = undefined;
  }

  protected override onFlush(): void {
    this.#next = undefined;
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'caps') for (const other of this.sinkPads) other.invalidateCaps();
    return super.onEvent(event, pad);
  }

  protected override onInputEvent(_input: AggregatorInput, event: DownstreamEvent): void {
    if (event.type === 'caps') this.#layout = undefined;
  }

  protected override queryCaps(pad: Pad): Caps {
    if (pad === this.srcPad) return pad.template.caps;
    const model = this.sinkPads.find((other) => other !== pad && other.caps)?.caps ?? this.srcPad.peerCaps();
    return model.without('channels', 'channel-mask', 'layout').intersect(pad.template.caps);
  }

  protected override aggregate(): FlowResult {
    if (this.#layout?.inputs !== this.inputs) return this.#negotiate();
    const { info, channels } = this.#layout;
    const size = info.format.bytes;
    const left = (buffer: MediaBuffer): number =>
      Math.floor(((buffer.size || info.frameAt(buffer.duration ?? 0) * size) - (this.#used.get(buffer) ?? 0)) / size);
    const heads = channels.flatMap((input) => input.peek() ?? []);
    const frames = Math.min(info.rate, ...heads.map(left));
    const output = this.#pool.acquire(frames * info.bytesPerFrame);
    if (heads.length < channels.length || heads.some((head) => head.size === 0))
      packSamples(new Float64Array(frames * info.channels), info.format, output.data);
    for (const [channel, input] of channels.entries()) {
      const buffer = input.peek();
      if (!buffer) continue;
      const used = this.#used.get(buffer) ?? 0;
      this.#next ??= info.frameAt(this.segment.fromRunningTime(input.segment.toRunningTime(buffer.pts) ?? 0));
      if (buffer.size > 0)
        copySamples(
          buffer.data.subarray(used),
          size,
          output.data.subarray(channel * size),
          info.bytesPerFrame,
          size,
          frames,
        );
      this.#used.set(buffer, used + frames * size);
      if (left(buffer) === 0) input.pop()?.release();
    }
    if (frames === 0) return 'ok';
    const offset = this.#next ?? 0;
    this.#next = offset + frames;
    const pts = info.timeOf(offset);
    return this.push(output.assign({ pts, duration: info.timeOf(this.#next) - pts, offset, offsetEnd: this.#next }));
  }

  #negotiate(): FlowResult {
    const { inputs, props } = this;
    const ordered = inputs.toSorted((a, b) => Number(a.pad.name.slice(5)) - Number(b.pad.name.slice(5)));
    const given = (caps: Caps | undefined): number => Math.log2(Number(caps?.get('channel-mask') ?? 0));
    const bits =
      props.channelPositions ?? (props.channelPositionsFromInput ? ordered.map(({ caps }) => given(caps)) : []);
    const isPlaced =
      new Set(bits).size === inputs.length && bits.length === inputs.length && bits.every(Number.isInteger);
    const channels = isPlaced
      ? ordered.toSorted((a, b) => bits[ordered.indexOf(a)] - bits[ordered.indexOf(b)])
      : ordered;
    const format = inputs.find(({ caps }) => caps)?.caps?.structure.pick('format', 'rate');
    const open = Caps.of('audio/x-raw', { ...format, layout: 'interleaved', channels: inputs.length });
    // Channels with no places of their own take those that downstream asks for.
    const wanted = this.srcPad.peerCaps().intersect(open).structures[0]?.fields.get('channel-mask');
    const mask = isPlaced ? maskOf(bits.map((bit) => CHANNEL_POSITIONS[bit])) : (wanted ?? 0n);
    const info = new AudioInfo(open.with({ 'channel-mask': mask }));
    this.#layout = { info, inputs, channels };
    return this.setCaps(info.caps);
  }
}

/** Gives each channel a pad of its own. Its branches need no queues. */
export class Deinterleave extends Element.define({
  name: 'deinterleave',
  klass: 'Filter/Converter/Audio',
  summary: 'Gives each channel a stream of its own',
  example:
    'audiotestsrc num-buffers=20 ! audio/x-raw,channels=2 ! deinterleave name=d d.src_0 ! fakesink d.src_1 ! fakesink',
  caps: rawAudioCaps(),
  pads: { sink: { direction: 'sink' }, 'src_%u': { direction: 'src', presence: 'sometimes' } },
  props: {
    keepPositions: prop.boolean({ default: false, doc: 'Whether each stream says which loudspeaker it is for' }),
  },
}) {
  readonly #sinkPad = this.pad('sink');
  readonly #pool = new BufferPool();
  #outlets = new Outlets();
  #info: AudioInfo | undefined = undefined;

  protected override onStart(): void {
    this.#outlets = new Outlets();
    this.#info = undefined;
  }

  protected override settle(): Promise<void> {
    return this.#outlets.reset();
  }

  protected override queryCaps(pad: Pad): Caps {
    if (pad !== this.#sinkPad) return pad.caps ?? pad.template.caps;
    const own = this.#info ? pad.template.caps.with({ channels: this.#info.channels }) : pad.template.caps;
    return this.srcPads.reduce(
      (caps, other) => caps.intersect(other.peerCaps().without('channels', 'channel-mask')),
      own,
    );
  }

  protected override onEvent(event: DownstreamEvent): FlowResult {
    if (event.type === 'caps') return this.#describe(new AudioInfo(event.caps));
    return after(this.#outlets.pushEvent(event), (flow) => (flow === 'not-linked' ? 'ok' : flow));
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    const info = this.#info ?? new AudioInfo(this.#sinkPad.template.caps);
    const [frames, size] = [info.framesIn(buffer), info.format.bytes];
    for (const [channel, outlet] of this.#outlets.all.entries()) {
      const mono = this.#pool.acquire(frames * size).assign(buffer);
      copySamples(buffer.data.subarray(channel * size), info.bytesPerFrame, mono.data, size, size, frames);
      outlet.send(mono);
    }
    buffer.release();
    return this.#outlets.room();
  }

  protected override waitAt(pad: Pad): Wait {
    return this.#outlets.waitAt(pad) ?? (pad === this.#sinkPad ? 'work' : { pads: [this.#sinkPad] });
  }

  #describe(info: AudioInfo): FlowResult {
    const positions = this.props.keepPositions ? positionsOf(info.channelMask ?? usualChannelMask(info.channels)) : [];
    const capsOf = (channel: number): Caps =>
      info.caps.with({ channels: 1, 'channel-mask': positions[channel] && maskOf([positions[channel]]) });
    const hasPads = this.#info !== undefined;
    this.#info = info;
    this.#sinkPad.invalidateCaps();
    if (hasPads)
      return joinFlows(this.#outlets.all.map((outlet, i) => outlet.pushEvent({ type: 'caps', caps: capsOf(i) })));
    for (let channel = 0; channel < info.channels; channel++) {
      const pad = this.createPad('src_%u');
      for (const event of this.#sinkPad.stickyEvents) {
        if (event.type === 'stream-start') pad.storeEvent({ ...event, streamId: `${event.streamId}/${channel}` });
        else pad.storeEvent(event.type === 'caps' ? { type: 'caps', caps: capsOf(channel) } : event);
      }
      this.#outlets.add(pad);
      this.addPad(pad);
    }
    this.noMorePads();
    return 'ok';
  }
}
