// How the page names elements: `/`, then the path that an outline has.
import { Bin, type Element, MillraceError } from '../core/index.ts';
import { pathTo } from '../launch/saving/outline.ts';
import type { Problem } from './protocol.ts';

export const pathOf = ({ parent, name }: Element): string => (parent ? pathTo(pathOf(parent), name) : '');

export const idOf = (element: Element): string => `/${pathOf(element)}`;

export const pathIn = (id: string): string => id.slice(1);

/** An element and all that is inside it. */
export const familyOf = (root: Element): Element[] => [
  root,
  ...(root instanceof Bin ? root.children.flatMap(familyOf) : []),
];

export const findElement = (root: Element, id: string): Element | undefined =>
  familyOf(root).find((element) => idOf(element) === id);

/** What was thrown, pinned to the element in `root` that it names. That is `poster` if it names no other. */
export function problemOf(thrown: unknown, root?: Element, poster?: Element): Problem {
  const { code, message, details, hint, source } = MillraceError.from(thrown);
  const named = root && familyOf(root).find(({ name }) => name === source);
  const culprit = poster?.name === source ? poster : (named ?? poster);
  return { level: 'error', code, message, details, hint, box: culprit && idOf(culprit) };
}
