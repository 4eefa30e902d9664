import { type Picture, VideoFilter } from '../../base/index.ts';
import { prop } from '../../core/index.ts';
import { type Component, rawVideoCaps } from '../../media/index.ts';

const YUV = [
  'I420',
  'YV12',
  'NV12',
  'NV21',
  'Y42B',
  'NV16',
  'YUY2',
  'UYVY',
  'YVYU',
  'Y444',
  'NV24',
  'Y41B',
  'A420',
  'AYUV',
  'VUYA',
] as const;
const RGB = ['RGBA', 'BGRA', 'ARGB', 'ABGR', 'RGBx', 'BGRx', 'xRGB', 'xBGR', 'RGB', 'BGR'] as const;

const clamp = (value: number): number => Math.min(255, Math.max(0, value));

/** Changes brightness, contrast, hue and saturation. */
export class VideoBalance extends VideoFilter.define({
  name: 'videobalance',
  summary: 'Changes brightness, contrast, hue and saturation',
  example: 'videotestsrc num-buffers=10 ! videobalance saturation=0 ! fakesink',
  caps: rawVideoCaps([...YUV, ...RGB]),
  props: {
    brightness: prop.number({
      min: -1,
      max: 1,
      default: 0,
      controllable: true,
      doc: 'What is added to luma, where 1 is its whole range',
    }),
    contrast: prop.number({
      min: 0,
      max: 2,
      default: 1,
      controllable: true,
      doc: 'What luma above black is multiplied by',
    }),
    hue: prop.number({
      min: -1,
      max: 1,
      default: 0,
      controllable: true,
      doc: 'How far colours turn, where 1 is half a circle',
    }),
    saturation: prop.number({
      min: 0,
      max: 2,
      default: 1,
      controllable: true,
      doc: 'The strength of colours; 0 is grey',
    }),
  },
}) {
  protected override get isPassthrough(): boolean {
    const { brightness, contrast, hue, saturation } = this.props;
    return brightness === 0 && contrast === 1 && hue === 0 && saturation === 1;
  }

  protected override filter(picture: Picture): void {
    const { brightness, contrast, hue, saturation } = this.props;
    const [cos, sin] = [saturation * Math.cos(Math.PI * hue), saturation * Math.sin(Math.PI * hue)];
    const [first, second, third] = picture.info.format.components;
    if (picture.info.format.family === 'rgb') {
      this.#balanceRgb(picture, cos, sin);
      return;
    }
    if (brightness !== 0 || contrast !== 1)
      mapLuma(
        picture,
        first,
        Uint8ClampedArray.from({ length: 256 }, (_, y) => 16 + (y - 16) * contrast + 255 * brightness),
      );
    if (hue !== 0 || saturation !== 1)
      turnChroma(picture, second, third, Math.round(cos * 65536), Math.round(sin * 65536));
  }

  /** Goes through BT.601's luma and chroma, so that the settings mean what they do for YUV. */
  #balanceRgb({ planes: [{ data, stride }], width, height, info }: Picture, cos: number, sin: number): void {
    const { brightness, contrast } = this.props;
    const [{ offset: red, step }, { offset: green }, { offset: blue }] = info.format.components;
    const lift = (255 * brightness * 255) / 219;
    for (let y = 0; y < height; y++) {
      for (let x = 0, at = y * stride; x < width; x++, at += step) {
        const luma = 0.299 * data[at + red] + 0.587 * data[at + green] + 0.114 * data[at + blue];
        const u = (data[at + blue] - luma) / 1.772;
        const v = (data[at + red] - luma) / 1.402;
        const level = luma * contrast + lift + 0.5;
        const towardBlue = 1.772 * (u * cos + v * sin);
        const towardRed = 1.402 * (v * cos - u * sin);
        data[at + red] = clamp(level + towardRed);
        data[at + green] = clamp(level - (0.299 * towardRed + 0.114 * towardBlue) / 0.587);
        data[at + blue] = clamp(level + towardBlue);
      }
    }
  }
}

function mapLuma(
  { planes, width, height }: Picture,
  { plane, offset, step }: Component,
  table: Uint8ClampedArray,
): void {
  const { data, stride } = planes[plane];
  for (let y = 0; y < height; y++)
    for (let x = 0, at = y * stride + offset; x < width; x++, at += step) data[at] = table[data[at]];
}

/** `cos` and `sin` have 16 bits after the point. */
function turnChroma({ planes, width }: Picture, first: Component, second: Component, cos: number, sin: number): void {
  const { data: us, stride, height } = planes[first.plane];
  const vs = planes[second.plane].data;
  const { step } = first;
  const gap = second.offset - first.offset;
  const across = Math.ceil(width / first.xShare);
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = y * stride + first.offset; x < across; x++, at += step) {
      const u = us[at] - 128;
      const v = vs[at + gap] - 128;
      us[at] = clamp(128 + ((u * cos + v * sin + 32768) >> 16));
      vs[at + gap] = clamp(128 + ((v * cos - u * sin + 32768) >> 16));
    }
  }
}
