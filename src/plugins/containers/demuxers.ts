import { type Declaration, type ElementClass, type PadDeclaration, Rank } from '../../core/index.ts';
import { ContainerDemuxer, type Demuxing } from './container-demuxer.ts';

type DemuxerRow<N extends string> = Demuxing &
  Pick<Declaration, 'sinkCaps' | 'example' | 'rank' | 'ignored' | 'unbuilt'> & {
    name: N;
    padNames?: readonly string[];
  };

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

function demuxer<const N extends string>(row: DemuxerRow<N>): ElementClass<ContainerDemuxer, N> {
  const { padNames = ['video_%u', 'audio_%u', 'subtitle_%u'], title } = row;
  const pad: PadDeclaration = { direction: 'src', presence: 'sometimes' };
  const pads = Object.fromEntries(padNames.map((name) => [name, pad]));
  return class extends ContainerDemuxer.define({
    rank: Rank.primary,
    summary: `Reads the streams of ${title}`,
    pads,
    ...row,
  }) {
    protected readonly demuxing = row;
  };
}

const pictures = (chain: string): string => `videotestsrc num-buffers=10 ! ${chain} ! fakesink`;

/** One demuxer for each container. */
export const demuxers = [
  demuxer({
    name: 'qtdemux',
    container: 'mp4',
    title: 'MP4 or QuickTime',
    sinkCaps: 'video/quicktime; video/mj2; audio/x-m4a; application/x-3gp',
    example: pictures('x264enc ! mp4mux ! qtdemux'),
  }),
  demuxer({
    name: 'matroskademux',
    container: 'matroska',
    title: 'Matroska or WebM',
    sinkCaps: 'audio/x-matroska; video/x-matroska; video/x-matroska-3d; audio/webm; video/webm',
    example: pictures('x264enc ! matroskamux ! matroskademux'),
    ignored: ['max-backtrack-distance', 'max-gap-time'],
  }),
  demuxer({
    name: 'oggdemux',
    container: 'ogg',
    title: 'Ogg',
    sinkCaps: 'application/ogg; audio/ogg; video/ogg; application/kate',
    example: pictures('theoraenc ! oggmux ! oggdemux'),
    padNames: ['src_%08x'],
    padName: (_, index) => `src_${hex(index, 8)}`,
  }),
  demuxer({
    name: 'tsdemux',
    container: 'mpegts',
    title: 'MPEG-TS',
    sinkCaps: 'video/mpegts,systemstream=true',
    example: pictures('x264enc ! mpegtsmux ! tsdemux'),
    padNames: ['video_%01x_%05x', 'audio_%01x_%05x', 'subpicture_%01x_%05x'],
    padName: ({ format, id }) => `${format.kind.replace('subtitle', 'subpicture')}_0_${hex(id, 4)}`,
    ignored: ['ignore-pcr', 'latency', 'parse-private-sections'],
    unbuilt: ['emit-stats', 'program-number', 'send-scte35-events'],
  }),
  demuxer({
    name: 'mpegpsdemux',
    container: 'mpeg',
    title: 'MPEG-PS',
    sinkCaps: 'video/mpeg,mpegversion={1,2},systemstream=true',
    example: pictures('avenc_mpeg2video ! mpegpsmux ! mpegpsdemux'),
    padNames: ['video_%02x', 'audio_%02x', 'subpicture_%02x'],
    padName: ({ format, id }) => `${format.kind.replace('subtitle', 'subpicture')}_${hex(id & 0xff, 2)}`,
    ignored: ['ignore-scr'],
  }),
  demuxer({
    name: 'avidemux',
    container: 'avi',
    title: 'AVI',
    sinkCaps: 'video/x-msvideo',
    example: pictures('jpegenc ! avimux ! avidemux'),
  }),
  demuxer({
    name: 'flvdemux',
    container: 'flv',
    title: 'Flash Video',
    sinkCaps: 'video/x-flv',
    example: pictures('x264enc ! flvmux ! flvdemux'),
    padNames: ['video', 'audio'],
    padName: ({ format }) => format.kind,
  }),
  demuxer({
    name: 'asfdemux',
    container: 'asf',
    title: 'ASF',
    rank: Rank.secondary,
    sinkCaps: 'video/x-ms-asf',
    example: pictures('avenc_wmv2 ! asfmux ! asfdemux'),
  }),
  demuxer({
    name: 'avdemux_gif',
    container: 'gif',
    title: 'GIF',
    rank: Rank.marginal,
    sinkCaps: 'image/gif',
    example: pictures('avenc_gif ! avmux_gif ! avdemux_gif'),
    padNames: ['video_%u'],
  }),
] as const;
