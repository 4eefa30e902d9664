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

/** The rest of GStreamer's formats. */
const OTHER_FORMATS = {
  ...{ unknown: 0, encoded: 1, v210: 21, v216: 22, v308: 28, uyvp: 33, rgb8p: 35, yuv9: 36, yvu9: 37, iyu1: 38 },
  ...{ argb64: 39, ayuv64: 40, r210: 41, 'i420-10be': 42, 'i422-10be': 44, 'y444-10be': 46, 'gbr-10be': 49 },
  ...{ 'nv12-64z32': 53, 'a420-10be': 54, 'a420-10le': 55, 'a422-10be': 56, 'a422-10le': 57, 'a444-10be': 58 },
  ...{ nv61: 60, 'p010-10be': 61, iyu2: 63, vyuy: 64, 'gbra-10be': 66, 'gbra-10le': 67, 'gbr-12be': 68 },
  ...{ 'gbr-12le': 69, 'gbra-12be': 70, 'gbra-12le': 71, 'i420-12be': 72, 'i422-12be': 74, 'y444-12be': 76 },
  ...{ 'gray10-le32': 78, 'nv12-10le32': 79, 'nv16-10le32': 80, 'nv12-10le40': 81, y210: 82, y410: 83 },
  ...{ 'bgr10a2-le': 85, 'rgb10a2-le': 86, 'y444-16be': 87, 'p016-be': 89, 'p016-le': 90, 'p012-be': 91 },
  ...{ 'p012-le': 92, 'y212-be': 93, 'y212-le': 94, 'y412-be': 95, 'y412-le': 96, 'nv12-4l4': 97 },
  ...{ 'nv12-32l32': 98, rgbp: 99, bgrp: 100, av12: 101, 'argb64-le': 102, 'argb64-be': 103, 'bgra64-le': 106 },
  ...{ 'bgra64-be': 107, 'abgr64-le': 108, 'abgr64-be': 109, 'nv12-16l32s': 110, 'nv12-8l128': 111 },
  ...{ 'nv12-10be-8l128': 112 },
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
    format: prop.enum({ values: FORMATS, unbuilt: OTHER_FORMATS, default: 'i420', doc: 'The pixel format' }),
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
