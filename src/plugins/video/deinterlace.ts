import { pictureLoops } from '../../backends/pictures.ts';
import { Transform } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type BufferPool,
  Caps,
  eachWhileOk,
  type FlowResult,
  Fraction,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  type PadDirection,
  prop,
  type Query,
  type Structure,
} from '../../core/index.ts';
import { rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { BYTE_FORMATS } from './level-filter.ts';

const FORMATS = `video/x-raw,format={${BYTE_FORMATS},GRAY8,GBR,GBRA}`;

/** The methods that look at the next picture, and so give each one late. */
const LOOKING_AHEAD = ['greedyl', 'greedyh', 'yadif'];

const withRateTimes = (structure: Structure, factor: Fraction): Structure =>
  structure.with({ framerate: structure.fraction('framerate')?.times(factor) });

/** Makes whole pictures of the fields of interlaced video. */
export class Deinterlace extends Transform.define({
  name: 'deinterlace',
  klass: 'Filter/Effect/Video/Deinterlace',
  summary: 'Makes whole pictures of the fields of interlaced video',
  example: 'videotestsrc num-buffers=10 pattern=ball ! deinterlace mode=interlaced ! fakesink',
  caps: rawVideoCaps(),
  needs: [pictureLoops],
  props: {
    mode: prop.enum({
      values: ['auto', 'interlaced', 'disabled', 'auto-strict'],
      default: 'auto',
      doc: 'Whether the caps decide, or all video or none is deinterlaced; auto passes on formats that it cannot do',
    }),
    method: prop.enum({
      values: { greedyh: 1, greedyl: 2, vfir: 3, linear: 4, linearblend: 5, scalerbob: 6, weave: 7, yadif: 10 },
      unbuilt: { tomsmocomp: 0, weavetff: 8, weavebff: 9 },
      default: 'linear',
      doc: 'How the rows that a field lacks are made',
    }),
    fields: prop.enum({
      values: ['all', 'top', 'bottom', 'auto'],
      default: 'all',
      doc: 'Which fields become pictures; all doubles the rate, and auto does if downstream allows it',
    }),
    tff: prop.enum({
      values: ['auto', 'tff', 'bff'],
      default: 'auto',
      doc: 'Which field is first; auto asks the caps',
    }),
    locking: prop.enum({
      values: ['none'],
      unbuilt: { auto: 1, active: 2, passive: 3 },
      default: 'none',
      doc: 'How telecine patterns are followed',
    }),
  },
  defaults: { qos: true },
  ignored: ['drop-orphans', 'ignore-obscure'],
}) {
  #stream: { info: VideoInfo; isDoubled: boolean } | undefined = undefined;
  /** The picture before the one that is next to be split, and that one itself while it waits for its successor. */
  #previous: MediaBuffer | undefined = undefined;
  #held: MediaBuffer | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return this.#stream === undefined;
  }

  protected override get ownPool(): BufferPool {
    return pictureLoops.api.pool;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'mode' || key === 'fields') this.reconfigure();
    if (key === 'method' && this.#stream) this.post({ type: 'latency' });
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    const { mode, fields } = this.props;
    if (mode === 'disabled') return caps;
    const [formats, progressive] = [Caps.parse(FORMATS), Caps.parse('video/x-raw,interlace-mode=progressive')];
    const factors = fields === 'all' ? [2] : fields === 'auto' ? [2, 1] : [1];
    if (to === 'src' && caps.isFixed && !this.#splits(caps)) {
      const isRefused = mode === 'interlaced' || (mode === 'auto-strict' && !caps.canIntersect(progressive));
      return isRefused ? new Caps([]) : caps;
    }
    const split = (to === 'src' ? caps : caps.intersect(progressive)).intersect(formats).map((structure) => {
      const plain = structure.with({
        'interlace-mode': to === 'src' ? 'progressive' : undefined,
        'field-order': undefined,
      });
      return factors.map((factor) =>
        withRateTimes(plain, to === 'src' ? new Fraction(factor) : new Fraction(1, factor)),
      );
    });
    return mode === 'interlaced' || (to === 'src' && caps.isFixed) ? split : caps.merge(split);
  }

  protected override fixateCaps(_input: Caps, options: Caps): Caps {
    return options.fixate();
  }

  protected override onCaps(input: Caps, output: Caps): void {
    const info = new VideoInfo(input);
    const isDoubled = this.props.fields === 'all' || !new VideoInfo(output).framerate.equals(info.framerate);
    this.#stream = this.#splits(input) ? { info, isDoubled } : undefined;
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return after(super.onQuery(query, pad), () => {
      const info = this.#stream?.info;
      if (query.type !== 'latency' || !query.result || !info?.framerate.numerator) return;
      const { isLive, min, max } = query.result;
      const added = LOOKING_AHEAD.includes(this.props.method) ? info.timeOf(1) : 0;
      query.result = { isLive, min: min + added, max: max + added };
    });
  }

  protected override transform(buffer: MediaBuffer): FlowResult {
    const pictures = buffer.flags & BufferFlag.discont ? this.#takeRest() : this.#splitHeld(buffer);
    this.#held = buffer;
    if (!LOOKING_AHEAD.includes(this.props.method)) pictures.push(...this.#splitHeld(buffer));
    return this.#pushAll(pictures);
  }

  protected override drain(): FlowResult {
    return this.#pushAll(this.#takeRest());
  }

  protected override onFlush(): void {
    this.#previous?.release();
    this.#held?.release();
    this.#previous = this.#held = undefined;
  }

  protected override onStop(): void {
    this.onFlush();
    this.#stream = undefined;
  }

  #splits(caps: Caps): boolean {
    const { mode } = this.props;
    const isInterlaced = mode === 'interlaced' || (caps.get('interlace-mode') ?? 'progressive') !== 'progressive';
    return mode !== 'disabled' && isInterlaced && caps.canIntersect(Caps.parse(FORMATS));
  }

  #pushAll(pictures: MediaBuffer[]): FlowResult {
    const pushed = eachWhileOk(pictures.slice(), () => this.srcPad.push(pictures.shift() as MediaBuffer));
    return after(pushed, (flow) => {
      for (const picture of pictures) picture.release();
      return flow;
    });
  }

  #takeRest(): MediaBuffer[] {
    const pictures = this.#held ? this.#splitHeld(this.#held) : [];
    this.onFlush();
    return pictures;
  }

  /** The pictures of the fields of the held one. */
  #splitHeld(successor: MediaBuffer): MediaBuffer[] {
    const held = this.#held;
    if (!held || !this.#stream) return [];
    const { info, isDoubled } = this.#stream;
    const { method, fields, tff } = this.props;
    const isBottomFirst = tff === 'auto' ? info.caps.get('field-order') === 'bottom-field-first' : tff === 'bff';
    const isReversed = this.sinkPad.segment.rate < 0;
    const [previous, own, next] = [this.#previous ?? held, held, successor].map((buffer) => info.planes(buffer));
    const length = held.duration ?? (info.framerate.numerator ? info.timeOf(1) : undefined);
    const half = Math.floor((length ?? 0) / 2);
    const order = isBottomFirst === isReversed ? [false, true] : [true, false];
    const pictures = (isDoubled ? order : [fields === 'bottom']).map((isBottom, n) => {
      const picture = info.acquire(this.pool).assign(held);
      info.planes(picture).forEach((to, i) => {
        const step = info.format.planes[i].bytes;
        const field = {
          previous: previous[i],
          own: own[i],
          next: next[i],
          step,
          isBottom,
          isFirst: isBottom === order[0],
        };
        pictureLoops.api.fillField(method, field, to);
      });
      if (!isDoubled) return picture;
      const isLater = isBottom !== isBottomFirst;
      const pts = isLater && held.pts !== undefined ? held.pts + half : held.pts;
      const flags = n === 0 ? held.flags : held.flags & ~BufferFlag.discont;
      return picture.assign({ pts, duration: length && (isLater ? length - half : half), flags, meta: held.meta });
    });
    this.#previous?.release();
    [this.#previous, this.#held] = [held, undefined];
    return pictures;
  }
}
