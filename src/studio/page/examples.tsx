import type { ReactNode } from 'react';
import { act, edit, startAfresh } from './actions.ts';
import { current, useStudio } from './store.ts';

async function start(text: string): Promise<void> {
  startAfresh();
  await edit({ type: 'describe', text });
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
