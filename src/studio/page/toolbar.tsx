import { type ReactNode, useState } from 'react';
import type { View } from '../protocol.ts';
import { act, playOrPause, save, toggleTheme } from './actions.ts';
import { Icon, IconButton } from './icons.tsx';
import { update, useStudio } from './store.ts';
import { clockText } from './units.ts';

function Transport({ isEmpty }: { isEmpty: boolean }): ReactNode {
  const { state = 'stopped', position = 0, duration, isSeekable = false } = useStudio('status') ?? {};
  const [sought, setSought] = useState<number>();
  const seek = async (to: number): Promise<void> => {
    setSought(to);
    await act('seek', { position: to });
    setSought((now) => (now === to ? undefined : now));
  };
  // A stream with no end can be sought up to the next whole minute.
  const end = duration ?? (Math.floor(position / 6e10) + 1) * 6e10;
  return (
    <div className="transport">
      <button type="button" className="primary" disabled={isEmpty} onClick={playOrPause}>
        <Icon name={state === 'playing' ? 'pause' : 'play'} />
        {state === 'playing' ? 'Pause' : 'Play'}
      </button>
      <IconButton icon="stop" label="Stop" disabled={state === 'stopped'} onClick={() => act('stop')} />
      <input
        type="range"
        aria-label="Position"
        {...{ min: 0, max: end / 1e9, step: 0.1, value: (sought ?? position) / 1e9 }}
        disabled={!isSeekable}
        onChange={({ target }) => seek(target.valueAsNumber * 1e9)}
      />
      <time>
        {clockText(sought ?? position)}
        {duration !== undefined && ` / ${clockText(duration)}`}
      </time>
      <output className={`state ${state}`} aria-label="State">
        {state}
      </output>
    </div>
  );
}

export function Toolbar({ view: { file, isChanged, canUndo, canRedo, graph } }: { view: View }): ReactNode {
  const menu: [string, () => unknown][] = [
    ['Examples', () => update({ dialog: 'examples' })],
    ['Open', () => update({ dialog: 'open' })],
    ['Save', save],
    ['Save as', () => update({ dialog: 'save' })],
  ];
  return (
    <header className="toolbar">
      <span className="brand">
        <img src="icon.svg" alt="" />
        Millrace <span>studio</span>
      </span>
      {menu.map(([label, run]) => (
        <button type="button" key={label} className="quiet" onClick={run}>
          {label}
        </button>
      ))}
      <IconButton icon="undo" label="Undo" disabled={!canUndo} onClick={() => act('undo')} />
      <IconButton icon="redo" label="Redo" disabled={!canRedo} onClick={() => act('redo')} />
      <Transport isEmpty={graph.boxes.length === 0} />
      <span className="file" title={file}>
        {file?.split(/[\\/]/).at(-1) ?? 'Untitled'}
        {isChanged && ' (not saved)'}
      </span>
      <IconButton icon="keys" label="Keys" onClick={() => update({ dialog: 'keys' })} />
      <IconButton icon="theme" label="Light or dark" onClick={toggleTheme} />
    </header>
  );
}
