import type { ReactNode } from 'react';
import type { Box, BoxReading, Problem } from '../protocol.ts';
import { IconButton } from './icons.tsx';
import type { Frame } from './layout.ts';
import { current, update, useStudio } from './store.ts';
import { familyOf, percentText, spanText } from './units.ts';

interface Props {
  box: Box;
  frame: Frame;
  isOpen: boolean;
  reading: BoxReading | undefined;
  fault: Problem['level'] | undefined;
}

/** One element on the canvas. */
export function BoxView({ box, frame: { x, y, width, height }, isOpen, reading, fault }: Props): ReactNode {
  const { id, name, kind, settings, bin } = box;
  const isSelected = useStudio('selection')?.box === id;
  const toggle = (): void => bin && update({ openness: { ...current().openness, [id]: !isOpen } });
  const classes = [
    'box',
    familyOf(box.klass),
    isOpen && 'opened',
    isSelected && 'selected',
    !box.isEditable && 'made',
    fault,
  ];
  const isNamed = name.replace(/-?\d+$/, '') !== kind;
  const queue = reading?.queue;
  return (
    <div
      className={classes.filter(Boolean).join(' ')}
      style={{ left: x, top: y, width, height }}
      data-box={id}
      data-bin={bin === 'open' && box.isEditable ? id : box.parent}
    >
      <button
        type="button"
        className="face"
        aria-label={name}
        aria-pressed={isSelected}
        onClick={() => update({ selection: { box: id } })}
        onDoubleClick={toggle}
      >
        <span className="title">
          <b>{name}</b>
          {reading && (
            <span className="cost" title={`${spanText(reading.time)} in all`}>
              {percentText(reading.load)}
            </span>
          )}
        </span>
        {queue ? (
          <span className="level">
            <meter value={queue.fill} aria-label="Queue level" />
            {queue.buffers} queued
          </span>
        ) : (
          !isOpen && (
            <span className="settings">{[isNamed && kind, settings].filter(Boolean).join(' ') || box.klass}</span>
          )
        )}
      </button>
      {bin && (
        <IconButton icon={isOpen ? 'shut' : 'open'} label={`${isOpen ? 'Close' : 'Open'} ${name}`} onClick={toggle} />
      )}
    </div>
  );
}
