// Describes streams, tags and cover art to libavformat.
import type { TagImage, TagList } from '../../../core/index.ts';
import type { CodedFormat } from '../../../media/coded/coded-format.ts';
import { longLanguage } from '../../../media/coded/languages.ts';
import { imagesOf, metadataOf } from '../../../media/coded/tag-names.ts';
import { pictureBlock } from '../../../media/coded/xiph.ts';
import type { VideoFormat } from '../../../media/index.ts';
import { type ContainerName, isMp4, type WrittenStream } from '../../containers.ts';
import { asBuffer, av, type NativeCodecParameters, type NativeFormatContext, type NativeStream } from '../library.ts';
import { SIDE_DATA } from '../packets.ts';
import { contextOf } from '../parameters.ts';
import { pixelFormatOf } from '../pictures.ts';
import { ATTACHED_PICTURE } from './input-track.ts';
import { displayMatrixOf } from './orientation.ts';

const ATTACHMENT = 4;
/** The samples in one packet, which AVI and MP4 state in their headers. */
const FRAME_SIZES: Readonly<Record<string, number>> = {
  aac: 1024,
  mp2: 1152,
  mp3: 1152,
  ac3: 1536,
  eac3: 1536,
  alac: 4096,
};

/** Replaces the metadata of a file or of a stream. */
export function setMetadata(
  target: Pick<NativeStream, 'metadata'>,
  metadata: Readonly<Record<string, string | undefined>>,
): void {
  const dictionary = new av.Dictionary();
  dictionary.alloc();
  for (const [key, text] of Object.entries(metadata))
    if (text) dictionary.set(key, text, 0 as Parameters<typeof dictionary.set>[2]);
  target.metadata = dictionary;
  dictionary.free();
}

/** The metadata of a whole file. Ogg has its cover art there too. */
export function fileMetadata(tags: TagList, container: ContainerName): Record<string, string | undefined> {
  const [cover] = container === 'ogg' ? imagesOf(tags) : [];
  return { ...metadataOf(tags), METADATA_BLOCK_PICTURE: cover && asBuffer(pictureBlock(cover)).toString('base64') };
}

/** The format as one container stores it. Another container's four characters for a codec are left behind. */
function storedFormat(format: CodedFormat, container: ContainerName): CodedFormat {
  const { codec, kind } = format;
  if (codec === 'subrip')
    return { kind, codec: isMp4(container) ? 'mov_text' : container === 'webm' ? 'webvtt' : codec };
  const keepsFourcc = codec === 'prores' ? container !== 'avi' : codec === 'rawvideo' && !isMp4(container);
  // Apple's players take H.265 only under this name.
  const fourcc = keepsFourcc ? format.fourcc : codec === 'hevc' && isMp4(container) ? 'hvc1' : undefined;
  return { ...format, fourcc };
}

function describe(parameters: NativeCodecParameters, format: CodedFormat): void {
  const context = contextOf(format, null);
  parameters.fromContext(context);
  context.freeContext();
}

/** Adds a stream of media. */
export function addStream(
  context: NativeFormatContext,
  written: WrittenStream,
  container: ContainerName,
): NativeStream {
  const { format, tags, delay, timescale, id } = written;
  const { codec, kind, framerate, pixelAspectRatio, rate = 0 } = format;
  const stream = context.newStream(null);
  const { codecpar } = stream;
  describe(codecpar, storedFormat(format, container));
  if (id !== undefined) stream.id = id;
  const language = tags.get('language-code');
  const title = tags.get('title')?.toString();
  setMetadata(stream, {
    language: language === undefined ? undefined : longLanguage(String(language), isMp4(container)),
    title,
  });
  stream.timeBase = { num: 1, den: timescale || rate || 1000 };
  if (kind === 'audio') {
    codecpar.frameSize = codec === 'mp3' && rate < 32000 ? 576 : (FRAME_SIZES[codec] ?? 0);
    codecpar.initialPadding = delay;
  }
  if (kind !== 'video') return stream;
  const [pictures, seconds] = framerate ?? [25, 1];
  // AVI and Ogg count pictures. For the others, a unit that both fits the rate and leaves room for uneven times.
  const fine = (90000 * seconds) % pictures === 0 || pictures > 90000 ? 90000 : pictures * Math.ceil(10000 / pictures);
  stream.timeBase =
    container === 'avi' || container === 'ogg' ? { num: seconds, den: pictures } : { num: 1, den: timescale || fine };
  if (framerate) stream.avgFrameRate = { num: pictures, den: seconds };
  if (pixelAspectRatio) stream.sampleAspectRatio = codecpar.sampleAspectRatio;
  const layout =
    codec === 'rawvideo' ? format.fourcc : codec === 'gif' ? 'RGB' : (format.depth ?? 8) === 10 ? 'I420_10LE' : 'I420';
  codecpar.format = pixelFormatOf(layout as VideoFormat);
  const matrix = displayMatrixOf(String(tags.get('image-orientation')));
  if (matrix) codecpar.addCodedSideData(SIDE_DATA.displayMatrix, matrix);
  return stream;
}

/** Adds cover art. In MP4 it is a stream, whose one packet is still to be written; Matroska takes it as it is. */
export function addCover(
  context: NativeFormatContext,
  { mediaType, data }: TagImage,
  container: ContainerName,
): NativeStream {
  const stream = context.newStream(null);
  const isPng = mediaType === 'image/png';
  // The size is not stored, but libavformat wants one.
  const picture = { kind: 'video', codec: isPng ? 'png' : 'mjpeg', width: 1, height: 1 } as const;
  describe(stream.codecpar, isMp4(container) ? picture : { ...picture, extradata: data });
  if (isMp4(container)) stream.disposition = ATTACHED_PICTURE as NativeStream['disposition'];
  else {
    stream.codecpar.codecType = ATTACHMENT as NativeCodecParameters['codecType'];
    setMetadata(stream, { filename: `cover.${isPng ? 'png' : 'jpg'}`, mimetype: mediaType });
  }
  return stream;
}
