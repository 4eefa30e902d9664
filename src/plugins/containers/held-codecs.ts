import type { PadDeclaration } from '../../core/index.ts';
import { codecCaps, type StreamKind } from '../../media/coded/codec-table.ts';

/** The forms in which containers take some codecs, where not every form will do, or where one is best. */
const FORMS: Readonly<Record<string, string>> = {
  h264: 'video/x-h264,stream-format={avc,byte-stream},alignment=au',
  hevc: 'video/x-h265,stream-format={hvc1,hev1,byte-stream},alignment=au',
  av1: 'video/x-av1,stream-format=obu-stream,alignment=tu',
  aac: 'audio/mpeg,mpegversion={4,2},stream-format=raw',
  'h264-bytes': 'video/x-h264,stream-format=byte-stream,alignment=au',
  'h264-bytes-first': 'video/x-h264,stream-format={byte-stream,avc},alignment=au',
  'hevc-bytes-first': 'video/x-h265,stream-format={byte-stream,hvc1,hev1},alignment=au',
  'aac-adts-first': 'audio/mpeg,mpegversion={4,2},stream-format={adts,raw}',
  rawvideo: 'video/x-raw,format={I420,YUY2,UYVY,YV12}',
};

/** The text of the caps of some codecs, named with spaces between them. `more` are caps to add as they are. */
export function capsOfCodecs(kind: StreamKind, codecs: string, ...more: string[]): string {
  return [...codecs.split(' ').map((codec) => FORMS[codec] ?? codecCaps(codec, kind)), ...more].join('; ');
}

/** The text of the caps of raw samples in some formats. */
export const pcmCaps = (formats: string): string => `audio/x-raw,format={${formats}},layout=interleaved`;

/** The template of a muxer's inputs of one kind. */
export const inputPad = (caps: string): PadDeclaration => ({ direction: 'sink', presence: 'request', caps });
