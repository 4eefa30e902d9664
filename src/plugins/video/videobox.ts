import { pictureLoops } from '../../backends/pictures.ts';
import { scalers } from '../../backends/scaler.ts';
import {
  after,
  type BufferPool,
  Caps,
  type MaybePromise,
  type MediaBuffer,
  type PadDirection,
  prop,
} from '../../core/index.ts';
import { Palette, rawVideoCaps } from '../../media/index.ts';
import { Canvas } from './canvas.ts';
import { type Margins, Reframer } from './reframer.ts';
import { CANVAS_FORMATS, Sprite } from './sprite.ts';

const FILLS = {
  black: [0, 0, 0],
  green: [0, 1, 0],
  blue: [0, 0, 1],
  red: [1, 0, 0],
  yellow: [1, 1, 0],
  white: [1, 1, 1],
} as const;

const edge = (name: string) =>
  prop.int({ default: 0, controllable: true, doc: `Pixels to cut from the ${name}; a negative number adds a border` });
const opacity = (what: string) =>
  prop.number({ min: 0, max: 1, default: 1, controllable: true, doc: `How opaque ${what} is, in a format with alpha` });

/** Cuts the edges off pictures, or adds borders. */
export class VideoBox extends Reframer.define({
  name: 'videobox',
  summary: 'Cuts the edges off pictures, or adds borders',
  example: 'videotestsrc num-buffers=10 ! videobox left=-20 right=-20 top=30 fill=blue ! fakesink',
  caps: rawVideoCaps([...CANVAS_FORMATS, 'GRAY16_BE']),
  needs: [pictureLoops, scalers],
  props: {
    left: edge('left'),
    right: edge('right'),
    top: edge('top'),
    bottom: edge('bottom'),
    fill: prop.enum({
      values: Object.keys(FILLS) as (keyof typeof FILLS)[],
      default: 'black',
      controllable: true,
      doc: 'The colour of the borders',
    }),
    alpha: opacity('the picture'),
    borderAlpha: opacity('the border'),
    autocrop: prop.boolean({
      default: false,
      doc: 'Whether the picture is centred in the size that downstream asks for',
    }),
  },
}) {
  #drawing: { canvas: Canvas; sprite: Sprite; palette: Palette } | undefined = undefined;

  protected cutsOf(): [number | undefined, number | undefined] {
    const { left, right, top, bottom, autocrop } = this.props;
    return autocrop ? [undefined, undefined] : [left + right, top + bottom];
  }

  protected get margins(): Margins {
    if (!this.props.autocrop) return this.props;
    const [input, output] = this.formats;
    const [left, top] = [Math.trunc((input.width - output.width) / 2), Math.trunc((input.height - output.height) / 2)];
    return { left, right: left, top, bottom: top };
  }

  protected override get isPassthrough(): boolean {
    if (!this.#drawing) return true;
    const [input, output] = this.formats;
    return this.keepsEdges && input.caps.equals(output.caps) && (this.props.alpha === 1 || !output.format.hasAlpha);
  }

  protected override get ownPool(): BufferPool {
    return pictureLoops.api.pool;
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    return super.transformCaps(caps, to).map((same) => [same, same.without('format', 'colorimetry', 'chroma-site')]);
  }

  /** Alpha that was asked for gets a format that can hold it, if downstream takes one. */
  protected override fixateCaps(input: Caps, options: Caps): Caps {
    const clear = options.intersect(Caps.parse('video/x-raw,format={AYUV,RGBA,BGRA,ARGB,ABGR,VUYA}'));
    const needsAlpha = Math.min(this.props.alpha, this.props.borderAlpha) < 1;
    return super.fixateCaps(input, needsAlpha && !clear.isEmpty ? clear : options);
  }

  protected override onCaps(inputCaps: Caps, outputCaps: Caps): void {
    super.onCaps(inputCaps, outputCaps);
    this.onStop();
    const [input, output] = this.formats;
    this.#drawing = { canvas: new Canvas(output), sprite: new Sprite(input, output), palette: new Palette(output) };
  }

  protected override onStop(): void {
    this.#drawing?.canvas.close();
    this.#drawing?.sprite.close();
    this.#drawing = undefined;
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<MediaBuffer> {
    if (!this.#drawing) return buffer;
    const { canvas, sprite, palette } = this.#drawing;
    const { fill, alpha, borderAlpha } = this.props;
    const { left, top } = this.margins;
    const [red, green, blue] = FILLS[fill];
    canvas.setBackground(palette.rgb(red, green, blue, Math.floor(255 * borderAlpha) / 255));
    return after(sprite.load(buffer), () => {
      const picture = canvas
        .compose([{ sprite, x: -left, y: -top, opacity: alpha, operator: 'source' }])
        .assign(buffer);
      buffer.release();
      return picture;
    });
  }
}
