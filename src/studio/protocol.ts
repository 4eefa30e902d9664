// What the server and the page say to each other. The page imports nothing else of ours, and only these types.
// An element's id is `/` and its path in the outline. Times are in nanoseconds.

/** A pad, or the template of pads that are yet to be requested or to appear. */
export interface Port {
  name: string;
  direction: 'src' | 'sink';
  isTemplate: boolean;
  /** Whether a new link may start or end here. */
  isFree: boolean;
}

/** An element as it is drawn. */
export interface Box {
  id: string;
  parent: string | undefined;
  name: string;
  kind: string;
  klass: string;
  /** The properties that were set, in a few words. */
  settings: string;
  ports: Port[];
  /** An `open` bin holds what it is given, and an `automatic` one makes its own children. */
  bin: 'open' | 'automatic' | undefined;
  /** False for what a bin has made, which is not in the document. */
  isEditable: boolean;
}

export interface End {
  box: string;
  port: string;
}

/** One stretch of a link. A link through the wall of a bin has a stretch on each side. */
export interface Wire {
  id: string;
  from: End;
  to: End;
  /** Its place among the links of the document. */
  link: number | undefined;
  /** Whether it waits for a pad to appear. */
  isWaiting: boolean;
}

/** A bin comes before its children. */
export interface Graph {
  boxes: Box[];
  wires: Wire[];
}

export interface Problem {
  level: 'error' | 'warning';
  code: string;
  message: string;
  details: readonly string[];
  hint: string | undefined;
  /** The element at fault. */
  box: string | undefined;
}

/** The document, and the graph of the pipeline that runs it, if one does. */
export interface View {
  graph: Graph;
  /** The description, or why there can be none. */
  line: { text: string } | { why: string };
  file: string | undefined;
  isChanged: boolean;
  canUndo: boolean;
  canRedo: boolean;
}

export interface WireReading {
  caps: string;
  /** The caps in a few words. */
  format: string;
  buffersPerSecond: number;
  bytesPerSecond: number;
  isRaw: boolean;
  isPreviewed: boolean;
}

export interface BoxReading {
  time: number;
  /** Its share of the wall time of late, from 0 to 1. */
  load: number;
  queue: { buffers: number; fill: number } | undefined;
}

export interface Status {
  state: 'stopped' | 'starting' | 'paused' | 'playing' | 'ended' | 'failed';
  position: number | undefined;
  duration: number | undefined;
  isSeekable: boolean;
  wires: Record<string, WireReading>;
  boxes: Record<string, BoxReading>;
  problems: Problem[];
  /** The latest value of each tag that has been found. */
  tags: Record<string, string>;
}

/** A small picture as RGBA in base 64, or the first samples of each channel. */
export type Glimpse = { width: number; height: number; pixels: string } | { channels: number[][] };

/** What the server sends unasked. */
export interface Notices {
  view: View;
  status: Status;
  preview: { wire: string; glimpse: Glimpse };
}

export type Edit =
  | { type: 'add'; kind: string; bin?: string | undefined; after?: string | undefined; link?: number | undefined }
  | { type: 'remove'; box: string }
  | { type: 'move'; box: string; bin: string; name: string }
  | { type: 'link'; from: End; to: End }
  | { type: 'unlink'; link: number }
  | { type: 'set'; box: string; pad?: string | undefined; name: string; value?: string | undefined }
  /** One that `continues` the last is undone with it. */
  | { type: 'describe'; text: string; continues?: boolean };

export interface Field {
  name: string;
  type: string;
  doc: string;
  min: number | undefined;
  max: number | undefined;
  choices: string[] | undefined;
  readonly: boolean;
  secret: boolean;
  value: string;
  isSet: boolean;
}

/** The properties of an element, then those of each pad that has any. */
export interface Form {
  summary: string;
  groups: { pad: string | undefined; fields: Field[] }[];
}

export interface Example {
  title: string;
  about: string;
  line: string;
}

export interface Catalog {
  elements: { name: string; klass: string; summary: string; rank: number }[];
  examples: readonly Example[];
}

/** What the page can ask. A refusal comes back as a {@link Problem}. */
export interface Calls {
  catalog(): Catalog;
  /** Gives the element that the edit has made or moved. */
  edit(edit: Edit): { box: string | undefined };
  undo(): void;
  redo(): void;
  /** Each free port that faces this one, and why it cannot be linked to it, if it cannot. */
  partners(ask: { end: End }): { end: End; problem: Problem | undefined }[];
  form(ask: { box: string }): Form | undefined;
  copy(ask: { as: 'command' | 'typescript' }): string;
  list(ask: { folder: string }): { folder: string; entries: { name: string; path: string; isFolder: boolean }[] };
  /** Begins another document, which belongs to no file. */
  begin(ask: { line: string }): void;
  open(ask: { path: string }): void;
  save(ask: { path: string; mayReplace: boolean }): { isTaken: boolean };
  play(): void;
  pause(): void;
  stop(): void;
  seek(ask: { position: number }): void;
  preview(ask: { wire: string; isOn: boolean }): void;
}
