// The payloaders and depayloaders of pictures.
import { Caps, type Fields, Fraction, type MediaBuffer, prop, type Structure } from '../../core/index.ts';
import { textParameter } from '../../media/rtp/formats.ts';
import { H263Unpacker, packH263, readH263Picture } from '../../media/rtp/h263.ts';
import { JpegUnpacker, LARGEST_JPEG_SIDE, packJpeg, readJpeg } from '../../media/rtp/jpeg.ts';
import { randomBits } from '../../media/rtp/packet.ts';
import type { Payload } from '../../media/rtp/payload.ts';
import {
  type KeyFrame,
  type PictureId,
  packVp8,
  packVp9,
  readVp8Key,
  readVp9Key,
  Vp8Unpacker,
  Vp9Unpacker,
} from '../../media/rtp/vpx.ts';
import { depayloader, type FrameWriter, RECOVERY } from './depayloader.ts';
import { H264, H265, NalPacker, unpackPictures } from './nal-formats.ts';
import { type Packer, type PacketWriter, payloader, type Stamp } from './payloader.ts';

/** What the two rows of a format share. */
const video = (title: string, encoding: string, encoder: string): { title: string; format: string; after: string } => ({
  title,
  format: `media=video,clock-rate=90000,encoding-name=${encoding}`,
  after: `videotestsrc num-buffers=5 ! video/x-raw,format=I420,width=352,height=288 ! ${encoder}`,
});

const h264 = video('H.264', 'H264', 'x264enc');
const h265 = video('H.265', 'H265', 'x265enc speed-preset=ultrafast');
const vp8 = video('VP8', '{VP8,VP8-DRAFT-IETF-01}', 'vp8enc deadline=1 cpu-used=-4');
const vp9 = video('VP9', '{VP9,VP9-DRAFT-IETF-01}', 'vp9enc deadline=1');
const jpeg = video('JPEG', 'JPEG', 'jpegenc');
const h263 = video('H.263+', '{H263-1998,H263-2000}', 'avenc_h263p');

const configInterval = prop.int({
  min: -1,
  max: 3600,
  default: 0,
  doc: 'Seconds between repeats of the parameter sets; 0 is never, and -1 is before each key frame',
});
const AGGREGATION = { default: 'none', doc: 'Whether small units of one picture share a packet' } as const;
const PARAMETERS_ADVICE = 'a receiver that joins late needs the parameter sets: give the payloader config-interval=-1';

const pictureIdMode = prop.enum({
  values: ['none', '7-bit', '15-bit'],
  default: 'none',
  doc: 'In how many bits each packet numbers its picture',
});

const stampOf = ({ pts, duration, isKeyUnit }: MediaBuffer): Stamp => ({
  pts,
  duration,
  isMarked: true,
  isDelta: !isKeyUnit,
});

function packVpx(
  pack: (frame: Uint8Array, room: number, id?: PictureId) => Payload[],
  writer: PacketWriter,
  props: { readonly pictureIdMode: string; readonly pictureIdOffset?: number },
): Packer {
  const { pictureIdOffset = -1 } = props;
  let value = pictureIdOffset < 0 ? randomBits(15) : pictureIdOffset;
  writer.describe({});
  return {
    pack(buffer) {
      const mode = props.pictureIdMode;
      const id = mode === 'none' ? undefined : ({ value: value++, bits: mode === '7-bit' ? 7 : 15 } as const);
      writer.send(pack(buffer.data, writer.room, id), stampOf(buffer));
    },
  };
}

/** Gives a function that sends a frame, with new caps if it states another size. Frames before the first size are dropped. */
function sendSized(
  mediaType: string,
  format: Structure,
  writer: FrameWriter,
  fields: Fields = {},
): (frame: Uint8Array, size: KeyFrame | undefined, isDelta: boolean) => void {
  const stated = Number(
    textParameter(format, 'a-framerate')?.replace(',', '.') ?? textParameter(format, 'x-framerate'),
  );
  const framerate = stated > 0 && stated < 1000 ? Fraction.near(stated) : new Fraction(0);
  let known: KeyFrame | undefined;
  return (frame, size, isDelta) => {
    if (size?.width && size.height && (size.width !== known?.width || size.height !== known.height)) {
      writer.describe(Caps.of(mediaType, { ...fields, ...size, framerate }));
      known = size;
    }
    if (known) writer.send(frame, { isDelta });
  };
}

const sizeOf = (sides: readonly number[] | undefined): KeyFrame | undefined =>
  sides && { width: sides[0], height: sides[1] };

/** Both directions of each format. */
export const videoFormats = [
  payloader({
    name: 'rtph264pay',
    ...h264,
    sinkCaps:
      'video/x-h264,stream-format={avc,byte-stream},alignment=au; video/x-h264,stream-format=byte-stream,alignment=nal',
    props: {
      configInterval,
      aggregateMode: prop.enum({ values: ['none', 'zero-latency', 'max-stap'], ...AGGREGATION }),
    },
    ignored: ['sprop-parameter-sets'],
    start: (format, writer, props) => new NalPacker(H264, format, writer, props),
  }),
  depayloader({
    name: 'rtph264depay',
    ...h264,
    srcCaps: 'video/x-h264,stream-format=byte-stream,alignment={au,nal}; video/x-h264,stream-format=avc,alignment=au',
    props: RECOVERY,
    advice: PARAMETERS_ADVICE,
    start: (format, writer) => unpackPictures(H264, format, writer),
  }),
  payloader({
    name: 'rtph265pay',
    ...h265,
    sinkCaps:
      'video/x-h265,stream-format={hvc1,hev1,byte-stream},alignment=au; video/x-h265,stream-format=byte-stream,alignment=nal',
    props: { configInterval, aggregateMode: prop.enum({ values: ['none', 'zero-latency', 'max'], ...AGGREGATION }) },
    start: (format, writer, props) => new NalPacker(H265, format, writer, props),
  }),
  depayloader({
    name: 'rtph265depay',
    ...h265,
    srcCaps: 'video/x-h265,stream-format=byte-stream,alignment={au,nal}; video/x-h265,stream-format=hvc1,alignment=au',
    props: RECOVERY,
    advice: PARAMETERS_ADVICE,
    start: (format, writer) => unpackPictures(H265, format, writer),
  }),
  payloader({
    name: 'rtpvp8pay',
    ...vp8,
    sinkCaps: 'video/x-vp8',
    props: {
      pictureIdMode,
      pictureIdOffset: prop.int({
        min: -1,
        max: 0x7fff,
        default: -1,
        doc: 'The number of the first picture; -1 is random',
      }),
    },
    start: (_, writer, props) => packVpx(packVp8, writer, props),
  }),
  depayloader({
    name: 'rtpvp8depay',
    ...vp8,
    srcCaps: 'video/x-vp8',
    props: RECOVERY,
    start(format, writer) {
      const send = sendSized('video/x-vp8', format, writer);
      return new Vp8Unpacker((frame) => send(frame, readVp8Key(frame), (frame[0] & 1) === 1));
    },
  }),
  payloader({
    name: 'rtpvp9pay',
    ...vp9,
    sinkCaps: 'video/x-vp9',
    props: { pictureIdMode },
    start: (_, writer, props) => packVpx(packVp9, writer, props),
  }),
  depayloader({
    name: 'rtpvp9depay',
    ...vp9,
    srcCaps: 'video/x-vp9',
    props: RECOVERY,
    start(format, writer) {
      const send = sendSized('video/x-vp9', format, writer);
      return new Vp9Unpacker((frame) => {
        const key = readVp9Key(frame);
        send(frame, key, !key);
      });
    },
  }),
  payloader({
    name: 'rtpjpegpay',
    ...jpeg,
    sinkCaps: 'image/jpeg',
    defaults: { pt: 26 },
    ignored: ['quality', 'type'],
    start(format, writer) {
      const framerate = Number(format.fraction('framerate'));
      let described: string | undefined;
      return {
        pack(buffer) {
          const picture = readJpeg(buffer.data);
          const size = `${picture.width},${picture.height}`;
          const isLarge = Math.max(picture.width, picture.height) > LARGEST_JPEG_SIDE;
          if (size !== described)
            writer.describe({
              'a-framerate': framerate ? framerate.toFixed(6) : undefined,
              'x-dimensions': isLarge ? size : undefined,
            });
          described = size;
          writer.send(packJpeg(picture, writer.room), stampOf(buffer));
        },
      };
    },
  }),
  depayloader({
    name: 'rtpjpegdepay',
    ...jpeg,
    staticTypes: '26',
    srcCaps: 'image/jpeg',
    start(format, writer) {
      const send = sendSized('image/jpeg', format, writer, { parsed: true });
      const stated =
        textParameter(format, 'x-dimensions') ??
        textParameter(format, 'a-x-dimensions') ??
        textParameter(format, 'a-framesize');
      const sides = /(\d{1,5})[,-](\d{1,5})$/
        .exec(stated ?? '')
        ?.slice(1)
        .map(Number);
      const unpacker: JpegUnpacker = new JpegUnpacker((frame) => send(frame, sizeOf(unpacker.size), false), sides);
      return unpacker;
    },
  }),
  payloader({
    name: 'rtph263ppay',
    ...h263,
    sinkCaps: 'video/x-h263,variant=itu',
    props: {
      fragmentationMode: prop.enum({
        values: ['normal', 'sync'],
        default: 'normal',
        doc: 'With sync, a packet ends before a group of blocks where it can',
      }),
    },
    start(_, writer, props) {
      writer.describe({});
      return {
        pack: (buffer) =>
          writer.send(packH263(buffer.data, writer.room, props.fragmentationMode === 'sync'), stampOf(buffer)),
      };
    },
  }),
  depayloader({
    name: 'rtph263pdepay',
    ...h263,
    // The depayloaders of GStreamer 0.10 had a queue of their own.
    ignored: ['queue-delay'],
    srcCaps: 'video/x-h263,variant=itu',
    start(format, writer) {
      const send = sendSized('video/x-h263', format, writer, { variant: 'itu' });
      return new H263Unpacker((frame) => {
        const { size, isKey } = readH263Picture(frame);
        send(frame, sizeOf(size), !isKey);
      });
    },
  }),
] as const;
