import { encodingOf, MillraceError } from '../../core/index.ts';
import type { Analyser, ReportSection } from './analyser.ts';
import { Plots, SequenceChart, Statistics } from './analysers.ts';
import { ChromeEvents } from './chrome-events.ts';
import { LogEvents } from './log-events.ts';

/**
 * Streams a trace file, or a log of `GST_TRACER:7` from Millrace or GStreamer, through the built-in analysers and any
 * others, and gives the sections of their report.
 */
export async function analyze(
  source: AsyncIterable<Uint8Array | string>,
  analysers: readonly Analyser[] = [],
): Promise<ReportSection[]> {
  const all = [...analysers, new Statistics(), new Plots(), new SequenceChart()];
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let reader: ChromeEvents | LogEvents | undefined;
  let count = 0;
  const read = (text: string): void => {
    if (text.trim()) reader ??= text.trimStart().startsWith('{') ? new ChromeEvents() : new LogEvents();
    for (const event of reader?.read(text) ?? []) {
      count++;
      for (const analyser of all) analyser.take(event);
    }
  };
  for await (const chunk of source) {
    if (typeof chunk !== 'string') decoder ??= new TextDecoder(encodingOf(chunk));
    read(typeof chunk === 'string' ? chunk : (decoder?.decode(chunk, { stream: true }) ?? ''));
  }
  read('\n');
  const unread = reader?.unread ?? 0;
  if (count === 0) {
    const problem =
      unread > 0 ? `none of its events can be read, of ${unread}` : 'it holds no trace events and no tracer records';
    throw new MillraceError('wrong-type', problem, {
      hint: "make one with launch --trace FILE, or with GST_TRACERS='stats;latency' GST_DEBUG=GST_TRACER:7 GST_DEBUG_FILE=FILE",
    });
  }
  const flaws: ReportSection[] = [];
  if (!reader?.isWhole)
    flaws.push({ title: 'Cut short', text: 'The trace has no end. This report is of what it holds.' });
  if (unread > 0)
    flaws.push({ title: 'Left out', text: `${unread} of its events cannot be read. This report is of the others.` });
  return [...flaws, ...all.flatMap((analyser) => analyser.report())];
}
