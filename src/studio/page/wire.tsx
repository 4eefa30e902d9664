import type { ReactNode } from 'react';
import type { Wire, WireReading } from '../protocol.ts';
import { act } from './actions.ts';
import { Icon } from './icons.tsx';
import type { Point } from './layout.ts';
import { update, useStudio } from './store.ts';
import { rateText } from './units.ts';

const CORNER = 10;

const nameIn = (id: string): string => decodeURIComponent(id.slice(id.lastIndexOf('/') + 1));

export const titleOf = ({ from, to }: Pick<Wire, 'from' | 'to'>): string => `${nameIn(from.box)} → ${nameIn(to.box)}`;

/** A path through the points, with round corners. */
function pathThrough(points: readonly Point[]): string {
  const toward = (from: Point, to: Point): string => {
    const share = Math.min(0.5, CORNER / (Math.hypot(to.x - from.x, to.y - from.y) || 1));
    return `${from.x + (to.x - from.x) * share} ${from.y + (to.y - from.y) * share}`;
  };
  const step = (point: Point, i: number): string => {
    if (i === 0 || i === points.length - 1) return `${i === 0 ? 'M' : 'L'}${point.x} ${point.y}`;
    return `L${toward(point, points[i - 1])}Q${point.x} ${point.y} ${toward(point, points[i + 1])}`;
  };
  return points.map(step).join('');
}

export function WirePath({ wire, route, isFlowing }: { wire: Wire; route: Point[]; isFlowing: boolean }): ReactNode {
  const isSelected = useStudio('selection')?.wire === wire.id;
  const classes = ['wire', wire.isWaiting && 'waiting', isFlowing && 'flowing', isSelected && 'selected'];
  const select = (): void => update({ selection: { wire: wire.id } });
  const path = pathThrough(route);
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button
    <g
      className={classes.filter(Boolean).join(' ')}
      role="button"
      tabIndex={0}
      aria-label={`Link ${titleOf(wire)}`}
      data-link={wire.link}
      onClick={select}
      onKeyDown={({ key }) => key === 'Enter' && select()}
    >
      <path className="reach" d={path} />
      <path className="line" d={path} />
    </g>
  );
}

/** The format and the rate of a wire. On a raw one it turns the preview on and off. */
export function WireLabel({ wire, at, reading }: { wire: Wire; at: Point; reading: WireReading }): ReactNode {
  const press = (): void => {
    update({ selection: { wire: wire.id } });
    if (reading.isRaw) void act('preview', { wire: wire.id, isOn: !reading.isPreviewed });
  };
  return (
    <button
      type="button"
      className="wire-label"
      style={{ left: at.x, top: at.y }}
      title={reading.caps}
      aria-label={`${reading.isRaw ? 'Preview' : 'Format of'} ${titleOf(wire)}`}
      aria-pressed={reading.isPreviewed}
      onClick={press}
    >
      {reading.isRaw && <Icon name="eye" />}
      <b>{reading.format}</b>
      <span>{rateText(reading)}</span>
    </button>
  );
}
