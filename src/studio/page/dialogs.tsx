import { type FormEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import type { Calls, Problem } from '../protocol.ts';
import { startAfresh, toast } from './actions.ts';
import { call } from './connection.ts';
import { Examples } from './examples.tsx';
import { Icon, IconButton } from './icons.tsx';
import { SHORTCUTS } from './keys.ts';
import { ProblemText } from './problem.tsx';
import { type State, update } from './store.ts';

const TITLES = { open: 'Open a pipeline', save: 'Save the pipeline', examples: 'Examples', keys: 'Keys' };

const close = (): void => update({ dialog: undefined });

/** Picks a file on the machine that runs the studio. */
function FilePicker({ isSaving }: { isSaving: boolean }): ReactNode {
  const [folder, setFolder] = useState('.');
  const [listing, setListing] = useState<ReturnType<Calls['list']>>();
  const [name, setName] = useState(isSaving ? 'pipeline.json' : '');
  const [taken, setTaken] = useState<string>();
  const [problem, setProblem] = useState<Problem>();
  useEffect(() => {
    void call('list', { folder }).then(({ result, problem }) => {
      if (result) setListing(result);
      setProblem(problem);
    });
  }, [folder]);
  const path = /^([\\/]|[a-z]:)/i.test(name) ? name : `${listing?.folder}/${name}`;
  const submit = async (event: FormEvent): Promise<void> => {
    event.preventDefault();
    const reply = await (isSaving ? call('save', { path, mayReplace: taken === path }) : call('open', { path }));
    setProblem(reply.problem);
    if (reply.result?.isTaken) setTaken(path);
    else if (!reply.problem) {
      close();
      if (isSaving) toast('Saved');
      else startAfresh();
    }
  };
  return (
    <form className="picker" onSubmit={submit}>
      <div className="row">
        <input
          type="text"
          aria-label="File name"
          value={name}
          required
          onChange={({ target }) => setName(target.value)}
        />
        <button type="submit" className="primary" disabled={!listing}>
          {taken === path ? 'Replace' : isSaving ? 'Save' : 'Open'}
        </button>
      </div>
      <p className="note">
        {taken === path ? 'That file exists. Replace it?' : `A .json or an .xml file in ${listing?.folder ?? '…'}`}
      </p>
      {problem && <ProblemText problem={problem} />}
      <ul>
        {listing?.entries.map((entry) => (
          <li key={entry.name}>
            <button
              type="button"
              className="quiet"
              onClick={() => (entry.isFolder ? setFolder(entry.path) : setName(entry.name))}
            >
              <Icon name={entry.isFolder ? 'folder' : 'file'} />
              {entry.name}
            </button>
          </li>
        ))}
      </ul>
    </form>
  );
}

function Keys(): ReactNode {
  const rows = [
    ...SHORTCUTS,
    { keys: ['↑', '↓', 'Enter'], does: 'In the search: add an element after the selected one' },
    { keys: ['Tab', 'Enter'], does: 'In the graph: go to an element or a link, and select it' },
  ];
  return (
    <dl className="keys">
      {rows.map(({ keys, does }) => (
        <div key={does}>
          <dt>
            {keys.map((key) => (
              <kbd key={key}>{key}</kbd>
            ))}
          </dt>
          <dd>{does}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Dialog({ kind }: { kind: NonNullable<State['dialog']> }): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector('input')?.focus();
  }, []);
  return (
    <dialog ref={dialog} aria-label={TITLES[kind]} onClose={close}>
      <header>
        <h2>{TITLES[kind]}</h2>
        <IconButton icon="close" label="Close" onClick={close} />
      </header>
      {kind === 'examples' ? <Examples /> : kind === 'keys' ? <Keys /> : <FilePicker isSaving={kind === 'save'} />}
    </dialog>
  );
}
