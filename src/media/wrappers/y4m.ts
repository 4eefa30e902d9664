import { Caps, MillraceError } from '../../core/index.ts';
import { ratioOf } from '../bitstream/nal.ts';
import { colorimetryOf, printColorimetry } from '../video/colorimetry.ts';
import type { VideoFormat } from '../video/formats.ts';
import { VideoInfo } from '../video/video-info.ts';

const FORMATS = new Map<string, VideoFormat>([
  ['420', 'I420'],
  ['422', 'Y42B'],
  ['444', 'Y444'],
  ['411', 'Y41B'],
  ['mono', 'GRAY8'],
  ['mono16', 'GRAY16_LE'],
  ['420p10', 'I420_10LE'],
  ['422p10', 'I422_10LE'],
  ['444p10', 'Y444_10LE'],
  ['420p12', 'I420_12LE'],
  ['422p12', 'I422_12LE'],
  ['444p12', 'Y444_12LE'],
  ['444p16', 'Y444_16LE'],
]);

/** The pixel formats that a YUV4MPEG2 stream can be read in. */
export const y4mFormats = (): VideoFormat[] => [...FORMATS.values()];

/** Reads the first line of a stream. */
export function readY4mHeader(line: string): VideoInfo {
  const words = line.split(' ').slice(1);
  const field = (letter: string): string | undefined =>
    words.find((word) => word.startsWith(letter))?.slice(letter.length);
  const whole = (text: string | undefined): number => (/^\d{1,9}$/.test(text ?? '') ? Number(text) : 0);
  const ratio = (letter: string): ReturnType<typeof ratioOf> => ratioOf(...(field(letter) ?? '').split(':').map(whole));
  const [, sampling = '', site] = /^(.*?)(jpeg|mpeg2|paldv)?$/.exec(field('C') ?? '420') ?? [];
  const [format, width, height] = [FORMATS.get(sampling), whole(field('W')), whole(field('H'))];
  if (!format || !width || !height)
    throw new MillraceError(
      'demux-failed',
      `the header gives no size or format that is known: ${JSON.stringify(line.slice(0, 80))}`,
    );
  const fieldOrder = field('I') === 't' ? 'top-field-first' : field('I') === 'b' ? 'bottom-field-first' : undefined;
  const info = new VideoInfo(
    Caps.of('video/x-raw', {
      format,
      width,
      height,
      framerate: ratio('F') ?? ratioOf(25, 1),
      'pixel-aspect-ratio': ratio('A') ?? ratioOf(1, 1),
      'interlace-mode': fieldOrder ? 'interleaved' : 'progressive',
      'field-order': fieldOrder,
      'chroma-site': site === 'paldv' ? 'dv' : site,
    }),
  );
  if (field('XCOLORRANGE=') !== 'FULL') return info;
  return new VideoInfo(info.caps.with({ colorimetry: printColorimetry({ ...colorimetryOf(info), range: 'full' }) }));
}

/** The first line of a stream, with its line feed. */
export function writeY4mHeader(info: VideoInfo): string {
  const { caps, format, width, height, framerate, pixelAspectRatio } = info;
  const sampling = [...FORMATS].find(([, name]) => name === format.name)?.[0];
  const site = sampling !== '420' ? '' : caps.get('chroma-site') === 'mpeg2' ? 'mpeg2' : 'jpeg';
  const scan =
    caps.get('interlace-mode') !== 'interleaved' ? 'p' : caps.get('field-order') === 'bottom-field-first' ? 'b' : 't';
  const range = colorimetryOf(info).range === 'full' ? ' XCOLORRANGE=FULL' : '';
  const ratios = `F${framerate} I${scan} A${pixelAspectRatio}`.replaceAll('/', ':');
  return `YUV4MPEG2 W${width} H${height} ${ratios} C${sampling}${site}${range}\n`;
}
