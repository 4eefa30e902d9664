/** Where the samples of one component lie. */
export interface Component {
  name: 'Y' | 'U' | 'V' | 'R' | 'G' | 'B' | 'A';
  plane: number;
  /** In bytes: where the first sample of a row is, and how far it is to the next. */
  offset: number;
  step: number;
  /** How many pixels share one sample, across and down. */
  xShare: number;
  yShare: number;
}

/** The shape of one plane: `bytes` for each group of `xShare` pixels, and one row for each `yShare` of the picture's. */
export interface PlaneShape {
  bytes: number;
  xShare: number;
  yShare: number;
}

/** What a pixel format holds, and how. */
export interface VideoFormatInfo {
  name: VideoFormat;
  family: 'yuv' | 'rgb' | 'gray';
  /** The bits of one sample. Above 8 a sample takes two bytes. */
  depth: number;
  hasAlpha: boolean;
  planes: readonly PlaneShape[];
  /** Empty for a format whose samples do not lie on byte boundaries. */
  components: readonly Component[];
}

type Row = readonly [planes: string, xShare?: number, yShare?: number, depth?: number];

/** Each format's planes with their samples in memory order (`x` is padding), its chroma subsampling and its depth. */
const ROWS = {
  I420: ['Y U V', 2, 2],
  YV12: ['Y V U', 2, 2],
  NV12: ['Y UV', 2, 2],
  NV21: ['Y VU', 2, 2],
  Y42B: ['Y U V', 2, 1],
  NV16: ['Y UV', 2, 1],
  YUY2: ['YUYV', 2, 1],
  UYVY: ['UYVY', 2, 1],
  YVYU: ['YVYU', 2, 1],
  Y444: ['Y U V'],
  NV24: ['Y UV'],
  Y41B: ['Y U V', 4, 1],
  A420: ['Y U V A', 2, 2],
  AYUV: ['AYUV'],
  VUYA: ['VUYA'],
  RGBA: ['RGBA'],
  BGRA: ['BGRA'],
  ARGB: ['ARGB'],
  ABGR: ['ABGR'],
  RGBx: ['RGBx'],
  BGRx: ['BGRx'],
  xRGB: ['xRGB'],
  xBGR: ['xBGR'],
  RGB: ['RGB'],
  BGR: ['BGR'],
  GBR: ['G B R'],
  GBRA: ['G B R A'],
  RGB16: ['xx', 1, 1, 5],
  BGR16: ['xx', 1, 1, 5],
  RGB15: ['xx', 1, 1, 5],
  BGR15: ['xx', 1, 1, 5],
  I420_10LE: ['Y U V', 2, 2, 10],
  P010_10LE: ['Y UV', 2, 2, 10],
  I422_10LE: ['Y U V', 2, 1, 10],
  Y444_10LE: ['Y U V', 1, 1, 10],
  A444_10LE: ['Y U V A', 1, 1, 10],
  GBR_10LE: ['G B R', 1, 1, 10],
  I420_12LE: ['Y U V', 2, 2, 12],
  I422_12LE: ['Y U V', 2, 1, 12],
  Y444_12LE: ['Y U V', 1, 1, 12],
  Y444_16LE: ['Y U V', 1, 1, 16],
  RGBA64_LE: ['RGBA', 1, 1, 16],
  RGBA64_BE: ['RGBA', 1, 1, 16],
  GRAY8: ['Y'],
  GRAY16_LE: ['Y', 1, 1, 16],
  GRAY16_BE: ['Y', 1, 1, 16],
} satisfies Record<string, Row>;

/** A pixel format, by GStreamer's name. */
export type VideoFormat = keyof typeof ROWS;

/** Every pixel format, the most common first. */
export const VIDEO_FORMATS = Object.keys(ROWS) as readonly VideoFormat[];

function describe(name: VideoFormat): VideoFormatInfo {
  const [layout, chromaX = 1, chromaY = 1, depth = 8]: Row = ROWS[name];
  const sampleBytes = depth > 8 ? 2 : 1;
  const planes = layout.split(' ').map((samples) => {
    const hasChroma = /[UV]/.test(samples);
    return {
      samples,
      bytes: samples.length * sampleBytes,
      xShare: hasChroma ? chromaX : 1,
      yShare: hasChroma ? chromaY : 1,
    };
  });
  const components = (['Y', 'U', 'V', 'R', 'G', 'B', 'A'] as const).flatMap((letter): Component[] => {
    const plane = planes.findIndex(({ samples }) => samples.includes(letter));
    if (plane < 0) return [];
    const { samples, bytes, xShare, yShare } = planes[plane];
    const count = samples.split(letter).length - 1;
    return [
      {
        name: letter,
        plane,
        offset: samples.indexOf(letter) * sampleBytes,
        step: bytes / count,
        xShare: xShare / count,
        yShare,
      },
    ];
  });
  const family = layout.includes('U') ? 'yuv' : layout === 'Y' ? 'gray' : 'rgb';
  return { name, family, depth, hasAlpha: layout.includes('A'), planes, components };
}

const described = new Map<string, VideoFormatInfo>();

/** The facts of a pixel format, if it is one that Millrace has. */
export function videoFormatInfo(name: string): VideoFormatInfo | undefined {
  if (!described.has(name) && Object.hasOwn(ROWS, name)) described.set(name, describe(name as VideoFormat));
  return described.get(name);
}

/** The text of template caps for raw video in some formats. */
export const rawVideoCaps = (formats: readonly VideoFormat[] = VIDEO_FORMATS): string =>
  `video/x-raw,format={${formats}},width=[1,max],height=[1,max],framerate=[0/1,max]`;
