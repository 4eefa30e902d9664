import { type Lettering, type Typesetting, typesetters } from '../../backends/text.ts';
import {
  BufferPool,
  type DownstreamEvent,
  Element,
  type FlowResult,
  Fraction,
  type MediaBuffer,
  type Pad,
  prop,
} from '../../core/index.ts';
import { rawVideoCaps, VIDEO_FORMATS, VideoInfo } from '../../media/index.ts';
import { plainText, type TextRun } from '../../media/text/markup.ts';
import { readFont } from './lettering.ts';
import { Stamp } from './stamp.ts';

/** The width of picture at which a font has its own size. */
const USUAL_WIDTH = 640;
const LARGEST_EM = 2048;

const moving = { controllable: true };
const measured = (initial: number, doc: string) => prop.int({ default: initial, readonly: true, doc });

/** The base of elements that draw text on video. A text is drawn once, and blended for as long as it stays. */
export abstract class Overlay extends Element.define({
  klass: 'Filter/Editor/Video',
  caps: rawVideoCaps(VIDEO_FORMATS.filter((format) => !/^(RGB|BGR)1/.test(format))),
  pads: { video_sink: { direction: 'sink' }, src: { direction: 'src' } },
  needs: [typesetters],
  props: {
    text: prop.string({ default: '', doc: 'The text, which is drawn as it is written' }),
    silent: prop.boolean({ ...moving, default: false, doc: 'Whether to draw nothing' }),
    fontDesc: prop.string({ default: '', doc: 'A family, style words and a size in points, as in "Serif Bold 24"' }),
    autoResize: prop.boolean({
      default: true,
      doc: 'Whether text grows with the picture, from its own size at 640 pixels across',
    }),
    color: prop.uint({ ...moving, default: 0xffffffff, doc: 'The colour of the letters, as 0xAARRGGBB' }),
    outlineColor: prop.uint({ ...moving, default: 0xff000000, doc: 'The colour of their outline, as 0xAARRGGBB' }),
    drawOutline: prop.boolean({ default: true, doc: 'Whether letters have an outline' }),
    drawShadow: prop.boolean({ default: true, doc: 'Whether letters have a shadow' }),
    shadedBackground: prop.boolean({ default: false, doc: 'Whether the picture is darkened behind the text' }),
    shadingValue: prop.uint({ min: 1, max: 255, default: 80, doc: 'How much it is darkened, where 255 is black' }),
    halignment: prop.enum({
      values: { left: 0, center: 1, right: 2, position: 4, absolute: 5 },
      aliases: { 'Absolute position clamped to canvas': 'position', 'Absolute position': 'absolute' },
      default: 'center',
      doc: 'Where the text lies across the picture',
    }),
    valignment: prop.enum({
      values: ['baseline', 'bottom', 'top', 'position', 'center', 'absolute'],
      aliases: { 'Absolute position clamped to canvas': 'position', 'Absolute position': 'absolute' },
      default: 'baseline',
      doc: 'Where the text lies down the picture',
    }),
    lineAlignment: prop.enum({
      values: ['left', 'center', 'right'],
      default: 'center',
      doc: 'How lines lie against each other',
    }),
    wrapMode: prop.enum({
      values: { none: -1, word: 0, char: 1, wordchar: 2 },
      default: 'wordchar',
      doc: 'Where a line that is too long may break',
    }),
    xpad: prop.int({ min: 0, default: 25, doc: 'Pixels between the text and the left or right edge' }),
    ypad: prop.int({ min: 0, default: 25, doc: 'Pixels between the text and the top or bottom edge' }),
    deltax: prop.int({ ...moving, default: 0, doc: 'Pixels by which the text is moved right' }),
    deltay: prop.int({ ...moving, default: 0, doc: 'Pixels by which the text is moved down' }),
    xpos: prop.number({
      ...moving,
      min: 0,
      max: 1,
      default: 0.5,
      doc: 'With halignment=position, how far across its middle is',
    }),
    ypos: prop.number({
      ...moving,
      min: 0,
      max: 1,
      default: 0.5,
      doc: 'With valignment=position, how far down its middle is',
    }),
    xAbsolute: prop.number({
      ...moving,
      default: 0.5,
      doc: 'With halignment=absolute, its place from 0 at the left to 1 at the right, or beyond',
    }),
    yAbsolute: prop.number({
      ...moving,
      default: 0.5,
      doc: 'With valignment=absolute, its place from 0 at the top to 1 at the bottom, or beyond',
    }),
    scaleMode: prop.enum({
      values: { none: 0, par: 1, user: 3 },
      unbuilt: { display: 2 },
      default: 'none',
      doc: 'Which shape of pixel the letters make up for',
    }),
    scalePixelAspectRatio: prop.fraction({
      min: 0.01,
      max: 100,
      default: new Fraction(1),
      doc: 'The shape of pixel for scale-mode=user',
    }),
    textX: measured(0, 'The column at which the last text starts'),
    textY: measured(0, 'The row at which the last text starts'),
    textWidth: measured(1, 'The width of the last text'),
    textHeight: measured(1, 'The height of the last text'),
    waitText: prop.boolean({
      default: true,
      doc: 'Whether each picture waits until the stream of text, if there is one, has reached it',
    }),
  },
  unbuilt: ['vertical-render'],
}) {
  protected readonly videoPad: Pad = this.pad('video_sink');
  protected readonly srcPad: Pad = this.pad('src');
  readonly #pool = new BufferPool();
  #info: VideoInfo | undefined = undefined;
  /** Unset when a property or the format has changed. */
  #setting: Typesetting | undefined = undefined;
  #drawn: { key: string; setting: Typesetting; lettering: Lettering | undefined } | undefined = undefined;
  #stamp: Stamp | undefined = undefined;

  /** The text for a picture. */
  protected abstract textFor(picture: MediaBuffer): readonly TextRun[];

  protected typeset(runs: readonly TextRun[], setting: Typesetting): Promise<Lettering | undefined> {
    return typesetters.api.draw(runs, setting);
  }

  protected get framerate(): number | undefined {
    return Number(this.#info?.framerate) || undefined;
  }

  protected override onPropertyChanged(_key: string): void {
    this.#setting = this.#stamp = undefined;
  }

  protected override onStop(): void {
    this.#info = this.#setting = this.#drawn = this.#stamp = undefined;
    this.#pool.clear();
  }

  protected override internalLinks(pad: Pad): readonly Pad[] {
    return pad === this.srcPad ? [this.videoPad] : pad === this.videoPad ? [this.srcPad] : [];
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'caps') {
      this.#info = new VideoInfo(event.caps);
      this.#setting = this.#stamp = undefined;
    }
    return super.onEvent(event, pad);
  }

  protected override chain(picture: MediaBuffer, _pad: Pad): FlowResult {
    const info = this.#info ?? new VideoInfo(this.videoPad.template.caps);
    if (this.isControlled) this.applyControls(this.videoPad.segment.toStreamTime(picture.pts));
    const runs = this.textFor(picture);
    if (this.props.silent || plainText(runs).trim() === '') return this.srcPad.push(picture);
    this.#setting ??= this.#settingFor(info);
    const [key, setting] = [JSON.stringify(runs), this.#setting];
    if (this.#drawn?.key === key && this.#drawn.setting === setting) return this.#blend(picture, info);
    return this.typeset(runs, setting).then((lettering) => {
      this.#drawn = { key, setting, lettering };
      this.#stamp = undefined;
      return this.#blend(picture, info);
    });
  }

  /** It is the same object as before if nothing in it has changed, so that a move or a new colour draws nothing again. */
  #settingFor({ width, height, pixelAspectRatio }: VideoInfo): Typesetting {
    const { fontDesc, autoResize, drawOutline, lineAlignment, wrapMode, halignment, xpad, scaleMode } = this.props;
    const font = readFont(fontDesc);
    const size = Math.max(1, Math.min(LARGEST_EM, font.size * (autoResize ? width / USUAL_WIDTH : 1)));
    const shape = { none: 1, par: pixelAspectRatio, user: this.props.scalePixelAspectRatio }[scaleMode];
    const padding = halignment === 'left' || halignment === 'right' ? xpad : 0;
    const setting: Typesetting = {
      ...font,
      size,
      stretch: 1 / (Number(shape) || 1),
      outline: drawOutline ? Math.max(1, size / 24) : 0,
      align: lineAlignment,
      wrap: wrapMode,
      width: Math.max(size, width - padding - size / 4),
      height: Math.max(2 * size, height),
    };
    const old = this.#drawn?.setting;
    return old && JSON.stringify(old) === JSON.stringify(setting) ? old : setting;
  }

  #blend(picture: MediaBuffer, info: VideoInfo): FlowResult {
    const { lettering, setting } = this.#drawn ?? {};
    if (lettering && setting) {
      const stamp = this.#stamp ?? this.#place(lettering, setting, info);
      stamp.apply(info.planes(picture.makeWritable(this.#pool)));
    }
    return this.srcPad.push(picture);
  }

  #place(lettering: Lettering, { size }: Typesetting, info: VideoInfo): Stamp {
    const { props } = this;
    const { margin } = lettering;
    const [width, height] = [lettering.width - 2 * margin, lettering.height - 2 * margin];
    const along = (
      alignment: string,
      room: number,
      length: number,
      pad: number,
      position: number,
      absolute: number,
    ): number => {
      if (alignment === 'left' || alignment === 'top') return pad;
      if (alignment === 'center') return (room - length) / 2;
      if (alignment === 'position') return Math.max(0, Math.min(room - length, room * position - length / 2));
      return alignment === 'absolute' ? (room - length) * absolute : room - length - pad;
    };
    const x =
      Math.round(along(props.halignment, info.width, width, props.xpad, props.xpos, props.xAbsolute)) + props.deltax;
    const y =
      Math.round(along(props.valignment, info.height, height, props.ypad, props.ypos, props.yAbsolute)) + props.deltay;
    const inks = {
      color: props.color,
      outlineColor: props.outlineColor,
      shadow: props.drawShadow ? Math.max(1, Math.round(size / 14)) : 0,
      shading: props.shadedBackground ? props.shadingValue : 0,
    };
    const stamp = new Stamp(lettering, inks, info, x - margin, y - margin);
    this.#stamp = stamp;
    for (const [name, value] of Object.entries({ textX: x, textY: y, textWidth: width, textHeight: height }))
      this.compute(name, () => value);
    return stamp;
  }
}
