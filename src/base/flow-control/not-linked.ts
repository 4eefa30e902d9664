import { type Element, MillraceError, type Pad } from '../../core/index.ts';

/** The error for a stream that nobody takes. It names the pads where the stream runs out. */
export function notLinkedError(element: Element): MillraceError {
  const pads = new Set<Pad>(element.srcPads);
  for (const { peer } of pads) for (const pad of peer?.internalLinks ?? []) pads.add(pad);
  const ends = [...pads].filter(({ peer }) => !peer || (peer.internalLinks.length === 0 && !peer.parent.isSink));
  const owner = (ends[0]?.peer ?? ends[0])?.parent ?? element;
  return new MillraceError('not-linked', `nothing takes the output of ${owner}`, {
    source: owner.name,
    details: ends.flatMap((pad) =>
      pad.peer ? [] : [`${pad} is not linked${pad.caps ? `, and gives ${pad.caps.name}` : ''}`],
    ),
    hint: 'end each branch with a sink, such as fakesink',
  });
}
