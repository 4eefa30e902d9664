/** What the top of a trace file says of itself. */
export const TRACE_FORMAT = { name: 'millrace-trace', version: 1 } as const;

/** One Chrome trace event. `ts` and `dur` are in microseconds, as that format has them, and the times in `args` in nanoseconds. */
export interface TraceRecord {
  ph: 'X' | 'b' | 'e' | 'i' | 'C';
  cat: 'call' | 'work' | 'buffer' | 'event' | 'query' | 'message' | 'level';
  name: string;
  ts: number;
  dur?: number;
  id?: number;
  pid: number;
  tid: number;
  args: Readonly<Record<string, unknown>>;
}
