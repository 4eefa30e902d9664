import {
  Bin,
  type Element,
  type GhostPad,
  linkPads,
  type MediaObject,
  MillraceError,
  type Pad,
  type Registry,
} from '../../core/index.ts';
import { delayedLinksOf } from '../../launch/index.ts';

/** The names from a thread bin down to an element, and then perhaps the name of a pad. */
export type Address = readonly string[];

type Settings = Record<string, unknown>;

/** One element, as plain data. */
interface Part {
  kind: string;
  name: string;
  props: Settings;
  pads: { name: string; isRequested: boolean; props: Settings }[];
  /** For a plain bin. Any other bin makes its own. */
  children: Part[];
}

/** All that a worker needs to make the elements of a thread bin again. */
export interface Blueprint {
  /** The name and the URL of each plugin that the worker may lack. */
  plugins: [name: string, url: string | undefined][];
  parts: Part[];
  links: [source: Address, sink: Address][];
  delayedLinks: [source: Address, srcPad: string | undefined, sink: Address][];
}

const isPlainBin = (element: Element): element is Bin => element.definition === Bin.definition;

function refuse(element: Element, why: string, hint?: string): never {
  throw new MillraceError('not-built', `${element} cannot run in a thread bin: ${why}`, {
    source: element.name,
    hint: hint ?? 'move it out of the braces',
  });
}

/** Where an element or a pad lies within `root`. */
export function addressOf(object: MediaObject, root: Element): Address {
  return object === root || !object.parent ? [] : [...addressOf(object.parent, root), object.name];
}

/** What lies at an address, or the deepest element on the way to it. */
export function locate(address: Address, root: Element): Element | Pad {
  let found: Element = root;
  for (const name of address) {
    const child = found instanceof Bin ? found.children.find((element) => element.name === name) : undefined;
    if (!child) return found.findPad(name) ?? found;
    found = child;
  }
  return found;
}

/** The pad that a ghost pad of a plain bin stands for. */
export function realPad(pad: Pad): Pad {
  const { target } = pad as Partial<GhostPad>;
  return target && isPlainBin(pad.parent) ? realPad(target) : pad;
}

function settingsOf(object: MediaObject, owner: Element): Settings {
  if (object.isControlled) refuse(owner, 'it has a control source');
  const changed = object.propTable.entries.filter(
    ({ key, prop }) => !prop.readonly && object.get(key) !== prop.default,
  );
  return Object.fromEntries(
    changed.map(({ key, name, prop }) => {
      const value = object.get(key);
      if (prop.type !== 'object' || Array.isArray(value) || typeof value === 'string') return [key, value];
      return [
        key,
        owner.pads.find((pad) => pad === value)?.name ?? refuse(owner, `its property ${name} holds an object`),
      ];
    }),
  );
}

/** Describes the elements of a thread bin. Throws for one that could not work on another thread. */
export function describe(root: Bin, elements: readonly Element[]): Blueprint {
  const { registry } = root.context;
  const blueprint: Blueprint = { plugins: [], parts: [], links: [], delayedLinks: [] };
  const partOf = (element: Element): Part => {
    const { name: kind } = element.definition;
    const factory = registry.find(kind);
    if (factory?.definition !== element.definition || !factory.plugin) {
      refuse(
        element,
        'it is in no plugin',
        'put it in a plugin that a module of its own exports, and give that to registry.use',
      );
    }
    if (/^(app|inter)(src|sink)$/.test(kind)) refuse(element, 'it works with the program on the main thread');
    blueprint.plugins.push([factory.plugin.name, factory.plugin.url]);
    for (const pad of isPlainBin(element) ? [] : element.srcPads) {
      let peer = pad.peer;
      // The far side of a plain bin's ghost pad is the pad that its twin is linked to.
      while (peer && isPlainBin(peer.parent) && !peer.parent.pads.includes(peer)) peer = peer.internalLinks[0].peer;
      if (peer && peer.parent !== root) blueprint.links.push([addressOf(pad, root), addressOf(realPad(peer), root)]);
    }
    for (const { srcPad, sink } of delayedLinksOf(element).waiting)
      blueprint.delayedLinks.push([addressOf(element, root), srcPad, addressOf(realPad(sink), root)]);
    const pads = (isPlainBin(element) ? [] : element.pads).map((pad) => ({
      name: pad.name,
      isRequested: pad.template.presence === 'request',
      props: settingsOf(pad, element),
    }));
    return {
      kind,
      name: element.name,
      props: settingsOf(element, element),
      pads,
      children: isPlainBin(element) ? element.children.map(partOf) : [],
    };
  };
  blueprint.parts = elements.map(partOf);
  return blueprint;
}

/** Makes the elements of a blueprint inside `root`, and links them. */
export function rebuild({ parts, links, delayedLinks }: Blueprint, root: Bin, registry: Registry): void {
  const make = ({ kind, name, props, pads, children }: Part): Element => {
    const element = registry.make(kind, { ...props, name });
    for (const pad of pads) {
      if (pad.isRequested) element.requestPad(pad.name);
      for (const [key, value] of Object.entries(pad.props)) element.pad(pad.name).set(key, value);
    }
    if (element instanceof Bin) element.add(...children.map(make));
    return element;
  };
  root.add(...parts.map(make));
  for (const [source, sink] of links) linkPads(locate(source, root) as Pad, locate(sink, root) as Pad);
  for (const [source, srcPad, sink] of delayedLinks)
    delayedLinksOf(locate(source, root) as Element).add(srcPad, locate(sink, root) as Pad);
}
