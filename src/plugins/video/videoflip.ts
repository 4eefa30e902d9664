import { Transform, type Transformed } from '../../base/index.ts';
import {
  type Caps,
  type DownstreamEvent,
  type FlowResult,
  Fraction,
  type MediaBuffer,
  type Pad,
  prop,
  type Structure,
} from '../../core/index.ts';
import { colorimetryOf, planesIn, printColorimetry, rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { ORIENTATIONS, type Orientation, orientPicture } from './orientation.ts';

const DIRECTIONS = [...ORIENTATIONS.map(({ direction }) => direction), 'auto'] as const;
const METHODS = [...ORIENTATIONS.map(({ method }) => method), 'automatic'] as const;
const [UPRIGHT] = ORIENTATIONS;

function transposed(structure: Structure): Structure {
  const { fields } = structure;
  const pixel = structure.fraction('pixel-aspect-ratio');
  return structure.with({
    width: fields.get('height'),
    height: fields.get('width'),
    'pixel-aspect-ratio': pixel?.numerator ? new Fraction(pixel.denominator, pixel.numerator) : undefined,
  });
}

/** Turns or mirrors pictures. */
export class VideoFlip extends Transform.define({
  name: 'videoflip',
  klass: 'Filter/Effect/Video',
  summary: 'Turns or mirrors pictures',
  example: 'videotestsrc num-buffers=10 ! videoflip method=clockwise ! fakesink',
  caps: rawVideoCaps(),
  props: {
    videoDirection: prop.enum({
      values: DIRECTIONS,
      unbuilt: { custom: 9 },
      default: 'identity',
      controllable: true,
      doc: 'How to turn or mirror; auto follows the tag image-orientation',
    }),
    method: prop.enum({
      values: METHODS,
      default: 'none',
      controllable: true,
      doc: 'The same setting, by its older names',
    }),
  },
  defaults: { qos: true },
}) {
  #tagged: Orientation = UPRIGHT;
  #wanted: Orientation = UPRIGHT;
  /** The orientation that the present formats were agreed for. */
  #active: Orientation = UPRIGHT;
  #formats: readonly [input: VideoInfo, output: VideoInfo] | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return this.#active === UPRIGHT;
  }

  protected override onPropertyChanged(key: string): void {
    const { method, videoDirection } = this.props;
    if (key === 'method') this.report('videoDirection', DIRECTIONS[METHODS.indexOf(method)]);
    if (key === 'videoDirection') this.report('method', METHODS[DIRECTIONS.indexOf(videoDirection)]);
    this.#choose();
  }

  protected override onStop(): void {
    this.#forgetTag();
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'stream-start' && this.#tagged !== UPRIGHT) this.#forgetTag();
    // The tag comes after the caps, so the output is agreed at the first picture, when both are known.
    if (event.type === 'caps' && this.props.videoDirection === 'auto' && !this.srcPad.caps) return 'ok';
    if (event.type !== 'tag' && event.type !== 'segment') return super.onEvent(event, pad);
    const passed = event.type === 'tag' ? this.#follow(event) : event;
    if (this.srcPad.caps) return super.onEvent(passed, pad);
    this.srcPad.storeEvent(passed);
    return 'ok';
  }

  protected override transformCaps(caps: Caps): Caps {
    return this.#wanted.transposes ? caps.map(transposed) : caps;
  }

  /** Until the tag has come, a picture may arrive either way round. */
  protected override queryCaps(pad: Pad): Caps {
    const caps = super.queryCaps(pad);
    return this.props.videoDirection === 'auto' ? caps.merge(caps.map(transposed)) : caps;
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    const turned = this.transformCaps(input);
    const [before, now] = [input, turned].map((caps) => printColorimetry(colorimetryOf(new VideoInfo(caps))));
    return super.fixateCaps(before === now ? turned : turned.with({ colorimetry: before }), options);
  }

  protected override onCaps(input: Caps, output: Caps): void {
    this.#formats = [new VideoInfo(input), new VideoInfo(output)];
    this.#active = this.#wanted;
  }

  protected override transform(buffer: MediaBuffer): Transformed {
    const [input, { layout }] = this.#formats as readonly [VideoInfo, VideoInfo];
    const turned = this.pool.acquire(layout.size).assign(buffer);
    orientPicture(input, input.planes(buffer), planesIn(turned.data, layout), this.#active);
    buffer.release();
    return turned;
  }

  /** A picture that has been set upright must not be turned again by whoever reads its tags. */
  #follow(event: DownstreamEvent & { type: 'tag' }): DownstreamEvent {
    const tagged = ORIENTATIONS.find(({ tag }) => tag === event.tags.get('image-orientation'));
    if (!tagged) return event;
    this.#tagged = tagged;
    this.#choose();
    return this.props.videoDirection === 'auto' ? { ...event, tags: event.tags.without('image-orientation') } : event;
  }

  #forgetTag(): void {
    this.#tagged = UPRIGHT;
    this.#choose();
  }

  #choose(): void {
    this.#wanted = ORIENTATIONS.find(({ direction }) => direction === this.props.videoDirection) ?? this.#tagged;
    const { caps } = this.sinkPad;
    const keepsFormat =
      this.#wanted.transposes === this.#active.transposes ||
      (caps && this.srcPad.caps?.equals(this.transformCaps(caps)));
    if (keepsFormat) this.#active = this.#wanted;
    this.reconfigure();
  }
}
