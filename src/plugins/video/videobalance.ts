import type { Picture } from '../../base/index.ts';
import { MillraceError, prop, signal } from '../../core/index.ts';
import { yuvCoding } from '../../media/index.ts';
import { chain, recolorPicture } from './color-matrix.ts';
import { LevelFilter } from './level-filter.ts';

/** One control of the colour-balance interface. */
export interface ColorBalanceChannel {
  readonly label: string;
  readonly min: number;
  readonly max: number;
}

/** Brightness, contrast and their like as whole numbers, for a program that draws a slider for each, whatever the element. */
export interface ColorBalance {
  readonly balanceType: 'hardware' | 'software';
  readonly balanceChannels: readonly ColorBalanceChannel[];
  getBalance(label: string): number;
  setBalance(label: string, value: number): void;
}

/** Each channel's property, and the value of that property when the channel is at zero. */
const CHANNELS = [
  { label: 'HUE', key: 'hue', neutral: 0 },
  { label: 'SATURATION', key: 'saturation', neutral: 1 },
  { label: 'BRIGHTNESS', key: 'brightness', neutral: 0 },
  { label: 'CONTRAST', key: 'contrast', neutral: 1 },
] as const;
const REACH = 1000;

/** Changes brightness, contrast, hue and saturation. */
export class VideoBalance
  extends LevelFilter.define({
    name: 'videobalance',
    summary: 'Changes brightness, contrast, hue and saturation',
    example: 'videotestsrc num-buffers=10 ! videobalance saturation=0 ! fakesink',
    signals: {
      'value-changed': signal<(label: string, value: number) => void>('A colour-balance channel has changed'),
    },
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
  })
  implements ColorBalance
{
  readonly balanceType = 'software';
  readonly balanceChannels: readonly ColorBalanceChannel[] = CHANNELS.map(({ label }) => ({
    label,
    min: -REACH,
    max: REACH,
  }));

  getBalance(label: string): number {
    const { key, neutral } = this.#channel(label);
    return Math.round((this.props[key] - neutral) * REACH);
  }

  setBalance(label: string, value: number): void {
    const { key, neutral } = this.#channel(label);
    this.props[key] = neutral + value / REACH;
  }

  protected override onPropertyChanged(changed: string): void {
    const label = CHANNELS.find(({ key }) => key === changed)?.label;
    if (label) this.emit('value-changed', label, this.getBalance(label));
  }

  protected override get isPassthrough(): boolean {
    const { brightness, contrast, hue, saturation } = this.props;
    return brightness === 0 && contrast === 1 && hue === 0 && saturation === 1;
  }

  protected override filter({ info: { format }, planes }: Picture): void {
    const { brightness, contrast, hue, saturation } = this.props;
    const [cos, sin] = [saturation * Math.cos(Math.PI * hue), saturation * Math.sin(Math.PI * hue)];
    const balance = [
      [contrast, 0, 0, 16 * (1 - contrast) + 255 * brightness],
      [0, cos, sin, 128 * (1 - cos - sin)],
      [0, -sin, cos, 128 * (1 - cos + sin)],
    ];
    // RGB goes through BT.601's luma and chroma, so that the settings mean what they do for YUV.
    const { fromRgb, toRgb } = yuvCoding({ matrix: 6, range: 'limited' });
    recolorPicture(format, planes, format.family === 'rgb' ? chain(chain(fromRgb, balance), toRgb) : balance);
  }

  #channel(label: string): (typeof CHANNELS)[number] {
    const channel = CHANNELS.find((known) => known.label === label.toUpperCase());
    if (channel) return channel;
    throw new MillraceError('invalid-value', `${this} has no colour-balance channel "${label}"`, {
      hint: `it has ${CHANNELS.map((known) => known.label).join(', ')}`,
    });
  }
}
