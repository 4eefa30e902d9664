import { Caps, Fraction, type Structure, ValueList } from '../../core/index.ts';
import {
  colorimetryOf,
  printColorimetry,
  type VideoFormatInfo,
  VideoInfo,
  videoFormatInfo,
} from '../../media/index.ts';

const chromaShare = ({ components }: VideoFormatInfo): number =>
  Math.max(1, ...components.map(({ xShare, yShare }) => xShare * yShare));

/** What a conversion costs. Losing colour is worst, then alpha, bits and chroma; any other change counts a little. */
function lossOf(from: VideoFormatInfo, to: VideoFormatInfo): number {
  const change = (before: number, now: number, loss: number): number =>
    now < before ? loss * (1 + (before - now) / 16) : (now - before) / 4;
  return (
    Number(from !== to) +
    (from.family === to.family ? 0 : to.family === 'gray' ? 1000 : 4) +
    change(Number(from.hasAlpha), Number(to.hasAlpha), 64) +
    change(from.depth, to.depth, 32) +
    change(-chromaShare(from), -chromaShare(to), 16)
  );
}

/** The option whose format loses least. Of equals, the earliest. */
function pickFormat(input: VideoInfo, options: Caps): Structure {
  const candidates = options.structures.flatMap((option) => {
    const formats = option.fields.get('format');
    return (formats instanceof ValueList ? formats.items : [formats]).map((name) => {
      const format = videoFormatInfo(String(name)) ?? input.format;
      const keepsSize = option.intersect(input.caps.structure.without('format', 'colorimetry', 'chroma-site'));
      return { option, format, loss: lossOf(input.format, format) + (keepsSize ? 0 : 0.01) };
    });
  });
  const { option, format } = candidates.reduce((a, b) => (b.loss < a.loss ? b : a));
  return option.with({ format: format.name });
}

/** Keeps the picture's shape: by the shape of its pixels if that is free, else by its width, else by its height. */
function pickSize(input: VideoInfo, option: Structure): Structure {
  const nearest = (field: string, target: number): number =>
    option.prefer({ [field]: Math.max(1, Math.round(target)) }).number(field) ?? target;
  const shape = input.pixelAspectRatio.times(new Fraction(input.width, input.height));
  let [width, height] = [nearest('width', input.width), nearest('height', input.height)];
  const ideal = shape.times(new Fraction(height, width));
  const pixel = option.prefer({ 'pixel-aspect-ratio': ideal }).fraction('pixel-aspect-ratio') ?? ideal;
  if (!pixel.equals(ideal)) {
    const ratio = Number(shape) / Number(pixel);
    const fitted = nearest('width', height * ratio);
    if (fitted === Math.round(height * ratio)) width = fitted;
    else [width, height] = [fitted, nearest('height', fitted / ratio)];
  }
  const isImplied = Number(pixel) === 1 && !option.has('pixel-aspect-ratio');
  return option.with({ width, height, 'pixel-aspect-ratio': isImplied ? undefined : pixel });
}

/** The output of a converter, from options that are not empty: the input if it can be, and else the nearest to it. */
export function fixateVideo(caps: Caps, options: Caps): Caps {
  if (caps.isSubsetOf(options)) return caps;
  const input = new VideoInfo(caps);
  const chosen = pickSize(input, pickFormat(input, options));
  const plain = new VideoInfo(new Caps([chosen.without('colorimetry').fixate()]));
  const isSameFamily = plain.format.family === input.format.family;
  // Said outright where the default for the new size would be another matrix than the pictures have.
  const colorimetry = printColorimetry(colorimetryOf(isSameFamily ? input : plain));
  const isImplied = isSameFamily
    ? !caps.structure.has('colorimetry') && colorimetry === printColorimetry(colorimetryOf(plain))
    : plain.format.family !== 'yuv';
  return new Caps([chosen]).fixate({
    ...(isSameFamily ? caps.structure.pick('chroma-site') : {}),
    colorimetry: isImplied
      ? undefined
      : isSameFamily
        ? (caps.structure.string('colorimetry') ?? colorimetry)
        : colorimetry,
  });
}
