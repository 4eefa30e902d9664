// How the elements of a bin are joined, with the ghost pads between them seen through.
import { Bin, type Element, GhostPad, type Pad } from '../../core/index.ts';
import { passingFilters } from '../linker.ts';

const OPEN_KINDS = ['bin', 'pipeline', 'threadbin'];

/** Whether it is a bin that holds what it was given, and makes nothing of its own. */
export const isOpenBin = (element: Element): element is Bin =>
  element instanceof Bin && OPEN_KINDS.includes(element.definition.name);

export const isRegistered = ({ context, definition }: Element): boolean =>
  context.registry.find(definition.name)?.definition === definition;

/** Whether it is one of the ends that a running thread bin puts on each stream. */
const isThreadEnd = (element: Element): boolean =>
  element.parent?.isSealed === true && element.parent.level !== 'null' && !element.isStateLocked;

/** The children of an open bin that outlast a run. */
export function lastingChildren(bin: Bin): Element[] {
  return bin.children.filter((child) => !isThreadEnd(child) && !passingFilters.has(child));
}

/** The pad that this one stands for: itself, unless it only leads on. Gives nothing where the way ends, or leaves `root`. */
export function realPad(pad: Pad | undefined, root: Element): Pad | undefined {
  if (!pad || pad.parent === root) return undefined;
  return isOpenBin(pad.parent) || isThreadEnd(pad.parent) ? realPad(otherSide(pad)?.peer, root) : pad;
}

function otherSide(pad: Pad): Pad | undefined {
  return isOpenBin(pad.parent) ? pad.internalLinks[0] : pad.parent.pads.find((other) => other !== pad);
}

/** The outermost ghost pad that stands for a pad, or the pad itself. */
export function outerPad(pad: Pad): Pad {
  const ghost = pad.parent.parent?.pads.find((other) => other instanceof GhostPad && other.target === pad);
  return ghost ? outerPad(ghost) : pad;
}
