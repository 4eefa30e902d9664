// Where the labels of wires and the callout of an error go, so that they hide nothing.
import type { CSSProperties } from 'react';
import type { Wire } from '../protocol.ts';
import type { Camera, Size } from './camera.ts';
import type { Frame, Layout, Point } from './layout.ts';

/** `gap` is from a port to the middle of its label. */
const LABEL = { gap: 24, width: 228 };
const CALLOUT = { gap: 12, narrowest: 200, widest: 320, height: 150 };

/** Each label lies at the end of its wire that has fewer neighbours. Those that would overlap are moved apart. */
export function labelPlaces(wires: readonly Wire[], { routes }: Layout): Map<string, Point> {
  const places = new Map<string, Point>();
  for (const { id, from } of wires) {
    const isFanning = wires.filter((other) => other.from.box === from.box).length > 1;
    const end = routes.get(id)?.at(isFanning ? -1 : 0);
    if (end) places.set(id, { x: end.x, y: Math.round(end.y + (isFanning ? -LABEL.gap : LABEL.gap)) });
  }
  let crowd: Point[] = [];
  for (const place of [...places.values()].sort((a, b) => a.y - b.y || a.x - b.x)) {
    const last = crowd.at(-1);
    crowd = last?.y === place.y && place.x - last.x < LABEL.width ? [...crowd, place] : [place];
    const middle = crowd.reduce((sum, { x }) => sum + x, 0) / crowd.length;
    for (const [i, member] of crowd.entries()) member.x = middle + (i - (crowd.length - 1) / 2) * LABEL.width;
  }
  return places;
}

const overlap = (a: Frame, b: Frame): number =>
  Math.max(0, Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x)) *
  Math.max(0, Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y));

/** On the side of a box where it covers least of that box and of the `others`. */
export function calloutPlace(box: Frame, others: readonly Frame[], camera: Camera, room: Size): CSSProperties {
  const { gap, narrowest, widest, height } = CALLOUT;
  const { zoom } = camera;
  const seen = ({ x, y, width, height }: Frame): Frame => ({
    x: camera.x + x * zoom,
    y: camera.y + y * zoom,
    width: width * zoom,
    height: height * zoom,
  });
  const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(value, most));
  const at = (x: number, y: number, width: number): Frame => ({
    x: clamp(x, gap, room.width - width - gap),
    y: clamp(y, gap, room.height - height - gap),
    width,
    height,
  });
  const own = seen(box);
  const [right, middle] = [own.x + own.width + gap, own.x + (own.width - widest) / 2];
  const [before, after] = [own.x - 2 * gap, room.width - right - gap].map((space) => clamp(space, narrowest, widest));
  const above = at(middle, own.y - gap - height, widest);
  const sides = [
    at(right, own.y, after),
    at(own.x - gap - before, own.y, before),
    above,
    at(middle, own.y + own.height + gap, widest),
  ];
  const cost = (side: Frame): number =>
    others.reduce((sum, other) => sum + overlap(side, seen(other)), 4 * overlap(side, own));
  const best = sides.reduce((a, b) => (cost(b) < cost(a) ? b : a));
  const upright = best === above ? { top: 'auto', bottom: room.height - best.y - height } : { top: best.y };
  return { left: best.x, width: best.width, ...upright };
}
