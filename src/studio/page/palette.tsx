import { type KeyboardEvent, type ReactNode, useMemo, useState } from 'react';
import type { Catalog } from '../protocol.ts';
import { addNearSelection } from './actions.ts';
import { useStudio } from './store.ts';
import { familyOf } from './units.ts';

type Entry = Catalog['elements'][number];

/** The type of what is dragged from the palette: the name of an element. */
export const ELEMENT_TYPE = 'application/x-millrace-element';

const EVERYDAY =
  `videotestsrc audiotestsrc filesrc decodebin videoconvert videoscale videobalance compositor audioconvert
  volume audiomixer capsfilter queue tee bin x264enc mp4mux filesink fakesink autovideosink
  autoaudiosink`.split(/\s+/);

/** The elements that have every word, those with the first word in their name first. */
function search(elements: readonly Entry[], query: string): Entry[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const everyday = EVERYDAY.flatMap((wanted) => elements.find(({ name }) => name === wanted) ?? []);
  const all = [...new Set([...everyday, ...elements])];
  if (words.length === 0) return all;
  const [first] = words;
  const closeness = ({ name }: Entry): number =>
    [name === first, name.startsWith(first), name.includes(first), true].indexOf(true);
  return all
    .filter(({ name, klass, summary }) =>
      words.every((word) => `${name} ${klass} ${summary}`.toLowerCase().includes(word)),
    )
    .sort((a, b) => closeness(a) - closeness(b));
}

export function Palette(): ReactNode {
  const elements = useStudio('catalog')?.elements;
  const [query, setQuery] = useState('');
  const [place, setPlace] = useState(0);
  const found = useMemo(() => search(elements ?? [], query), [elements, query]);
  const onKeyDown = (event: KeyboardEvent<HTMLInputElement>): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      const next = Math.max(0, Math.min(found.length - 1, place + step));
      event.preventDefault();
      setPlace(next);
      document.querySelectorAll('.palette li')[next]?.scrollIntoView({ block: 'nearest' });
    } else if (event.key === 'Enter' && !event.ctrlKey && !event.metaKey && found[place]) {
      void addNearSelection(found[place].name);
      event.currentTarget.select();
    } else if (event.key === 'Escape') event.currentTarget.blur();
  };
  return (
    <nav className="palette" aria-label="Elements">
      <input
        id="search"
        type="text"
        aria-label="Search the elements"
        placeholder={`Search ${elements?.length ?? 'the'} elements`}
        autoComplete="off"
        spellCheck={false}
        value={query}
        onChange={({ target }) => {
          setQuery(target.value);
          setPlace(0);
        }}
        onKeyDown={onKeyDown}
      />
      <ul key={query}>
        {found.map(({ name, klass, summary }, i) => (
          <li key={name}>
            <button
              type="button"
              className={`${familyOf(klass)} ${i === place ? 'current' : ''}`}
              title={`${summary}\n${klass}`}
              aria-label={`Add ${name}`}
              tabIndex={-1}
              draggable
              onDragStart={({ dataTransfer }) => dataTransfer.setData(ELEMENT_TYPE, name)}
              onClick={() => addNearSelection(name)}
            >
              <b>{name}</b>
              <span>{summary}</span>
            </button>
          </li>
        ))}
        {elements && found.length === 0 && <li className="note">No element has those words.</li>}
      </ul>
    </nav>
  );
}
