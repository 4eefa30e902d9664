// Where the labels of wires and the callout of an error go, so that they hide nothing.
import type { CSSProperties } from 'react';
import type { Wire } from '../protocol.ts';
import type { Camera, Size } from './camera.ts';
import type { Frame, Layout, Point } from './layout.ts';

/** `gap` is from a port to the middle of its label. */
const LABEL = { gap: 24, width: 228 };
const CALLOUT = { gap: 12, narrowest: 200, widest: 320, tallest: 150 };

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

/** Beside a box if there is room, and else under or over it. */
export function calloutPlace(box: Frame, { x, y, zoom }: Camera, room: Size): CSSProperties {
  const { gap, narrowest, widest, tallest } = CALLOUT;
  const [left, top] = [x + box.x * zoom, y + box.y * zoom];
  const [right, bottom] = [left + box.width * zoom, top + box.height * zoom];
  const [before, after] = [left - 2 * gap, room.width - right - 2 * gap];
  const within = (value: number, most: number): number => Math.max(gap, Math.min(value, most - gap));
  if (Math.max(before, after) >= narrowest) {
    const width = Math.min(widest, after >= narrowest ? after : before);
    const start = after >= narrowest ? right + gap : left - gap - width;
    return { width, left: within(start, room.width - width), top: within(top, room.height - tallest) };
  }
  const across = { width: widest, left: within((left + right - widest) / 2, room.width - widest) };
  if (bottom + tallest < room.height) return { ...across, top: within(bottom + gap, room.height) };
  return { ...across, top: 'auto', bottom: within(room.height - top + gap, room.height - tallest) };
}
