import { Bin, host, MILLISECOND, type Pad } from '../../core/index.ts';

/** Nanoseconds since the process began. */
export const now = (): number => Math.round(host.now() * MILLISECOND);

/** Whether a pad only hands on what passes the edge of a bin. */
export const isGhost = (pad: Pad): boolean => pad.parent instanceof Bin;

/** The pad at the far end of a link, past any ghost pads. */
export function farEnd(pad: Pad): Pad | undefined {
  const { peer } = pad;
  return peer && isGhost(peer) ? farEnd(peer.internalLinks[0]) : peer;
}
