// The changes that can be made to an outline. Whether the result is a pipeline is found out by building it.
import { MillraceError, numberedName, type PadTemplate, registry } from '../core/index.ts';
import { type ElementOutline, type LinkOutline, type Outline, pathTo } from '../launch/saving/outline.ts';
import { pathIn } from './ids.ts';
import type { Edit, End } from './protocol.ts';

type EditOf<T extends Edit['type']> = Extract<Edit, { type: T }>;

const isWithin = (path: string, outer: string): boolean => path === outer || path.startsWith(`${outer}/`);
const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));
const templatesOf = ({ kind }: ElementOutline): readonly PadTemplate[] => registry.require(kind).definition.templates;
const mediaOf = ({ caps }: PadTemplate): string =>
  [...new Set(caps.structures.map(({ name }) => name))].slice(0, 4).join(' or ');

/** A copy of an outline, to be changed. */
export class Draft {
  readonly outline: Outline;

  constructor(outline: Outline) {
    this.outline = structuredClone(outline);
  }

  /** Gives the path of the new element. With `link`, it goes into that link. */
  add({ kind, bin = '/', link }: EditOf<'add'>): string {
    const old = link === undefined ? undefined : this.#link(link);
    const parent = old ? parentOf(old.to) : pathIn(bin);
    const names = new Set([...this.#elements().values()].map(({ name }) => name));
    let number = 0;
    while (names.has(numberedName(kind, number))) number++;
    const name = numberedName(kind, number);
    this.#childrenOf(parent).push({ kind, name });
    const path = pathTo(parent, name);
    if (old) {
      const { to, toPad, ...start } = old;
      this.outline.links.splice(link as number, 1, { ...start, to: path }, { from: path, to, toPad });
    }
    return path;
  }

  remove(path: string): void {
    if (path === '') {
      Object.assign(this.outline, emptyOutline());
      return;
    }
    for (const link of this.outline.links.filter(({ from, to }) => isWithin(from, path) || isWithin(to, path)))
      this.unlink(this.outline.links.indexOf(link));
    this.#take(path);
    for (const element of this.#elements().values())
      element.pads &&= element.pads.filter(({ target }) => target === undefined || !isWithin(target, path));
  }

  /** Gives an element another name or another bin, and gives its new path. */
  move({ box, bin, name }: EditOf<'move'>): string {
    const [old, parent] = [pathIn(box), pathIn(bin)];
    const element = this.#find(old);
    if (!name) throw new MillraceError('invalid-value', 'an element needs a name', { source: element.name });
    if (old !== '' && isWithin(parent, old))
      throw new MillraceError('invalid-value', `${element.name} cannot go inside itself`, { source: element.name });
    const isLeaving = parent !== parentOf(old);
    if (isLeaving) this.#childrenOf(parent).push(this.#take(old));
    element.name = name;
    if (old === '') return old;
    const path = pathTo(parent, name);
    const follow = (other: string): string => (isWithin(other, old) ? path + other.slice(old.length) : other);
    for (const link of this.outline.links) Object.assign(link, { from: follow(link.from), to: follow(link.to) });
    for (const [at, holder] of this.#elements()) {
      holder.pads &&= holder.pads
        .map((pad) => (pad.target === undefined ? pad : { ...pad, target: follow(pad.target) }))
        .filter(({ target }) => target === undefined || at === '' || isWithin(target, at));
    }
    return path;
  }

  link(from: End, to: End): void {
    const link: LinkOutline = { from: pathIn(from.box), fromPad: from.port, to: pathIn(to.box), toPad: to.port };
    const [source, sink] = [this.#find(link.from), this.#find(link.to)];
    const appearing = templatesOf(source).filter(({ presence }) => presence === 'sometimes');
    const gives = appearing.find((template) => template.matches(from.port));
    const takes = templatesOf(sink).find((template) => template.direction === 'sink' && template.matches(to.port));
    // Building does not check a link whose pad has yet to appear.
    if (gives && takes && !gives.caps.canIntersect(takes.caps)) {
      throw new MillraceError('link-failed', `cannot link ${source.name} to ${sink.name}`, {
        source: sink.name,
        details: [`${from.port} gives ${mediaOf(gives)}, but ${to.port} takes ${mediaOf(takes)}`],
      });
    }
    if (gives) link.fromPad = appearing.length > 1 ? this.#nextName(link.from, gives) : undefined;
    this.outline.links.push(link);
  }

  /** Links two elements as `!` would, by a new pad where the first gives them on request. */
  chain(from: string, to: string): void {
    const request = templatesOf(this.#find(from)).find(
      ({ direction, presence }) => direction === 'src' && presence === 'request',
    );
    this.outline.links.push({ from, fromPad: request?.name, to });
  }

  /** The pads that were requested for the link go with it. */
  unlink(index: number): void {
    const { from, fromPad, to, toPad, every } = this.#link(index);
    this.outline.links.splice(index, 1);
    if (every) return;
    this.#release(from, 'src', fromPad);
    this.#release(to, 'sink', toPad);
  }

  /** With no value, the property goes back to its default. */
  set({ box, pad, name, value }: EditOf<'set'>): void {
    const element = this.#find(pathIn(box));
    if (pad !== undefined && !element.pads?.some((other) => other.name === pad))
      element.pads = [...(element.pads ?? []), { name: pad }];
    const holder = element.pads?.find((other) => other.name === pad) ?? element;
    holder.props ??= {};
    if (value === undefined) delete holder.props[name];
    else holder.props[name] = value;
  }

  #release(path: string, side: 'src' | 'sink', padName: string | undefined): void {
    const element = this.#find(path);
    const requests = templatesOf(element).filter((other) => other.direction === side && other.presence === 'request');
    element.pads &&= element.pads.filter(
      ({ name }) => name !== (padName ?? name) || !requests.some((template) => template.matches(name)),
    );
  }

  #nextName(path: string, template: PadTemplate): string {
    const taken = this.outline.links.filter(({ from, fromPad }) => from === path && template.matches(fromPad ?? ''));
    const names = Array.from({ length: taken.length + 1 }, (_, number) => template.nameFor(number));
    return names.find((name) => !taken.some(({ fromPad }) => fromPad === name)) ?? template.name;
  }

  #elements(): Map<string, ElementOutline> {
    const all = new Map([['', this.outline.pipeline]]);
    for (const [path, { elements = [] }] of all) for (const child of elements) all.set(pathTo(path, child.name), child);
    return all;
  }

  #find(path: string): ElementOutline {
    const found = this.#elements().get(path);
    if (found) return found;
    throw new MillraceError('no-such-element', `"${path}" is not in the document`, {
      hint: 'what a bin has made for itself cannot be edited',
    });
  }

  #link(index: number): LinkOutline {
    const link = this.outline.links[index];
    if (link) return link;
    throw new MillraceError('not-linked', 'that link is not in the document');
  }

  #childrenOf(path: string): ElementOutline[] {
    const bin = this.#find(path);
    bin.elements ??= [];
    return bin.elements;
  }

  #take(path: string): ElementOutline {
    const [element, siblings] = [this.#find(path), this.#childrenOf(parentOf(path))];
    siblings.splice(siblings.indexOf(element), 1);
    return element;
  }
}

export const emptyOutline = (): Outline => ({ pipeline: { kind: 'pipeline', name: 'pipeline0' }, links: [] });
