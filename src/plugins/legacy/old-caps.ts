import { Caps, Structure, type Value, ValueList } from '../../core/index.ts';
import {
  AUDIO_FORMATS,
  type AudioFormatInfo,
  audioFormatInfo,
  VIDEO_FORMATS,
  type VideoFormatInfo,
  videoFormatInfo,
} from '../../media/index.ts';

const FOURCC_NAMES: Readonly<Record<string, string>> = { Y800: 'GRAY8', GREY: 'GRAY8', YUYV: 'YUY2', IYUV: 'I420' };
const [LITTLE_ENDIAN, BIG_ENDIAN] = [1234, 4321];

/** The fields with which GStreamer 0.10 described a sample format. */
function oldAudioFields({ kind, depth, bytes, isBigEndian }: AudioFormatInfo): Structure {
  const endianness = bytes === 1 ? undefined : isBigEndian ? BIG_ENDIAN : LITTLE_ENDIAN;
  return new Structure(kind === 'float' ? 'audio/x-raw-float' : 'audio/x-raw-int', {
    width: 8 * bytes,
    depth,
    endianness,
    signed: kind !== 'unsigned',
  });
}

/** The fields with which GStreamer 0.10 described a pixel format. A mask is that of a big-endian word. */
function oldVideoFields({ name, family, planes, components, depth }: VideoFormatInfo): Structure {
  if (family === 'yuv') return new Structure('video/x-raw-yuv', { format: name });
  const bpp = 8 * planes[0].bytes;
  if (family === 'gray') return new Structure('video/x-raw-gray', { bpp, depth });
  const mask = (letter: string): number | undefined => {
    const component = components.find((candidate) => candidate.name === letter);
    return component && 0xff << (bpp - 8 - 8 * component.offset);
  };
  const used = components.length > 0 ? depth * components.length : Number(name.slice(3));
  return new Structure(planes.length === 1 ? 'video/x-raw-rgb' : 'none', {
    bpp,
    depth: used,
    red_mask: mask('R'),
    green_mask: mask('G'),
    blue_mask: mask('B'),
    alpha_mask: mask('A'),
  });
}

const OLD_FIELDS = [
  'width',
  'depth',
  'signed',
  'endianness',
  'bpp',
  'red_mask',
  'green_mask',
  'blue_mask',
  'alpha_mask',
];

function modernize(old: Structure): Structure | Structure[] {
  const [, kind] = /^(audio|video)\/x-raw-(?:int|float|yuv|rgb|gray)$/.exec(old.name) ?? [];
  if (!kind) return old;
  const given = old.fields.get('format');
  const listed = given instanceof ValueList ? given.items : given === undefined ? undefined : [given];
  const formats: Value[] =
    listed?.map((name) => FOURCC_NAMES[String(name).trim()] ?? name) ??
    (kind === 'audio'
      ? AUDIO_FORMATS.filter((name) => oldAudioFields(audioFormatInfo(name) as AudioFormatInfo).intersect(old)).sort(
          (a, b) => Number(b === 'S16LE') - Number(a === 'S16LE'),
        )
      : VIDEO_FORMATS.filter((name) => oldVideoFields(videoFormatInfo(name) as VideoFormatInfo).intersect(old)));
  const kept = old.without(...OLD_FIELDS.filter((field) => kind === 'audio' || field !== 'width'));
  return formats.length === 0
    ? []
    : new Structure(`${kind}/x-raw`, new Map(kept.fields)).with({
        format: formats.length > 1 ? new ValueList(formats) : formats[0],
      });
}

/** Turns the raw caps of GStreamer 0.10, such as `audio/x-raw-int,width=16`, into today's. */
export const modernizeCaps = (caps: Caps): Caps =>
  caps.structures.some(({ name }) => name.includes('/x-raw-')) ? new Caps(caps.structures.flatMap(modernize)) : caps;
