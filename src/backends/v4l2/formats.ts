import { Caps, Fraction, Structure, type Value, ValueList, ValueRange } from '../../core/index.ts';
import type { VideoFormat } from '../../media/index.ts';
import type { Camera } from './camera.ts';
import { CAPTURE, lettersOf } from './records.ts';

const RAW: Readonly<Record<string, VideoFormat>> = {
  YUYV: 'YUY2',
  UYVY: 'UYVY',
  YVYU: 'YVYU',
  YU12: 'I420',
  YV12: 'YV12',
  NV12: 'NV12',
  NV21: 'NV21',
  NV16: 'NV16',
  '422P': 'Y42B',
  RGB3: 'RGB',
  BGR3: 'BGR',
  RGBP: 'RGB16',
  BGR4: 'BGRx',
  XR24: 'BGRx',
  AR24: 'BGRA',
  XB24: 'RGBx',
  AB24: 'RGBA',
  GREY: 'GRAY8',
  'Y16 ': 'GRAY16_LE',
};

const CODED: Readonly<Record<string, string>> = {
  MJPG: 'image/jpeg,parsed=true',
  JPEG: 'image/jpeg,parsed=true',
  H264: 'video/x-h264,stream-format=byte-stream,alignment=au',
  HEVC: 'video/x-h265,stream-format=byte-stream,alignment=au',
};

const DISCRETE = 1;

/** Some formats of a camera, with the code that asks for them. */
export interface Mode {
  code: number;
  structure: Structure;
}

/** A span of sides. A range of caps must start and end on a multiple of its step. */
function sides(least: number, most: number, step: number): Value {
  if (least >= most) return least;
  return step > 1 && least % step === 0 && most % step === 0
    ? new ValueRange(least, most, step)
    : new ValueRange(least, most);
}

function sizesOf(camera: Camera, code: number): { width: Value; height: Value; largest: [number, number] }[] {
  const { listSize, getFormat, format } = camera.protocol;
  const one = (width: number, height: number) => ({ width, height, largest: [width, height] as [number, number] });
  const listed = camera.list(listSize, { 1: code }).map(([, , type, ...size]) =>
    type === DISCRETE
      ? one(size[0], size[1])
      : {
          ...one(size[1], size[4]),
          width: sides(size[0], size[1], size[2]),
          height: sides(size[3], size[4], size[5]),
        },
  );
  // A capture card lists none, and gives the size of its signal.
  const current = listed.length === 0 && camera.ask(getFormat, { 0: CAPTURE });
  return current ? [one(current[format.width], current[format.height])] : listed;
}

/** The driver lists the times between pictures, so each fraction is turned over. */
function ratesOf(camera: Camera, code: number, [width, height]: [number, number]): Value {
  const records = camera
    .list(camera.protocol.listInterval, { 1: code, 2: width, 3: height })
    .filter((record) => record[5] > 0);
  const rates = records.map((record) => new Fraction(record[6], record[5])).sort((a, b) => Number(b) - Number(a));
  if (records.length === 0) return new ValueRange(new Fraction(0), new Fraction(1000));
  const slowest = records[0][4] !== DISCRETE && records[0][7] > 0 && new Fraction(records[0][8], records[0][7]);
  if (slowest && Number(slowest) < Number(rates[0])) return new ValueRange(slowest, rates[0]);
  return rates.length > 1 ? new ValueList(rates) : rates[0];
}

/** What a camera can give: raw formats first, and in each format the largest size first. */
export function modesOf(camera: Camera): Mode[] {
  const codes = camera.list(camera.protocol.listFormat, { 1: CAPTURE }).map((record) => record[11]);
  const isRaw = (code: number): boolean => lettersOf(code) in RAW;
  return [...codes.filter(isRaw), ...codes.filter((code) => lettersOf(code) in CODED)].flatMap((code) => {
    const kind = isRaw(code)
      ? new Structure('video/x-raw', { format: RAW[lettersOf(code)] })
      : Structure.parse(CODED[lettersOf(code)]);
    return sizesOf(camera, code)
      .sort(({ largest: a }, { largest: b }) => b[0] * b[1] - a[0] * a[1])
      .map(({ width, height, largest }) => ({
        code,
        structure: kind.with({
          width,
          height,
          'pixel-aspect-ratio': new Fraction(1),
          framerate: ratesOf(camera, code, largest),
        }),
      }));
  });
}

/** The caps of some modes. */
export const capsOf = (modes: readonly Mode[]): Caps => new Caps(modes.map(({ structure }) => structure));
