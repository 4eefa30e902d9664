import {
  Caps,
  type ControlSource,
  didYouMean,
  type Element,
  type InterpolationMode,
  InterpolationSource,
  LfoSource,
  type MediaObject,
  MillraceError,
  type Pad,
  type Registry,
  TriggerSource,
  type Waveform,
} from '../../core/index.ts';
import { setChildProperty } from '../child-properties.ts';
import { Linker } from '../linker.ts';
import {
  type Curve,
  type ElementOutline,
  type LinkOutline,
  type Outline,
  type PadOutline,
  pathTo,
  type Settings,
} from './outline.ts';
import { isOpenBin, outerPad } from './topology.ts';

/** Does some work on a part of an outline, or on one key of it, so that a failure can say where that lies in a file. */
export type Locate = <T>(part: object, key: string | undefined, work: () => T) => T;

function sourceOf(curve: Curve): ControlSource {
  if (curve.kind === 'interpolation') return new InterpolationSource(curve.mode as InterpolationMode, curve.points);
  if (curve.kind === 'trigger') return new TriggerSource(curve.points, curve);
  return new LfoSource({ ...curve, waveform: curve.waveform as Waveform });
}

/** Makes the elements and the links of an outline. */
export class Rebuilder {
  readonly #registry: Registry;
  readonly #at: Locate;
  readonly #made = new Map<string, { element: Element; outline: ElementOutline }>();

  constructor(registry: Registry, at: Locate = (_part, _key, work) => work()) {
    this.#registry = registry;
    this.#at = at;
  }

  /** Gives the outermost element. With `into`, that takes its place, and gets what it holds. */
  build({ pipeline, links }: Outline, into?: Element): Element {
    const root = this.#make(pipeline, '', into);
    const made = [...this.#made.values()];
    // The innermost first, so that an outer ghost pad finds the inner one that it leads to.
    for (const { element, outline } of made.toReversed())
      for (const pad of outline.pads ?? []) this.#at(pad, undefined, () => this.#addPad(element, pad));
    const linker = new Linker((kind) => this.#registry.make(kind));
    for (const link of links) this.#at(link, undefined, () => this.#link(linker, link));
    for (const { element, outline } of made) {
      const { props = {} } = outline;
      for (const key of Object.keys(props).filter((other) => other.includes('::')))
        this.#at(props, key, () => setChildProperty(element, key, String(props[key])));
    }
    return root;
  }

  #make(outline: ElementOutline, path: string, given?: Element): Element {
    const { kind, name, elements = [] } = outline;
    const element = given ?? this.#at(outline, 'kind', () => this.#registry.require(kind).create(name));
    this.#made.set(path, { element, outline });
    if (!given) this.#apply(element, outline, (key, value) => this.#registry.setAs(kind, element, key, value));
    for (const child of elements) {
      const inner = this.#make(child, pathTo(path, child.name));
      this.#at(child, undefined, () => {
        if (!isOpenBin(element))
          throw new MillraceError('syntax', `${kind} is not a plain bin, so it cannot hold elements`);
        element.add(inner);
      });
    }
    return element;
  }

  #apply(
    object: MediaObject,
    { props = {}, curves = [] }: Settings,
    set: MediaObject['set'] = (key, value) => object.set(key, value),
  ): void {
    for (const key of Object.keys(props).filter((other) => !other.includes('::')))
      this.#at(props, key, () => set(key, props[key]));
    for (const curve of curves) this.#at(curve, undefined, () => object.control(curve.property, sourceOf(curve)));
  }

  #addPad(element: Element, outline: PadOutline): void {
    const { name, caps, target, targetPad, offset = 0 } = outline;
    let pad = element.findPad(name);
    if (target !== undefined && isOpenBin(element)) {
      pad = outerPad(this.#find(target).pad(targetPad ?? name));
      for (let bin = pad.parent.parent; bin && bin !== element; bin = bin.parent) pad = bin.addGhostPad(undefined, pad);
      pad = element.addGhostPad(name, pad);
    }
    pad ??= element.requestPad(name, caps === undefined ? undefined : Caps.parse(caps));
    pad.offset = offset;
    this.#apply(pad, outline);
  }

  #link(linker: Linker, { from, fromPad, to, toPad, every }: LinkOutline): void {
    const [source, sink] = [this.#find(from), this.#find(to)];
    if (every) {
      linker.linkAll(
        source,
        sink,
        every.map((caps) => ({ caps: Caps.parse(caps), at: 0 })),
      );
      return;
    }
    /** A pad that a ghost pad already stands for is reached through that, as far out as the link goes. */
    const reach = (element: Element, pads: readonly Pad[], name: string | undefined): [Element, string | undefined] => {
      const pad = name === undefined && pads.length === 1 ? pads[0] : pads.find((other) => other.name === name);
      const outer = pad && outerPad(pad);
      return outer ? [outer.parent, outer.name] : [element, name];
    };
    const [[outer, srcPad], [inner, sinkPad]] = [
      reach(source, source.srcPads, fromPad),
      reach(sink, sink.sinkPads, toPad),
    ];
    linker.link({ source: outer, srcPad, sink: inner, sinkPad });
  }

  #find(path: string): Element {
    const found = this.#made.get(path);
    if (found) return found.element;
    throw new MillraceError('no-such-element', `no element has the path "${path}"`, {
      hint: didYouMean(path, this.#made.keys()),
    });
  }
}
