// Prints an outline in the language of descriptions.
import { MillraceError, numberedName } from '../../core/index.ts';
import { quoted } from '../quoting.ts';
import { type ElementOutline, type LinkOutline, type Outline, pathTo } from './outline.ts';

/** One element, with what is known of its place in the text. */
interface Node {
  outline: ElementOutline;
  path: string;
  /** The name by which links refer to it. */
  label: string;
  isReferred: boolean;
  children: Node[];
}

/** A word, or an element, which is printed last since it may need a name by then. */
type Word = string | Node;

function refuse({ name }: ElementOutline, what: string): never {
  throw new MillraceError('not-built', `${name} has ${what}, which a description cannot say`, {
    hint: 'save the pipeline as XML or JSON',
  });
}

class LinePrinter {
  readonly root: Node;
  readonly #nodes = new Map<string, Node>();
  readonly #labels = new Set<string>();
  readonly #all: readonly LinkOutline[];
  /** The links that are not yet in the text. */
  readonly #left: Set<LinkOutline>;
  readonly #counts = new Map<string, number>();

  constructor({ pipeline, links }: Outline) {
    this.root = this.#node(pipeline, '');
    this.#all = links;
    this.#left = new Set(links);
  }

  /** The text of some elements, followed by each link that found no place among them. */
  print(nodes: readonly Node[]): string {
    const words = this.#chains(nodes);
    while (this.#left.size > 0) {
      const link = [...this.#left].find((other) => this.#isDue(other)) ?? [...this.#left][0];
      words.push(this.#refer(link.from, link.fromPad), this.#take(link), this.#refer(link.to, this.#toPad(link)));
    }
    return words
      .map((word) => (typeof word === 'string' ? word : this.#spell(word)))
      .filter(Boolean)
      .join(' ');
  }

  #node(outline: ElementOutline, path: string): Node {
    const base = outline.name.replace(/[^\w-]|^-/g, '_') || 'element';
    let label = base;
    for (let number = 2; this.#labels.has(label); number++) label = `${base}_${number}`;
    this.#labels.add(label);
    const children = (outline.elements ?? []).map((child) => this.#node(child, pathTo(path, child.name)));
    const node = { outline, path, label, isReferred: false, children };
    this.#nodes.set(path, node);
    return node;
  }

  #chains(nodes: readonly Node[]): Word[] {
    const words: Word[] = [];
    const unprinted = new Set(nodes);
    const next = (node: Node): LinkOutline | undefined =>
      this.#all.find((link) => link.from === node.path && this.#isPlain(link) && unprinted.has(this.#at(link.to)));
    const followers = new Set(nodes.flatMap((node) => next(node)?.to ?? []));
    for (const head of [...nodes.filter(({ path }) => !followers.has(path)), ...nodes]) {
      if (!unprinted.delete(head)) continue;
      if (head.children.length > 0) {
        const isThread = head.outline.kind === 'threadbin';
        words.push(
          isThread ? '{' : head.outline.kind === 'bin' ? '(' : `${head.outline.kind}.(`,
          head,
          ...this.#chains(head.children),
          isThread ? '}' : ')',
        );
        continue;
      }
      const lead = this.#sole('to', head);
      if (lead && !this.#toPad(lead)) words.push(this.#refer(lead.from, lead.fromPad), this.#take(lead));
      let last = head;
      for (let link = next(last); link && this.#isDue(link); link = next(last)) {
        words.push(last, this.#take(link));
        last = this.#at(link.to);
        unprinted.delete(last);
      }
      words.push(last);
      const tail = this.#sole('from', last);
      if (tail && !tail.fromPad && this.#toPad(tail))
        words.push(this.#take(tail), this.#refer(tail.to, this.#toPad(tail)));
    }
    return words;
  }

  #at(path: string): Node {
    return this.#nodes.get(path) as Node;
  }

  /** The only link on one side of an element, if it is yet to be printed and may be now. */
  #sole(side: 'from' | 'to', { path }: Node): LinkOutline | undefined {
    const links = this.#all.filter((link) => link[side] === path);
    return links.length === 1 && this.#left.has(links[0]) && this.#isDue(links[0]) ? links[0] : undefined;
  }

  /** Whether `!` between its two elements says all. */
  #isPlain(link: LinkOutline): boolean {
    return (
      this.#left.has(link) &&
      !link.fromPad &&
      !this.#toPad(link) &&
      this.#all.filter(({ to }) => to === link.to).length === 1
    );
  }

  /** A pad that takes more than its template is asked for with no name. */
  #toPad({ to, toPad }: LinkOutline): string | undefined {
    return this.#at(to).outline.pads?.find(({ name }) => name === toPad)?.caps ? undefined : toPad;
  }

  /** Whether a link may come now. Pads are requested, and delayed links are tried, in the order of the text. */
  #isDue(link: LinkOutline): boolean {
    const order = (other: LinkOutline): number =>
      this.#at(other.to).outline.pads?.findIndex(({ name }) => name === other.toPad) ?? -1;
    const isEarlier = (other: LinkOutline): boolean =>
      (other.from === link.from && this.#all.indexOf(other) < this.#all.indexOf(link)) ||
      (other.to === link.to && order(other) >= 0 && order(other) < order(link));
    return ![...this.#left].some(isEarlier);
  }

  #take(link: LinkOutline): string {
    this.#left.delete(link);
    return link.every ? [':', ...link.every.flatMap((caps) => [caps, ':'])].join(' ') : '!';
  }

  #refer(path: string, pad = ''): string {
    const node = this.#at(path);
    node.isReferred = true;
    return `${node.label}.${pad}`;
  }

  /** The kind, the name where the parser would not give that one itself, and the properties. */
  #spell({ outline, label, isReferred, children }: Node): string {
    const { kind, name, props = {}, pads = [] } = outline;
    if ([outline, ...pads].some(({ curves }) => curves)) refuse(outline, 'a control curve');
    if (pads.some(({ offset }) => offset)) refuse(outline, 'a pad with an offset');
    const count = this.#counts.get(kind) ?? 0;
    const isAutomatic = !isReferred && name === label && name === numberedName(kind, count);
    this.#counts.set(kind, count + Number(isAutomatic));
    const settings = [
      ...(isAutomatic ? [] : [['name', isReferred ? label : name] as const]),
      ...Object.entries(props),
      ...pads.flatMap((pad) =>
        Object.entries(pad.props ?? {}).map(([key, value]) => [`${pad.name}::${key}`, value] as const),
      ),
    ];
    return [
      ...(children.length > 0 ? [] : [kind]),
      ...settings.map(([key, value]) => `${key}=${quoted(String(value))}`),
    ].join(' ');
  }
}

/** `wrapper` is the bin that the parser will put round the text, which is then not printed. */
export function printLine(outline: Outline, wrapper: 'pipeline' | 'bin'): string {
  const printer = new LinePrinter(outline);
  const { root } = printer;
  const { kind, name, props } = root.outline;
  const isWrapper = kind === wrapper && /^(pipeline|bin)\d+$/.test(name) && !props && root.children.length > 0;
  return printer.print(isWrapper ? root.children : [root]);
}
