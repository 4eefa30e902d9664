import { type Caps, Fraction, MediaBuffer, MillraceError, prop, type Structure } from '../../core/index.ts';
import { type PictureLayout, PictureMemory, type Plane, windowOf } from '../../media/index.ts';
import { type Margins, Reframer } from './reframer.ts';

/** A part of another buffer's picture, which it holds. */
class WindowMemory extends PictureMemory {
  readonly #whole: MediaBuffer;

  constructor(whole: MediaBuffer, planes: readonly Plane[], layout: PictureLayout) {
    super(planes, layout);
    this.#whole = whole;
  }

  override recycle(): void {
    this.#whole.release();
  }
}

/** Passes on a view of each picture, with no copy. */
abstract class Cropper extends Reframer {
  protected override get isPassthrough(): boolean {
    return this.keepsEdges;
  }

  protected override onCaps(inputCaps: Caps, outputCaps: Caps): void {
    super.onCaps(inputCaps, outputCaps);
    const [input, output] = this.formats;
    if (output.width <= input.width && output.height <= input.height) return;
    const sizes = `${input.width}x${input.height} to ${output.width}x${output.height}`;
    throw new MillraceError('not-negotiated', `${this} cannot crop a picture of ${sizes}`, {
      hint: 'videobox adds borders, and videoscale enlarges',
    });
  }

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    const [input, { width, height, format, layout }] = this.formats;
    const { left, top } = this.margins;
    // New margins may have to wait for upstream to agree to a new size.
    const part = { x: Math.min(left, input.width - width), y: Math.min(top, input.height - height), width, height };
    const planes = windowOf(format, input.planes(buffer), part);
    return new MediaBuffer(new WindowMemory(buffer, planes, layout)).assign(buffer);
  }
}

const edge = (name: string) =>
  prop.int({
    min: -1,
    default: 0,
    controllable: true,
    doc: `Pixels to cut from the ${name}; -1 is what downstream needs`,
  });

/** The cuts from two opposite edges, of which those that are -1 share what is left of `spare`. */
function shareOut(first: number, second: number, spare: number): [number, number] {
  if (first >= 0) return [first, second >= 0 ? second : Math.max(0, spare - first)];
  const cut = Math.max(0, second >= 0 ? spare - second : spare >> 1);
  return shareOut(cut, second, spare);
}

/** Cuts the edges off pictures. */
export class VideoCrop extends Cropper.define({
  name: 'videocrop',
  summary: 'Cuts the edges off pictures',
  example: 'videotestsrc num-buffers=10 ! videocrop left=40 top=20 ! fakesink',
  props: { left: edge('left'), right: edge('right'), top: edge('top'), bottom: edge('bottom') },
}) {
  protected cutsOf(): [number | undefined, number | undefined] {
    const { left, right, top, bottom } = this.props;
    return [left < 0 || right < 0 ? undefined : left + right, top < 0 || bottom < 0 ? undefined : top + bottom];
  }

  protected get margins(): Margins {
    const [input, output] = this.formats;
    const [left, right] = shareOut(this.props.left, this.props.right, input.width - output.width);
    const [top, bottom] = shareOut(this.props.top, this.props.bottom, input.height - output.height);
    return { left, right, top, bottom };
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    const { left, right, top, bottom } = this.props;
    const rest = (field: string, ...cuts: number[]): number =>
      cuts.reduce((size, cut) => Math.max(1, size - Math.max(0, cut)), input.structure.number(field) ?? 1);
    const size = { width: rest('width', left, right), height: rest('height', top, bottom) };
    return super.fixateCaps(
      input,
      options.map((option) => option.prefer(size)),
    );
  }
}

/** Cuts pictures down to a shape, about their middle. */
export class AspectRatioCrop extends Cropper.define({
  name: 'aspectratiocrop',
  summary: 'Cuts pictures down to a shape, about their middle',
  example: 'videotestsrc num-buffers=10 ! aspectratiocrop aspect-ratio=16/9 ! fakesink',
  props: { aspectRatio: prop.fraction({ default: new Fraction(0), doc: 'The shape to show; 0/1 cuts nothing' }) },
  ignored: ['async-handling', 'message-forward'],
}) {
  protected cutsOf(input: Structure | undefined): [number | undefined, number | undefined] {
    const { aspectRatio } = this.props;
    if (aspectRatio.numerator === 0) return [0, 0];
    const [width, height] = [input?.number('width'), input?.number('height')];
    if (!width || !height) return [undefined, undefined];
    const { numerator, denominator } = aspectRatio.dividedBy(input?.fraction('pixel-aspect-ratio') ?? new Fraction(1));
    const cut = (size: number, wanted: number): number => 2 * Math.floor(Math.max(0, size - Math.max(1, wanted)) / 2);
    return [cut(width, (height * numerator) / denominator), cut(height, (width * denominator) / numerator)];
  }

  protected get margins(): Margins {
    const [input, output] = this.formats;
    const [left, top] = [(input.width - output.width) >> 1, (input.height - output.height) >> 1];
    return { left, right: left, top, bottom: top };
  }
}
