import { Caps, checkLimit } from '../core/index.ts';
import type { Description, ElementNode, LinkEnd, LinkNode, Piece } from './description.ts';
import { Scanner, VALUE_MARK } from './scanner.ts';

const NAME = /[\w][\w%+-]*(?::[\w%+-]+)*/y;
const PADS = String.raw`[\w%-]+(?:\s*,\s*[\w%-]+)*`;
const PROPERTY = /([\w%-]+(?:::?[\w%-]+)*)\s*=/y;
const REFERENCE = new RegExp(String.raw`([\w][\w%:+-]*)\.(${PADS})?`, 'y');
const OWN_PADS = new RegExp(String.raw`\.(${PADS})`, 'y');
const BIN_START = /(?:([\w-]+)\s*\.\s*)?\(|\{/y;
const URI = /["'“‘]?(?:[a-z][a-z\d+.-]+:\/\/|data:)/iy;
/** A URI in square brackets, as older manuals write it. */
const OLD_URI = /\[([a-z][a-z\d+.-]+:\/\/[^\s\]\uFFFC]*)\]/iy;
const CAPS = /["'“‘”]?\s*[a-z][\w+-]*\/[\w+.\uFFFC-]/iy;
const LINK = /[!:]/y;

/** The two ends of a chain of elements, or of the chains in a bin. */
interface Ends {
  first: LinkEnd;
  last: LinkEnd;
}

const padList = (text: string | undefined): string[] => text?.split(/\s*,\s*/) ?? [];

/** The text of pieces, with each value as it is. */
export const joinPieces = (pieces: readonly Piece[]): string =>
  pieces.map((piece) => (typeof piece === 'string' ? piece : String(piece.value))).join('');

class Parser {
  readonly links: LinkNode[] = [];
  readonly #scanner: Scanner;

  constructor(scanner: Scanner) {
    this.#scanner = scanner;
  }

  /** Reads chains up to `close`, or to the end, and adds their elements to `siblings`. */
  chains(siblings: ElementNode[], close: string | undefined, depth: number): Ends | undefined {
    const scanner = this.#scanner;
    checkLimit('nesting', depth, 'the nesting of bins');
    let ends: Ends | undefined;
    while (scanner.peek() !== close) {
      if (scanner.peek() === undefined) scanner.fail(`a bin lacks its closing ${close}`);
      const chain = this.#chain(siblings, depth);
      ends = { first: ends?.first ?? chain.first, last: chain.last };
    }
    scanner.at++;
    return ends;
  }

  #chain(siblings: ElementNode[], depth: number): Ends {
    const scanner = this.#scanner;
    if (scanner.sees(LINK)) scanner.fail('this link has no element before it');
    const start = scanner.at;
    const isBin = scanner.sees(BIN_START);
    const ends = this.#term(siblings, depth);
    if (!isBin && typeof ends.first.element === 'string' && !scanner.sees(LINK)) {
      scanner.at = start;
      scanner.fail(
        `"${ends.first.element}." names an element but links it to nothing`,
        'quote a value that holds spaces, or add a ! after the name',
      );
    }
    for (;;) {
      const srcPads = scanner.match(OWN_PADS)?.[1];
      let isAll = scanner.peek() === ':';
      if (!scanner.match(LINK)) return ends;
      const filters: LinkNode['filters'] = [];
      let next: Ends | undefined;
      while (!next && (scanner.sees(CAPS) || scanner.values.get(scanner.at) instanceof Caps)) {
        const filter = { at: scanner.at, caps: scanner.caps() };
        isAll ||= scanner.peek() === ':';
        if (scanner.match(LINK)) filters.push(filter);
        else if (depth > 0 && scanner.sees(/[)}]/y)) next = this.#lastFilter(siblings, filter);
        else scanner.fail('a caps filter must be followed by a link', 'write ! between the caps and the next element');
      }
      const sinkPads = scanner.match(OWN_PADS)?.[1];
      if (!next && (scanner.peek() === undefined || scanner.sees(/[!:)}]/y)))
        scanner.fail('this link has no element after it');
      next ??= this.#term(siblings, depth);
      const from = srcPads ? { ...ends.last, pads: padList(srcPads) } : ends.last;
      this.links.push({ from, to: sinkPads ? { ...next.first, pads: padList(sinkPads) } : next.first, filters, isAll });
      ends.last = { element: next.last.element, pads: [] };
    }
  }

  /** Caps at the end of a bin are its last element. */
  #lastFilter(siblings: ElementNode[], { at, caps }: LinkNode['filters'][number]): Ends {
    const element: ElementNode = { what: { kind: 'capsfilter' }, props: [['caps', caps]], at };
    siblings.push(element);
    return { first: { element, pads: [] }, last: { element, pads: [] } };
  }

  #term(siblings: ElementNode[], depth: number): Ends {
    const scanner = this.#scanner;
    const both = (element: ElementNode | string, pads: string[] = []): Ends => ({
      first: { element, pads },
      last: { element, pads },
    });
    const add = (what: ElementNode['what'], at: number): ElementNode => {
      const node: ElementNode = { what, at, props: this.#properties() };
      siblings.push(node);
      return node;
    };
    const at = scanner.peek() ? scanner.at : -1;
    if (scanner.values.has(at)) return both(add(this.#interpolated(), at));
    const bracketed = scanner.match(OLD_URI)?.[1];
    if (bracketed) return both(add({ uri: bracketed }, at));
    if (scanner.sees(URI)) return both(add({ uri: joinPieces(scanner.word()) }, at));
    if (scanner.sees(CAPS))
      scanner.fail(
        'caps must stand between two links',
        'a file name goes in a property, as in filesrc location=a/b.mp4',
      );
    const bin = scanner.match(BIN_START);
    if (bin) {
      const node = add({ kind: bin[0] === '{' ? 'threadbin' : (bin[1] ?? 'bin') }, at);
      node.children = [];
      return this.chains(node.children, bin[0] === '{' ? '}' : ')', depth + 1) ?? both(node);
    }
    if (scanner.sees(PROPERTY))
      scanner.fail(
        'this property belongs to no element',
        'a property follows the name of its element, with no ! between them',
      );
    const reference = scanner.match(REFERENCE);
    if (reference) return both(reference[1], padList(reference[2]));
    const kind = scanner.match(NAME)?.[0] ?? scanner.fail(`did not expect "${scanner.peek()}"`);
    return both(add({ kind }, at));
  }

  #interpolated(): ElementNode['what'] {
    const scanner = this.#scanner;
    const value = scanner.values.get(scanner.at);
    const isUri = value instanceof URL || (typeof value === 'string' && /^[a-z][a-z\d+.-]+:/i.test(value));
    if (!isUri && (typeof value !== 'object' || value === null)) {
      scanner.fail(
        'a value cannot stand for an element',
        'values are never parsed: put in an element, a stream or a URI, or pass a plain string to launch()',
      );
    }
    scanner.at++;
    return isUri ? { uri: String(value) } : { object: value as object };
  }

  #properties(): ElementNode['props'] {
    const scanner = this.#scanner;
    const props: ElementNode['props'] = [];
    for (let name = scanner.match(PROPERTY)?.[1]; name; name = scanner.match(PROPERTY)?.[1]) {
      const isEmpty =
        scanner.at < scanner.text.length &&
        /\s/.test(scanner.text[scanner.at]) &&
        (scanner.sees(/!(\s|$)/y) || scanner.sees(PROPERTY));
      const value = isEmpty ? [] : scanner.word();
      // Caps are often pasted with a space after each comma, and no quotes.
      while (/caps$/.test(name) && /,$/.test(joinPieces(value)) && scanner.sees(PROPERTY))
        value.push(...scanner.word());
      props.push([name, value]);
    }
    return props;
  }
}

/** Parses text with values between its parts. The values are never parsed. */
export function parseDescription(parts: readonly string[], given: readonly unknown[] = []): Description {
  const values = new Map<number, unknown>();
  let text = parts[0];
  for (const [i, value] of given.entries()) {
    values.set(text.length, value);
    text += VALUE_MARK + parts[i + 1];
  }
  checkLimit('description', text.length, 'the length of the description');
  const scanner = new Scanner(text, values);
  if (scanner.peek() === undefined)
    scanner.fail('the description is empty', 'try: videotestsrc num-buffers=30 ! fakesink');
  const parser = new Parser(scanner);
  const elements: ElementNode[] = [];
  parser.chains(elements, undefined, 0);
  return { text, values, elements, links: parser.links };
}
