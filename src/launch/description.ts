/** A piece of a property's value or of a caps filter: text that was typed, or a value that a program put in. */
export type Piece = string | { value: unknown };

/** An element, or a bin with its children. */
export interface ElementNode {
  /** What it is: the name of a factory, a URI, or an object such as a stream. */
  what: { kind: string } | { uri: string } | { object: object };
  props: [name: string, value: Piece[]][];
  children?: ElementNode[];
  /** Where it stands in the text. */
  at: number;
}

/** One end of a link: an element, or the name of one, with the pads that are named. */
export interface LinkEnd {
  element: ElementNode | string;
  pads: string[];
}

/** A link, with the caps filters that stand in it. */
export interface LinkNode {
  from: LinkEnd;
  to: LinkEnd;
  filters: { caps: Piece[]; at: number }[];
  /** Whether it was written `:`, which links every pad that fits. */
  isAll: boolean;
}

/** A parsed description. It is plain data, and names no class. */
export interface Description {
  /** The text, with a mark for each value that a program put in. */
  text: string;
  /** Those values, by their place in the text. */
  values: ReadonlyMap<number, unknown>;
  elements: ElementNode[];
  links: LinkNode[];
}
