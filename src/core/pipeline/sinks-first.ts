import type { Element } from '../element/element.ts';

/** Orders the children of a bin so that each comes before those that feed it. */
export function sinksFirst(elements: readonly Element[]): Element[] {
  /** For each element, how many of those that it feeds have yet to be taken. */
  const waiting = new Map<Element | undefined, number>(elements.map((element) => [element, 0]));
  const ends = elements.filter((element) => {
    const count = element.srcPads.reduce((sum, { peer }) => sum + Number(waiting.has(peer?.parent)), 0);
    waiting.set(element, count);
    return count === 0;
  });
  const take = (taken: Element[]): Element[] => {
    for (const element of taken) {
      for (const { peer } of element.sinkPads) {
        const left = waiting.get(peer?.parent);
        if (!peer || !left) continue;
        waiting.set(peer.parent, left - 1);
        if (left === 1) taken.push(peer.parent);
      }
    }
    return taken;
  };
  // An element whose pads have yet to appear will feed others, so it and all before it go last. A loop comes after all.
  return take(ends.filter((element) => !element.mayAddPads)).concat(
    take(ends.filter((element) => element.mayAddPads)),
    elements.filter((element) => waiting.get(element)),
  );
}

/** How many elements lie on the longest path through those that {@link sinksFirst} has ordered. */
export function longestChain(ordered: readonly Element[]): number {
  const lengths = new Map<Element | undefined, number>();
  let longest = 0;
  for (const element of ordered) {
    const length = 1 + element.srcPads.reduce((most, { peer }) => Math.max(most, lengths.get(peer?.parent) ?? 0), 0);
    lengths.set(element, length);
    longest = Math.max(longest, length);
  }
  return longest;
}
