import { SECOND } from '../../core/index.ts';
import type { SenderInfo } from '../../media/rtp/rtcp.ts';
import type { IncomingStream } from './incoming-stream.ts';

/** A stream whose sender has said which of its timestamps goes with which time on its wall clock. */
export interface ReportedStream {
  stream: IncomingStream;
  report: SenderInfo;
}

/** How streams are lined up. Times are in nanoseconds. */
export interface SyncSettings {
  readonly minTsOffset: number;
  readonly maxTsOffset: number;
  readonly rtcpSync: string;
}

/**
 * Sets offsets so that what one sender made at one moment gets one time. The streams that are ahead wait for the one that is
 * furthest behind. Given `ntpAtZero`, our own wall clock at running time zero, each gets the time at which it was made.
 */
export function lineUp(streams: readonly ReportedStream[], settings: SyncSettings, ntpAtZero?: number): void {
  const epoch = ntpAtZero ?? streams[0]?.report.ntpTime;
  const lags = streams.flatMap(({ stream, report }) => {
    const time = stream.queue.timeline.timeOf(report.timestamp);
    return time === undefined ? [] : [{ stream, lag: time - (report.ntpTime - epoch) * SECOND }];
  });
  const isAbsolute = ntpAtZero !== undefined;
  if (!isAbsolute && lags.length < 2) return;
  const target = isAbsolute ? 0 : Math.max(...lags.map(({ lag }) => lag));
  for (const { stream, lag } of lags) {
    const offset = Math.round(target - lag);
    const isBelievable = isAbsolute || settings.maxTsOffset === 0 || offset <= settings.maxTsOffset;
    if (!isBelievable || (stream.isSynced && settings.rtcpSync === 'initial')) continue;
    stream.isSynced = true;
    if (Math.abs(offset - stream.queue.offset) >= settings.minTsOffset) stream.queue.offset = offset;
  }
}
