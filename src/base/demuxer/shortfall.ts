import { MILLISECOND, type Segment } from '../../core/index.ts';
import { isShorterThanStated } from '../../media/signatures/stated-length.ts';
import type { ByteInput } from './byte-input.ts';
import type { PacketReader } from './packet-reader.ts';

/** Stated durations are a little off in sound files too, so only a gap beyond both of these counts. */
const SLACK = { time: 500 * MILLISECOND, share: 0.02 };

/** Whether an input that has been read up to `position`, and has no more, has lost its end. */
export function isCutShort(input: ByteInput, reader: PacketReader, segment: Segment, position: number): boolean {
  if (segment.rate < 0 || segment.keyUnitsOnly || segment.stop !== undefined) return false;
  const { duration = 0, isDurationEstimated, endsInMidFrame } = reader;
  const lacksTime =
    segment.start === 0 && !isDurationEstimated && duration - position > Math.max(SLACK.time, SLACK.share * duration);
  const { end, head, oggPages } = input;
  return (
    lacksTime || endsInMidFrame || (end !== undefined && (isShorterThanStated(head, end) || oggPages.isCutAt(end)))
  );
}
