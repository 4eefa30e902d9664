import { pictureLoops } from '../../backends/pictures.ts';
import { scalers } from '../../backends/scaler.ts';
import { Aggregator, type AggregatorInput } from '../../base/index.ts';
import {
  after,
  Caps,
  type DownstreamEvent,
  explainMismatch,
  type Flow,
  type FlowResult,
  Fraction,
  type MaybePromise,
  type Pad,
  prop,
  type Query,
  Rank,
} from '../../core/index.ts';
import { colorimetryOf, Palette, printColorimetry, rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { Adaptor } from './adaptor.ts';
import { Canvas } from './canvas.ts';
import { fixateVideo } from './fixation.ts';
import { MIXER_PAD_PROPS, MixerInput, type Span } from './mixer-input.ts';
import { CANVAS_FORMATS } from './sprite.ts';

const USUAL = { width: 320, height: 240, framerate: new Fraction(25) };

const BACKGROUNDS = {
  checker: (palette: Palette) =>
    [80, 160].map((grey) => (palette.isRgb ? palette.argb(0xff000000 + grey * 0x10101) : palette.yuv(grey, 128, 128))),
  black: (palette: Palette) => [palette.rgb(0, 0, 0)],
  white: (palette: Palette) => [palette.rgb(1, 1, 1)],
  transparent: (palette: Palette) => [palette.rgb(0, 0, 0, 0)],
};

/** What belongs to one format of the output. A format that cannot be drawn on is made from one that can. */
interface Output {
  info: VideoInfo;
  canvas: Canvas;
  palette: Palette;
  adaptor: Adaptor;
}

/** Draws several streams of pictures into one, by their running times. */
abstract class PictureMixer extends Aggregator.define({
  klass: 'Filter/Editor/Video/Compositor',
  pads: {
    'sink_%u': {
      direction: 'sink',
      presence: 'request',
      props: MIXER_PAD_PROPS,
      ignored: ['emit-signals'],
      unbuilt: ['converter-config'],
    },
  },
  caps: rawVideoCaps(),
  needs: [pictureLoops, scalers],
  props: {
    background: prop.enum({
      values: ['checker', 'black', 'white', 'transparent'],
      default: 'checker',
      doc: 'What shows where no input does',
    }),
    zeroSizeIsUnscaled: prop.boolean({
      default: true,
      doc: "Whether an input's width or height of 0 is its own, rather than nothing",
    }),
    ignoreInactivePads: prop.boolean({
      default: false,
      doc: 'Whether a live mix waits only once for an input that has never had data',
    }),
    startTimeSelection: prop.enum({
      values: ['zero', 'first', 'set'],
      default: 'zero',
      doc: 'Whether the output starts at zero, with the first input, or at start-time',
    }),
    startTime: prop.uint64({ default: 2 ** 64, doc: 'The running time to start at, in nanoseconds' }),
  },
  ignored: ['max-threads'],
  unbuilt: ['force-live'],
}) {
  readonly #sources = new Map<AggregatorInput, MixerInput>();
  #output: Output | undefined = undefined;
  #isStale = true;
  /** The distance into the segment from which frames are counted, and how many have been made since. */
  #origin: number | undefined = undefined;
  #frames = 0;

  protected override get deadline(): number | undefined {
    return this.#output && this.#origin !== undefined ? this.#frame().start : 0;
  }

  protected override get ownLatency(): number {
    return this.#output?.info.framerate.numerator ? this.#output.info.timeOf(1) : 0;
  }

  protected override onPadRequested(pad: Pad): void {
    const others = this.sinkPads.filter((other) => other !== pad);
    pad.set('zorder', others.length);
    super.onPadRequested(pad);
  }

  protected override onQuery(query: Query, pad: Pad): Promise<void> {
    if (query.type === 'allocation') query.result = pictureLoops.api.pool;
    return super.onQuery(query, pad);
  }

  protected override onInputEvent(input: AggregatorInput, event: DownstreamEvent): void {
    if (event.type !== 'caps') return;
    this.#sourceOf(input).info = new VideoInfo(event.caps);
    this.#isStale = true;
  }

  protected override onFlush(): void {
    for (const source of this.#sources.values()) source.clear();
    this.#origin = undefined;
  }

  protected override onStop(): void {
    this.onFlush();
    this.#sources.clear();
    this.#closeOutput();
    this.#isStale = true;
  }

  protected aggregate(isTimeout: boolean): FlowResult {
    const sources = this.#currentSources();
    if (this.#isStale || this.srcPad.needsReconfigure) return this.#negotiate(sources);
    if (this.#origin === undefined) this.#begin(sources);
    const frame = this.#frame();
    let hasSkipped = false;
    for (const source of sources) if (source.skip(frame)) hasSkipped = true;
    if (hasSkipped) return 'ok';
    for (const source of sources) {
      source.advance(frame);
      if (this.props.ignoreInactivePads && (isTimeout || source.hasHadData)) source.queue.isSparse = !source.hasHadData;
    }
    return this.#emit(sources, frame);
  }

  /** The last picture of a slow input may outlast several frames. */
  protected override async finish(): Promise<Flow> {
    const sources = this.#currentSources();
    let flow: Flow = 'ok';
    if (this.#origin === undefined || !sources.every(({ queue }) => queue.isEos)) return flow;
    while (flow === 'ok' && sources.some((source) => source.lastsInto(this.#frame())))
      flow = await this.#emit(sources, this.#frame());
    return flow;
  }

  #sourceOf(input: AggregatorInput): MixerInput {
    const source = this.#sources.get(input) ?? new MixerInput(input);
    this.#sources.set(input, source);
    return source;
  }

  /** An input that has been released is let go of here, where no conversion of its picture is in flight. */
  #currentSources(): MixerInput[] {
    for (const [input, source] of this.#sources) {
      if (this.inputs.includes(input)) continue;
      source.clear();
      this.#sources.delete(input);
    }
    return this.inputs.map((input) => this.#sourceOf(input));
  }

  /** The caps that would suit the inputs: room for all, the highest rate, and the format of most pixels or one with alpha. */
  #idealCaps(sources: readonly MixerInput[]): Caps {
    const infos = sources.flatMap(({ info }) => info ?? []);
    if (infos.length === 0) return this.#output?.info.caps ?? Caps.of('video/x-raw', { format: 'I420', ...USUAL });
    const weightOf = ({ format }: VideoInfo): number =>
      infos.reduce(
        (sum, other) => sum + (other.format === format ? other.width * other.height : 0),
        format.hasAlpha ? 2 ** 40 : 0,
      );
    const best = infos.reduce((a, b) => (weightOf(b) > weightOf(a) ? b : a));
    const fastest = infos.reduce((a, b) => (Number(b.framerate) > Number(a.framerate) ? b : a)).framerate;
    let [width, height] = [1, 1];
    for (const source of sources) {
      if (!source.info) continue;
      const size = source.sizeOf(source.info, 1, this.props.zeroSizeIsUnscaled);
      width = Math.max(width, size.width + Math.max(0, source.props.xpos));
      height = Math.max(height, size.height + Math.max(0, source.props.ypos));
    }
    const needsAlpha = this.props.background === 'transparent' && !best.format.hasAlpha;
    return Caps.of('video/x-raw', {
      format: needsAlpha ? (best.format.family === 'rgb' ? 'RGBA' : 'AYUV') : best.format.name,
      width,
      height,
      framerate: fastest.numerator > 0 ? fastest : USUAL.framerate,
      'pixel-aspect-ratio': new Fraction(1),
      'interlace-mode': 'progressive',
      colorimetry: printColorimetry(colorimetryOf(best)),
    });
  }

  #negotiate(sources: readonly MixerInput[]): FlowResult {
    const pad = this.srcPad;
    const possible = pad.template.caps.intersect(Caps.parse('video/x-raw,framerate=[1/2147483647,max]'));
    const options = pad.peerCaps().intersect(possible);
    if (options.isEmpty) throw explainMismatch('not-negotiated', pad, pad.peer ?? pad, possible);
    const ideal = this.#idealCaps(sources);
    const shape = ideal.structure.pick('width', 'height', 'framerate', 'pixel-aspect-ratio', 'interlace-mode');
    const info = new VideoInfo(
      fixateVideo(
        ideal,
        options.map((option) => option.prefer(shape)),
      ),
    );
    this.#isStale = pad.needsReconfigure = false;
    if (this.#output?.info.caps.equals(info.caps)) return 'ok';

    const keepsRate = this.#output?.info.framerate.equals(info.framerate);
    if (!keepsRate && this.#origin !== undefined) [this.#origin, this.#frames] = [this.#distance(0), 0];
    this.#closeOutput();
    const standIn = info.format.family === 'yuv' ? 'AYUV' : 'RGBA';
    const drawn = CANVAS_FORMATS.includes(info.format.name) ? info : new VideoInfo(info.caps.with({ format: standIn }));
    this.#output = { info, canvas: new Canvas(drawn), palette: new Palette(drawn), adaptor: new Adaptor(drawn, info) };
    if (!keepsRate && this.hasLiveInput) this.post({ type: 'latency' });
    return this.setCaps(info.caps);
  }

  #closeOutput(): void {
    this.#output?.canvas.close();
    this.#output?.adaptor.close();
    this.#output = undefined;
  }

  #begin(sources: readonly MixerInput[]): void {
    const { startTimeSelection, startTime } = this.props;
    const { rate, stop } = this.segment;
    if (rate < 0 && stop === undefined)
      this.segment = this.segment.with({ stop: Math.max(0, ...this.inputs.map(({ segment }) => segment.stop ?? 0)) });
    const starts = sources.flatMap((source) => source.nextSpan({ start: 0, end: 0 })?.start ?? []);
    const isSet = startTimeSelection === 'set' && startTime < 2 ** 63;
    const first = startTimeSelection === 'zero' || starts.length === 0 ? 0 : Math.max(0, Math.min(...starts));
    this.#origin = Math.round((isSet ? startTime : first) * Math.abs(rate));
    this.#frames = 0;
  }

  /** How far into the segment a frame starts, counted from the next. */
  #distance(ahead: number): number {
    return (this.#origin ?? 0) + (this.#output as Output).info.timeOf(this.#frames + ahead);
  }

  #frame(): Span {
    const speed = Math.abs(this.segment.rate);
    return { start: this.#distance(0) / speed, end: this.#distance(1) / speed };
  }

  #emit(sources: readonly MixerInput[], frame: Span): FlowResult {
    const { canvas, palette, adaptor } = this.#output as Output;
    const { rate, start, stop = Number.POSITIVE_INFINITY } = this.segment;
    const [near, far] = [this.#distance(0), Math.min(this.#distance(1), stop - start)];
    if (near >= far) return 'eos';
    const times = { pts: rate > 0 ? start + near : stop - far, duration: far - near };
    const streamTime = this.segment.toStreamTime(times.pts);
    this.#frames++;
    for (const { queue } of sources) queue.pad.applyControls(streamTime);
    const layers = sources
      .toSorted((a, b) => a.props.zorder - b.props.zorder)
      .flatMap((source) => source.layerAt(frame, canvas.info, this.props.zeroSizeIsUnscaled) ?? []);
    const loads = layers.map(({ sprite, buffer }) => sprite.load(buffer));
    const loaded: MaybePromise<unknown> = loads.some(Boolean) ? settled(loads) : undefined;
    return after(loaded, () => {
      const [color, other] = BACKGROUNDS[this.props.background](palette);
      canvas.setBackground(color, other);
      return after(adaptor.adapt(canvas.compose(layers)), (picture) => this.push(picture.assign(times)));
    });
  }
}

/** Like `Promise.all`, but a failure too waits for the rest, so that nothing is closed while it is at work. */
async function settled(loads: readonly MaybePromise<void>[]): Promise<void> {
  await Promise.allSettled(loads);
  await Promise.all(loads);
}

/** Draws several streams of pictures into one. */
export class Compositor extends PictureMixer.define({
  name: 'compositor',
  summary: 'Draws several streams of pictures into one',
  example:
    'compositor name=c sink_1::xpos=200 sink_1::width=80 sink_1::height=60 ! fakesink videotestsrc num-buffers=10 ! c. videotestsrc num-buffers=10 pattern=ball ! c.',
  rank: Rank.primary + 1,
}) {}

/** The compositor, by its older name. */
export class VideoMixer extends PictureMixer.define({
  name: 'videomixer',
  summary: 'The compositor, by its older name',
  example:
    'videomixer name=m sink_1::alpha=0.5 ! fakesink videotestsrc num-buffers=10 ! m. videotestsrc num-buffers=10 pattern=ball ! m.',
  rank: Rank.primary,
}) {}
