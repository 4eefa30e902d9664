import {
  Bin,
  didYouMean,
  Element,
  type MediaObject,
  MillraceError,
  numberedName,
  type Registry,
} from '../core/index.ts';
import { capsOf } from './caps-text.ts';
import { setChildProperty } from './child-properties.ts';
import type { Description, ElementNode, LinkEnd, LinkNode, Piece } from './description.ts';
import { Linker } from './linker.ts';
import { joinPieces } from './parse.ts';
import { VALUE_MARK } from './scanner.ts';

/** Makes the elements and links of one description. Elements with no name are numbered from zero within it. */
export class Builder {
  readonly #description: Description;
  readonly #registry: Registry;
  readonly #elements = new Map<ElementNode, Element>();
  readonly #named = new Map<string, Element>();
  readonly #counts = new Map<string, number>();
  readonly #typedNames = new Set<string>();
  readonly #linker = new Linker((kind, at) => this.#create(kind, at));
  /** The text for hints, with a character for each value that a program put in. */
  readonly #text: string;

  constructor(description: Description, registry: Registry) {
    this.#description = description;
    this.#registry = registry;
    this.#text = description.text.replaceAll(VALUE_MARK, '…');
    const nodes = [...description.elements];
    for (const { props, children = [] } of nodes) {
      for (const child of children) nodes.push(child);
      for (const [key, value] of props) if (key === 'name') this.#typedNames.add(joinPieces(value));
    }
  }

  /** Makes the outermost elements, with all that is inside them. */
  makeElements(): Element[] {
    return this.#description.elements.map((node) => this.#make(node));
  }

  /** Makes the links, once the elements are in one bin, then sets the properties of pads and children. */
  link(): void {
    for (const link of this.#description.links) this.#link(link);
    for (const [node, element] of this.#elements) {
      for (const [key, pieces] of node.props.filter(([key]) => key.includes('::'))) {
        setChildProperty(element, key, joinPieces(pieces), (target, name) => this.#valueFor(target, name, pieces));
      }
    }
  }

  #create(kind: string, at: number, typedName?: string): Element {
    const factory = this.#registry.require(kind);
    let name = typedName;
    while (name === undefined || (!typedName && this.#typedNames.has(name))) {
      const count = this.#counts.get(factory.name) ?? 0;
      this.#counts.set(factory.name, count + 1);
      name = numberedName(factory.name, count);
    }
    const element = factory.create(name);
    element.hasAutomaticName = typedName === undefined;
    element.origin = { text: this.#text, at };
    return element;
  }

  #instantiate(node: ElementNode, name: string | undefined): Element {
    const { what, at } = node;
    if ('kind' in what) return this.#create(what.kind, at, name);
    const role = this.#description.links.some(({ to }) => to.element === node) ? 'sink' : 'source';
    if ('uri' in what) {
      const handler = this.#create(this.#registry.forUri(what.uri, role).name, at, name);
      handler.setUri(what.uri);
      return handler;
    }
    const element =
      what.object instanceof Element ? what.object : this.#registry.ask((plugin) => plugin.wrap?.(what.object, role));
    if (!element) {
      throw new MillraceError(
        'invalid-value',
        `a ${what.object.constructor?.name ?? 'value'} cannot stand for a ${role}`,
        {
          hint: `put in an element, a URL or a ${role === 'sink' ? 'writable' : 'readable'} stream`,
        },
      );
    }
    element.name = name ?? element.name;
    return element;
  }

  #make(node: ElementNode): Element {
    const typedName = node.props.findLast(([key]) => key === 'name')?.[1];
    const element = this.#instantiate(node, typedName && joinPieces(typedName));
    const kind = 'kind' in node.what ? node.what.kind : element.definition.name;
    for (const [key, pieces] of node.props) {
      if (key !== 'name' && !key.includes('::'))
        this.#registry.setAs(kind, element, key, this.#valueFor(element, key, pieces));
    }
    this.#elements.set(node, element);
    if (!this.#named.has(element.name)) this.#named.set(element.name, element);
    if (!node.children) return element;
    if (!(element instanceof Bin))
      throw new MillraceError('syntax', `${kind} is not a bin, so it cannot hold elements`);
    for (const child of node.children) element.add(this.#make(child));
    return element;
  }

  #valueFor(target: MediaObject, name: string, pieces: readonly Piece[]): unknown {
    const [only] = pieces;
    if (pieces.length === 1 && typeof only !== 'string') return only.value;
    return target.propTable.find(name)?.prop.type === 'caps' ? capsOf(pieces, this.#registry) : joinPieces(pieces);
  }

  #resolve({ element }: LinkEnd): Element {
    const found = typeof element === 'string' ? this.#named.get(element) : this.#elements.get(element);
    if (found) return found;
    throw new MillraceError('no-such-element', `no element is named "${element}"`, {
      hint: didYouMean(String(element), this.#named.keys()) ?? `add name=${element} to the element that is meant`,
    });
  }

  #link(link: LinkNode): void {
    const [source, sink] = [this.#resolve(link.from), this.#resolve(link.to)];
    const [srcPads, sinkPads] = [link.from.pads, link.to.pads];
    if (srcPads.length > 0 && sinkPads.length > 0 && srcPads.length !== sinkPads.length) {
      throw new MillraceError(
        'link-failed',
        `cannot link ${srcPads.length} pads of ${source} to ${sinkPads.length} pads of ${sink}`,
      );
    }
    const filters = link.filters.map(({ caps, at }) => ({ caps: capsOf(caps, this.#registry), at }));
    if (link.isAll && srcPads.length + sinkPads.length === 0) {
      this.#linker.linkAll(source, sink, filters);
      return;
    }
    const today = (name: string | undefined, element: Element): string | undefined =>
      name && (this.#registry.ask((plugin) => plugin.rewritePadName?.(name, element)) ?? name);
    for (let i = 0; i < Math.max(1, srcPads.length, sinkPads.length); i++) {
      this.#linker.link(
        { source, srcPad: today(srcPads[i], source), sink, sinkPad: today(sinkPads[i], sink) },
        filters,
      );
    }
  }
}
