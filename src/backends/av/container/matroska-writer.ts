import { BufferFlag, BufferPool, MILLISECOND, SECOND, scaleRound } from '../../../core/index.ts';
import type { CodedFormat } from '../../../media/coded/coded-format.ts';
import { MatroskaClusters } from '../../../media/coded/matroska-clusters.ts';
import { bytesIn, type Chunk, type StoredPacket, type WriterRequest } from '../../containers.ts';
import { AvWriter, joinChunks } from './writer.ts';

/** A block numbers its track in one byte. */
const MOST_TRACKS = 126;

/** Whether Matroska stores the packets of a stream as they come. H.264 and H.265 must not have start codes, nor AAC a header. */
function isStoredAsIs({ codec, extradata }: CodedFormat): boolean {
  if (codec === 'h264' || codec === 'hevc') return extradata?.[0] === 1;
  return codec === 'aac' ? extradata !== undefined : ['opus', 'ac3', 'eac3', 'mp3'].includes(codec);
}

/**
 * Writes a Matroska file of everyday codecs. libavformat makes the header, and the clusters are laid out here, since it
 * would copy each packet four times, in a dozen native calls.
 */
export class MatroskaWriter extends AvWriter {
  #clusters: MatroskaClusters | undefined = undefined;

  /** Whether a request is for such a file. */
  static suits({ container, streams, isSeekable, isPrompt }: WriterRequest): boolean {
    const isFile = container === 'matroska' && isSeekable && !isPrompt;
    return isFile && streams.length <= MOST_TRACKS && streams.every(({ format }) => isStoredAsIs(format));
  }

  override start(): Chunk[] {
    const { streams, options } = this.request;
    const header = joinChunks(super.start());
    const limits = { bytes: Number(options.cluster_size_limit), time: Number(options.cluster_time_limit) };
    const kinds = streams.map(({ format }) => format.kind === 'video');
    this.#clusters = new MatroskaClusters(header, kinds, limits, new BufferPool());
    return [{ offset: 0, bytes: header.slice() }];
  }

  override write(packet: StoredPacket): Chunk[] {
    const { stream, data, duration = 0, flags, clip } = packet;
    const { rate } = this.request.streams[stream].format;
    const ended = this.#clusters?.add({
      track: stream,
      bytes: bytesIn(data),
      time: this.ticksOf(packet).pts,
      duration: Math.round(duration / MILLISECOND),
      isKey: !(flags & BufferFlag.deltaUnit),
      padding: clip && rate ? scaleRound(clip.end, SECOND, rate) : 0,
    });
    return ended ? [ended] : [];
  }

  protected override writeTrailer(): Chunk[] {
    return this.#clusters?.finish() ?? [];
  }
}
