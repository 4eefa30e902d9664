// Runs the pipeline of a conversion, wherever its input and its output are.
import {
  type Element,
  type MediaBuffer,
  MillraceError,
  type Pad,
  type Pipeline,
  type Progress,
  type RunOptions,
} from '../core/index.ts';
import { isText } from './plan.ts';
import type { ConversionSettings } from './settings.ts';

/** What every conversion can be given. */
export interface ConversionOptions extends ConversionSettings, RunOptions {
  /** Called for each stream that is left out, and for damage that was skipped. */
  onWarning?: ((warning: MillraceError) => void) | undefined;
}

/** Subtitles are copied, so no decoder cuts a cue that is showing at either end of the part. */
function clipCue(cue: MediaBuffer, { segment }: Pad): MediaBuffer | 'drop' {
  if (cue.pts === undefined) return cue;
  const span = segment.clip(cue.pts, cue.end);
  if (!span) return 'drop';
  cue.pts = cue.dts = span[0];
  cue.duration &&= span[1] - span[0];
  return cue;
}

/** Seeks as soon as the streams appear, and drops all that comes before the flush, so that no encoder sees it. */
export function trim(demuxer: Element, start: number, stop: number | undefined): void {
  demuxer.on('pad-added', (pad) => {
    const removeBuffers = pad.probe('buffer', () => 'drop');
    pad.probe('event', (event) => {
      if (event.type !== 'flush-stop') return event.type === 'eos' || event.type === 'gap' ? 'drop' : undefined;
      removeBuffers();
      if (isText(pad.caps)) pad.probe('buffer', (cue) => clipCue(cue, pad));
      return 'remove';
    });
  });
  demuxer.on('no-more-pads', async () => {
    await undefined;
    if (await demuxer.srcPads[0].sendUpstream({ type: 'seek', format: 'time', rate: 1, start, stop, flush: true }))
      return;
    throw new MillraceError('not-seekable', 'cannot cut the input, because it cannot seek', {
      hint: 'read it from a file',
    });
  });
}

/** Progress through the part that is kept. */
function within({ position, duration }: Progress, from: number, to: number | undefined, elapsed: number): Progress {
  const end = to === undefined ? duration : Math.min(to, duration ?? to);
  const [done, whole] = [Math.max(0, position - from), end === undefined ? undefined : end - from];
  const speed = done / elapsed;
  return {
    position: done,
    duration: whole,
    speed,
    remaining: whole === undefined || speed === 0 ? undefined : Math.max(0, whole - done) / speed,
  };
}

/** Runs the pipeline of a plan, over the part that is to be kept. */
export async function runConversion(pipeline: Pipeline, options: ConversionOptions): Promise<void> {
  const { from = 0, to, signal, onProgress, onWarning } = options;
  pipeline.bus.on('warning', ({ error }) => onWarning?.(error));
  if (from > 0 || to !== undefined) trim(pipeline.child('in'), Math.round(from), to && Math.round(to));
  const began = performance.now();
  await pipeline.run({
    signal,
    onProgress: onProgress && ((progress) => onProgress(within(progress, from, to, (performance.now() - began) * 1e6))),
  });
}
