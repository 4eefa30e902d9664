import { Caps, type MediaBuffer, type Segment } from '../../core/index.ts';
import { VideoInfo } from '../../media/index.ts';

/** A buffer with all that a program needs to use it. It never changes, and needs no release. */
export interface Sample {
  /** The bytes. Raw video has no padding in its rows. */
  readonly data: Uint8Array;
  readonly buffer: MediaBuffer;
  /** `ANY` for a stream that has no caps. */
  readonly caps: Caps;
  readonly segment: Segment;
  /** Where it lies in the media. */
  readonly streamTime: number | undefined;
  /** When it plays, from the start of the run or from the latest flush. */
  readonly runningTime: number | undefined;
}

const videoInfos = new WeakMap<Caps, VideoInfo>();

function bytesFor(buffer: MediaBuffer, caps: Caps): Uint8Array {
  if (caps.name !== 'video/x-raw' || !caps.structure.has('width')) return buffer.data;
  const info = videoInfos.get(caps) ?? new VideoInfo(caps);
  videoInfos.set(caps, info);
  return info.packedLayout.size === info.layout.size ? buffer.data : info.pack(buffer);
}

/** Makes a sample of a buffer, which its owner still has to release. */
export function sampleOf(source: MediaBuffer, caps: Caps | undefined = Caps.ANY, segment: Segment): Sample {
  const buffer = source.share().keep();
  const span = buffer.pts === undefined || segment.format !== 'time' ? undefined : segment.clip(buffer.pts, buffer.end);
  return {
    data: bytesFor(buffer, caps),
    buffer,
    caps,
    segment,
    streamTime: segment.toStreamTime(span?.[0]),
    runningTime: segment.toRunningTime(span?.[segment.rate > 0 ? 0 : 1]),
  };
}
