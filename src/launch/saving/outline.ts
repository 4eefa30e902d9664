// A pipeline as plain data. This is also the shape of a saved JSON file, so a change here needs a new version and a migration.

/** A value as a description would have it. */
export type Setting = string | number | boolean;

/** What drives one property. */
export type Curve = { property: string } & (
  | { kind: 'interpolation'; mode: string; points: [time: number, value: number][] }
  | { kind: 'trigger'; tolerance: number; points: [time: number, value: number][] }
  | { kind: 'lfo'; waveform: string; frequency: number; timeshift: number; amplitude: number; offset: number }
);

/** What elements and pads share. */
export interface Settings {
  /** In the order in which they were set. */
  props?: Record<string, Setting>;
  curves?: Curve[];
}

/** A pad that was requested, was added to a bin by name, or has settings. */
export interface PadOutline extends Settings {
  name: string;
  /** For a requested pad that takes more than its template does. */
  caps?: string;
  /** Shifts running time, in nanoseconds. */
  offset?: number;
  /** For a ghost pad: the path of the element that it leads to, and the pad there. */
  target?: string;
  targetPad?: string;
}

export interface ElementOutline extends Settings {
  kind: string;
  name: string;
  pads?: PadOutline[];
  /** For a bin that holds what it is given. Any other bin makes its own. */
  elements?: ElementOutline[];
}

/** A link between the paths of two elements, whatever bins lie between. One from a pad that is not there yet waits for it. */
export interface LinkOutline {
  from: string;
  fromPad?: string;
  to: string;
  toPad?: string;
  /** Set for a link that takes every pad that fits: the caps that those must pass. */
  every?: string[];
}

export interface Outline {
  pipeline: ElementOutline;
  links: LinkOutline[];
}

/** What a saved file says of itself. */
export const SAVED_FORMAT = { name: 'millrace-pipeline', version: 1 } as const;

/** The path of a child. Names are joined by `/`, and one that holds `/` or `%` has it escaped as in a URL. */
export const pathTo = (parent: string, name: string): string =>
  `${parent && `${parent}/`}${name.replaceAll('%', '%25').replaceAll('/', '%2F')}`;
