import { Caps, type Pad } from '../core/index.ts';
import { FRAME_CAPS } from '../media/video/frame-caps.ts';

/** Whether a branch from here ends in a sink that takes anything, and so would look for bytes. */
function endsInAnySink({ peer }: Pad, frames: Caps): boolean {
  if (!peer) return false;
  const next = peer.internalLinks;
  if (next.length === 0) return peer.queryCaps().isAny;
  return next.some((pad) => pad.template.caps.canIntersect(frames) && endsInAnySink(pad, frames));
}

const answers = new WeakMap<Pad, { wanted: Caps; caps: Caps; answer: boolean }>();

/** Whether all that follows a source pad takes `VideoFrame`s with these caps, so that nothing needs their bytes. */
export function takesFrames(pad: Pad, caps: Caps): boolean {
  const wanted = pad.peerCaps();
  const known = answers.get(pad);
  if (known?.wanted === wanted && known.caps === caps) return known.answer;
  const answer = !wanted.isAny && wanted.canIntersect(caps) && !endsInAnySink(pad, Caps.parse(FRAME_CAPS));
  answers.set(pad, { wanted, caps, answer });
  return answer;
}
