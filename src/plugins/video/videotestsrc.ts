import { type Created, convertByCaps, Source } from '../../base/index.ts';
import {
  type Caps,
  type Format,
  Fraction,
  type Latency,
  type Prop,
  prop,
  SECOND,
  type Segment,
} from '../../core/index.ts';
import { rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { Painter } from './painter.ts';
import { PATTERNS } from './patterns.ts';

/** How many frames one turn of an animation takes, when it goes by frames. */
const FRAMES_PER_CYCLE = 200;

const zoneTerm = (what: string): Prop<number> =>
  prop.int({ default: 0, doc: `In a zone plate, the phase that comes from ${what}` });
const color = (fallback: number, doc: string): Prop<number> =>
  prop.uint({ default: fallback, controllable: true, doc: `${doc}, as 0xAARRGGBB` });

/** Makes test pictures. */
export class VideoTestSrc extends Source.define({
  name: 'videotestsrc',
  klass: 'Source/Video',
  summary: 'Makes test pictures',
  example: 'videotestsrc num-buffers=30 pattern=ball ! fakesink',
  caps: rawVideoCaps(),
  props: {
    pattern: prop.enum({
      values: Object.keys(PATTERNS) as (keyof typeof PATTERNS)[],
      default: 'smpte',
      doc: 'What to draw',
    }),
    isLive: prop.boolean({
      default: false,
      doc: 'Whether to give pictures at the pace of the clock, as a camera does',
    }),
    timestampOffset: prop.int64({ min: 0, default: 0, doc: 'Nanoseconds to add to every time' }),
    foregroundColor: color(0xffffffff, 'The colour of a solid picture, a ball or a bar'),
    backgroundColor: color(0xff000000, 'The colour behind a ball or a bar'),
    horizontalSpeed: prop.int({ default: 0, doc: 'How many pixels the picture scrolls left with each frame' }),
    animationMode: prop.enum({
      values: ['frames', 'wall-time', 'running-time'],
      default: 'frames',
      doc: 'What moves the ball',
    }),
    motion: prop.enum({ values: ['wavy', 'sweep', 'hsweep'], default: 'wavy', doc: 'The path of the ball' }),
    flip: prop.boolean({ default: false, doc: 'Whether the ball and its background swap colours with each turn' }),
    k0: zoneTerm('nothing else'),
    kx: zoneTerm('x'),
    ky: zoneTerm('y'),
    kt: zoneTerm('time'),
    kxt: zoneTerm('x times time'),
    kyt: zoneTerm('y times time'),
    kxy: zoneTerm('x times y'),
    kx2: zoneTerm('x squared'),
    ky2: zoneTerm('y squared'),
    kt2: zoneTerm('time squared'),
    xoffset: prop.int({ default: 0, doc: 'How far right of the middle a zone plate is centred' }),
    yoffset: prop.int({ default: 0, doc: 'How far below the middle a zone plate is centred' }),
  },
}) {
  #info: VideoInfo | undefined = undefined;
  #painter: Painter | undefined = undefined;
  /** The time and the number of the frame from which the present rate counts. */
  #origin = { time: 0, frame: 0 };
  #next = 0;
  #seekTime: number | undefined = undefined;

  override get isLive(): boolean {
    return this.props.isLive;
  }

  protected override get isPaced(): boolean {
    return this.props.isLive;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get isSeekable(): boolean {
    return true;
  }

  protected override get length(): number | undefined {
    const { numBuffers } = this.props;
    return numBuffers < 0 || !this.#info?.framerate.numerator ? undefined : this.#info.timeOf(numBuffers);
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    return { min: this.#info?.framerate.numerator ? this.#info.timeOf(1) : 0, max: Number.POSITIVE_INFINITY };
  }

  protected override onPropertyChanged(): void {
    this.#dropPainter();
  }

  protected override onStop(): void {
    this.#dropPainter();
    this.#info = this.#seekTime = undefined;
    this.#origin = { time: 0, frame: 0 };
    this.#next = 0;
  }

  protected override fixate(caps: Caps): Caps {
    return caps.fixate({
      format: 'I420',
      width: 320,
      height: 240,
      framerate: new Fraction(30),
      'pixel-aspect-ratio': new Fraction(1),
      'interlace-mode': 'progressive',
    });
  }

  protected override onCaps(caps: Caps): void {
    const [old, info] = [this.#info, new VideoInfo(caps)];
    if (old?.framerate.numerator && !old.framerate.equals(info.framerate)) {
      this.#origin = { time: this.#origin.time + old.timeOf(this.#next), frame: this.#origin.frame + this.#next };
      this.#next = 0;
    }
    this.#info = info;
    this.#dropPainter();
  }

  protected override onSeek(segment: Segment): Segment {
    const played = segment.rate > 0 ? segment : segment.with({ stop: segment.stop ?? this.length ?? segment.start });
    // The stop itself is not shown, and `frameAt` forgives one nanosecond of rounding.
    this.#seekTime = played.rate > 0 ? played.start : (played.stop ?? 0) - 2;
    this.#origin = { time: 0, frame: 0 };
    return played;
  }

  protected override convert(value: number, from: Format, to: Format): number | undefined {
    return this.#info && convertByCaps(this.#info.caps, value, from, to);
  }

  protected override create(): Created {
    const info = this.#info as VideoInfo;
    if (this.#seekTime !== undefined) this.#next = info.frameAt(this.#seekTime);
    this.#seekTime = undefined;
    const count = this.#next;
    const isStill = info.framerate.numerator === 0;
    if (count < 0 || (isStill && count > 0)) return 'eos';
    this.#next += this.segment.rate > 0 ? 1 : -1;
    const frame = this.#origin.frame + count;
    const pts = this.props.timestampOffset + this.#origin.time + (isStill ? 0 : info.timeOf(count));
    if (this.isControlled) this.applyControls(pts);
    const mode = this.props.animationMode;
    const cycles =
      mode === 'frames' ? frame / FRAMES_PER_CYCLE : mode === 'wall-time' ? Date.now() / 1000 : pts / SECOND;
    this.#painter ??= new Painter(info, this.props);
    const duration = isStill ? undefined : info.timeOf(count + 1) - info.timeOf(count);
    return this.#painter.paint(frame, cycles, this.pool).assign({ pts, duration, offset: frame, offsetEnd: frame + 1 });
  }

  #dropPainter(): void {
    this.#painter?.close();
    this.#painter = undefined;
  }
}
