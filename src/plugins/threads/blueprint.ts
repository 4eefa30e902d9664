import { Bin, type Element, type MediaObject, MillraceError, type Pad } from '../../core/index.ts';
import { outlineOf } from '../../launch/saving/describe.ts';
import type { Outline } from '../../launch/saving/outline.ts';
import { isOpenBin, isRegistered } from '../../launch/saving/topology.ts';

/** The names from a thread bin down to an element, and then perhaps the name of a pad. */
export type Address = readonly string[];

/** All that a worker needs to make the elements of a thread bin again. */
export interface Blueprint {
  /** The name and the URL of each plugin that the worker may lack. */
  plugins: [name: string, url: string | undefined][];
  outline: Outline;
}

function refuse(object: MediaObject, why: string, hint = 'move it out of the braces'): never {
  throw new MillraceError('not-built', `${object} cannot run in a thread bin: ${why}`, { source: object.name, hint });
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

const partsOf = (bin: Bin): Element[] =>
  bin.children.flatMap((child) => [child, ...(isOpenBin(child) ? partsOf(child) : [])]);

/** Describes the elements of a thread bin. Throws for one that could not work on another thread. */
export function describe(root: Bin): Blueprint {
  const plugins = partsOf(root).map((element): Blueprint['plugins'][number] => {
    const { name: kind } = element.definition;
    const plugin = isRegistered(element) ? root.context.registry.find(kind)?.plugin : undefined;
    if (!plugin)
      refuse(
        element,
        'it is in no plugin',
        'put it in a plugin that a module of its own exports, and give that to registry.use',
      );
    if (/^(app|inter)(src|sink)$/.test(kind)) refuse(element, 'it works with the program on the main thread');
    if ([element, ...element.pads].some(({ isControlled }) => isControlled)) refuse(element, 'it has a control source');
    return [plugin.name, plugin.url];
  });
  const { pipeline, links } = outlineOf(root, refuse);
  // The worker is told of the thread bin's own pads apart, as its doors.
  return { plugins, outline: { pipeline: { ...pipeline, props: {}, pads: [] }, links } };
}
