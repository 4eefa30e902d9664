import { Transform } from '../../base/index.ts';
import {
  type Caps,
  MillraceError,
  type PadDirection,
  type Structure,
  type Value,
  ValueList,
  ValueRange,
} from '../../core/index.ts';
import { colorimetryOf, printColorimetry, rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { fixateVideo } from './fixation.ts';

/** How many pixels are cut from each edge. A border is a negative cut. */
export interface Margins {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

const LARGEST = 2 ** 31 - 1;

/** A size that is too small becomes 1, and an open range stays open, so that the element can say what is wrong. */
function shifted(value: Value | undefined, by: number): Value | undefined {
  const move = (size: number): number => Math.min(LARGEST, Math.max(1, size + by));
  if (typeof value === 'number') return move(value);
  if (value instanceof ValueList) return new ValueList(value.items.map((item) => shifted(item, by) ?? item));
  if (!(value instanceof ValueRange)) return value;
  const [min, max] = [value.min === 1 ? 1 : move(Number(value.min)), move(Number(value.max))];
  return min === max ? min : new ValueRange(min, max, by % value.step === 0 && min > 1 ? value.step : 1);
}

/** The base of elements that move the edges of pictures. */
export abstract class Reframer extends Transform.define({
  klass: 'Filter/Effect/Video',
  caps: rawVideoCaps(),
  defaults: { qos: true },
}) {
  #formats: readonly [input: VideoInfo, output: VideoInfo] | undefined = undefined;

  /** How much narrower and shorter the pictures of `input` get. Nothing means that downstream decides. */
  protected abstract cutsOf(
    input: Structure | undefined,
  ): readonly [across: number | undefined, down: number | undefined];

  /** What is cut from each edge, for the formats that are agreed. */
  protected abstract get margins(): Margins;

  protected get formats(): readonly [input: VideoInfo, output: VideoInfo] {
    return this.#formats as readonly [VideoInfo, VideoInfo];
  }

  protected get keepsEdges(): boolean {
    if (!this.#formats) return true;
    const [input, output] = this.#formats;
    const { left, top } = this.margins;
    return left === 0 && top === 0 && input.width === output.width && input.height === output.height;
  }

  protected override onPropertyChanged(): void {
    this.reconfigure();
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    return caps.map((structure) => {
      const [width, height] = this.cutsOf(to === 'src' ? structure : undefined).map((cut, i) =>
        cut === undefined
          ? undefined
          : shifted(structure.fields.get(i ? 'height' : 'width'), to === 'src' ? -cut : cut),
      );
      return structure.with({ width, height });
    });
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    const size = input.structure.pick('width', 'height');
    const sized = options.map((option) => option.prefer(size));
    const ideal = input.with(sized.structures[0].pick('width', 'height'));
    const [before, now] = [input, ideal].map((caps) => printColorimetry(colorimetryOf(new VideoInfo(caps))));
    return fixateVideo(before === now ? ideal : ideal.with({ colorimetry: before }), sized);
  }

  protected override onCaps(input: Caps, output: Caps): void {
    this.#formats = [new VideoInfo(input), new VideoInfo(output)];
    const [{ width, height }] = this.#formats;
    const { left, right, top, bottom } = this.margins;
    const isTooWide = left + right >= width;
    if (!isTooWide && top + bottom < height) return;
    const cuts = isTooWide ? `left=${left} and right=${right}` : `top=${top} and bottom=${bottom}`;
    throw new MillraceError('invalid-value', `${this} cannot crop ${cuts} from a picture of ${width}x${height}`, {
      hint: `make their sum less than ${isTooWide ? width : height}`,
    });
  }
}
