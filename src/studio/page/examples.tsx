import type { ReactNode } from 'react';
import { act, startAfresh } from './actions.ts';
import { current, useStudio } from './store.ts';

async function start(line: string): Promise<void> {
  startAfresh();
  await act('begin', { line });
  if (!current().refusal) await act('play');
}

export function Examples(): ReactNode {
  return (
    <div className="examples">
      {useStudio('catalog')?.examples.map(({ title, about, line }) => (
        <button type="button" key={title} onClick={() => start(line)}>
          <b>{title}</b>
          <span>{about}</span>
        </button>
      ))}
    </div>
  );
}
