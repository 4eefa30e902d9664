import { type ByteInput, Demuxer, type PacketReader } from '../../base/index.ts';
import { Caps, Fraction, MillraceError, parseValue, prop } from '../../core/index.ts';
import { type PictureLayout, rawVideoCaps, VIDEO_FORMATS, type VideoFormat, VideoInfo } from '../../media/index.ts';
import { PictureReader } from './picture-reader.ts';

/** GStreamer's name and number for each of our pixel formats. */
const FORMATS = {
  ...{ i420: 2, yv12: 3, yuy2: 4, uyvy: 5, ayuv: 6, rgbx: 7, bgrx: 8, xrgb: 9, xbgr: 10, rgba: 11, bgra: 12, argb: 13 },
  ...{ abgr: 14, rgb: 15, bgr: 16, y41b: 17, y42b: 18, yvyu: 19, y444: 20, nv12: 23, nv21: 24, gray8: 25, a420: 34 },
  ...{ 'gray16-be': 26, 'gray16-le': 27, rgb16: 29, bgr16: 30, rgb15: 31, bgr15: 32, 'i420-10le': 43, 'i422-10le': 45 },
  ...{ 'y444-10le': 47, gbr: 48, 'gbr-10le': 50, nv16: 51, nv24: 52, 'a444-10le': 59, 'p010-10le': 62, gbra: 65 },
  ...{
    'i420-12le': 73,
    'i422-12le': 75,
    'y444-12le': 77,
    vuya: 84,
    'y444-16le': 88,
    'rgba64-le': 104,
    'rgba64-be': 105,
  },
};

function acceptByteCounts(given: unknown): readonly number[] {
  const value = typeof given === 'string' ? parseValue(given) : given;
  const counts = Array.isArray(value) ? value.map(Number) : [Number.NaN];
  if (counts.every((count) => Number.isInteger(count) && count >= 0)) return counts;
  throw new MillraceError('invalid-value', 'it takes a number of bytes for each plane, such as "<320,160,160>"');
}

/** Cuts bytes with no header into raw pictures. */
export class RawVideoParse extends Demuxer.define({
  name: 'rawvideoparse',
  klass: 'Codec/Parser/Video',
  summary: 'Cuts bytes with no header into raw pictures',
  example: 'videotestsrc num-buffers=10 ! rawvideoparse width=320 height=240 format=i420 framerate=30/1 ! fakesink',
  pads: { src: { direction: 'src' } },
  sinkCaps: 'ANY',
  srcCaps: rawVideoCaps(),
  props: {
    width: prop.int({ min: 0, default: 320, doc: 'The width of a picture, in pixels' }),
    height: prop.int({ min: 0, default: 240, doc: 'The height of a picture, in pixels' }),
    format: prop.enum({ values: FORMATS, default: 'i420', doc: 'The pixel format' }),
    framerate: prop.fraction({ default: new Fraction(25), doc: 'Pictures per second' }),
    pixelAspectRatio: prop.fraction({ min: 0.01, max: 100, default: new Fraction(1), doc: 'The shape of a pixel' }),
    interlaced: prop.boolean({ default: false, doc: 'Whether each picture is two fields' }),
    topFieldFirst: prop.boolean({ default: false, doc: 'Whether the top field is the earlier one' }),
    colorimetry: prop.string({ doc: 'How colours are coded, such as bt709' }),
    planeStrides: prop.object<readonly number[], readonly number[] | string>({
      accept: acceptByteCounts,
      doc: 'The bytes from row to row in each plane; by default rows are padded to four',
    }),
    planeOffsets: prop.object<readonly number[], readonly number[] | string>({
      accept: acceptByteCounts,
      doc: 'Where each plane starts in a picture; by default after the one before',
    }),
    frameSize: prop.uint({ default: 0, doc: 'The bytes from picture to picture, if there is padding between them' }),
    useSinkCaps: prop.boolean({
      default: false,
      doc: "Whether the input's caps give the format, in place of the properties",
    }),
  },
  ignored: ['disable-passthrough'],
}) {
  protected override open(input: ByteInput): PacketReader {
    const info = new VideoInfo(this.#caps());
    const layout = this.#layOut(info);
    return new PictureReader(input, info, { start: 0, spacing: Math.max(layout.size, this.props.frameSize), layout });
  }

  #caps(): Caps {
    const { width, height, format, framerate, pixelAspectRatio, interlaced, topFieldFirst, colorimetry } = this.props;
    const given = this.sinkPad.caps ?? this.sinkPad.peer?.caps;
    if (this.props.useSinkCaps) return Caps.of('video/x-raw', Object.fromEntries(given?.structure.fields ?? []));
    return Caps.of('video/x-raw', {
      format: VIDEO_FORMATS.find((name: VideoFormat) => name.toLowerCase().replace('_', '-') === format),
      width,
      height,
      framerate,
      'pixel-aspect-ratio': pixelAspectRatio,
      'interlace-mode': interlaced ? 'interleaved' : 'progressive',
      'field-order': interlaced ? `${topFieldFirst ? 'top' : 'bottom'}-field-first` : undefined,
      colorimetry,
    });
  }

  #layOut({ layout, format }: VideoInfo): PictureLayout {
    const { planeStrides = [], planeOffsets = [] } = this.props;
    if (planeStrides.length + planeOffsets.length === 0) return layout;
    let size = 0;
    const planes = layout.planes.map((plane, i) => {
      const [stride, offset] = [planeStrides[i] ?? plane.stride, planeOffsets[i] ?? size];
      if (stride < plane.width)
        throw new MillraceError(
          'invalid-value',
          `a row of plane ${i} of ${format.name} needs ${plane.width} bytes, and plane-strides gives ${stride}`,
        );
      size = Math.max(size, offset + stride * plane.height);
      return { ...plane, stride, offset };
    });
    return { size, planes };
  }
}
