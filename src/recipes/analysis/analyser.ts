/** A pad, and the element at the other end of its link. */
interface Place {
  element: string;
  pad: string | undefined;
  peer: string | undefined;
}

/** One thing that a trace tells of. Times and durations are in nanoseconds. */
export type TraceEvent = { time: number } & (
  | ({
      type: 'buffer';
      size: number;
      pts: number | undefined;
      dts: number | undefined;
      duration: number | undefined;
    } & Place)
  | ({ type: 'event' | 'query' | 'message'; name: string } & Place)
  /** Time that an element spent in its own code, or waiting for work of its own. */
  | { type: 'call' | 'work'; element: string; duration: number }
  /** How long data took through an element, or along a path such as `a → b`. */
  | { type: 'latency'; element: string; latency: number }
  | { type: 'qos'; element: string; jitter: number; proportion: number }
  /** Any other record of a tracer's log. */
  | { type: 'record'; name: string; fields: Readonly<Record<string, string>> }
);

/** Lines over seconds. */
export interface Plot {
  unit: string;
  series: { name: string; points: readonly (readonly [seconds: number, value: number])[] }[];
}

/** One arrow of a sequence chart. With no `to`, it is a message. */
export interface Exchange {
  time: number;
  from: string;
  to: string | undefined;
  label: string;
}

/** A part of a report. All its text is shown as text. */
export interface ReportSection {
  title: string;
  text?: string;
  /** The first row holds the headings. */
  table?: readonly (readonly (string | number)[])[];
  plot?: Plot;
  sequence?: readonly Exchange[];
}

/** Reads a trace one event at a time, and then says what it has found. */
export abstract class Analyser {
  /** Called with each event. A trace can be far larger than memory, so keep sums and not events. */
  abstract take(event: TraceEvent): void;

  abstract report(): ReportSection[];
}
