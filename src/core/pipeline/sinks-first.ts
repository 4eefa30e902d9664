import type { Element } from '../element/element.ts';

/** Orders the children of a bin so that each comes before those that feed it. */
export function sinksFirst(elements: readonly Element[]): Element[] {
  const members = new Set(elements);
  const neighbours = (pads: Element['pads']): Element[] =>
    pads.flatMap(({ peer }) => (peer && members.has(peer.parent) ? [peer.parent] : []));
  const waiting = new Map(elements.map((element) => [element, neighbours(element.srcPads).length]));
  // An element whose pads have yet to appear will feed others, so it and all before it go last.
  const ends = elements.filter((element) => waiting.get(element) === 0);
  const order = new Set<Element>();
  const take = (start: Element[]): void => {
    for (const element of start) {
      order.add(element);
      for (const feeder of neighbours(element.sinkPads)) {
        const left = (waiting.get(feeder) ?? 0) - 1;
        waiting.set(feeder, left);
        if (left === 0) start.push(feeder);
      }
    }
  };
  take(ends.filter((element) => !element.mayAddPads));
  take(ends.filter((element) => element.mayAddPads));
  return [...new Set([...order, ...elements])];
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
