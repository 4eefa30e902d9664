import { type ReactNode, useRef, useState } from 'react';
import type { Problem, View } from '../protocol.ts';
import { copy } from './actions.ts';
import { call } from './connection.ts';
import { ProblemText } from './problem.tsx';

/** How long typing must rest before the graph follows, in milliseconds. */
const REST = 300;

/** The description. What is typed stays as typed until the focus leaves, and for as long as it is wrong. */
export function Line({ line }: Pick<View, 'line'>): ReactNode {
  const text = 'text' in line ? line.text : '';
  const [draft, setDraft] = useState<string>();
  const [wrong, setWrong] = useState<{ problem: Problem; over: string }>();
  const timer = useRef<number>(undefined);
  const hasSent = useRef(false);
  const latest = useRef(text);
  latest.current = text;
  if (wrong && wrong.over !== text) {
    setWrong(undefined);
    setDraft(undefined);
  }

  const send = async (typed: string): Promise<boolean> => {
    clearTimeout(timer.current);
    timer.current = undefined;
    const { problem } = await call('edit', { type: 'describe', text: typed, continues: hasSent.current });
    hasSent.current = true;
    setWrong(problem && { problem, over: latest.current });
    return !problem;
  };
  const leave = async (): Promise<void> => {
    const isTaken = timer.current === undefined ? !wrong : await send(draft ?? text);
    if (isTaken) setDraft(undefined);
  };

  return (
    <footer className="launch-line">
      {wrong && <ProblemText problem={wrong.problem} />}
      <textarea
        aria-label="Launch line"
        aria-invalid={wrong !== undefined}
        placeholder={'why' in line ? line.why : 'videotestsrc ! videobalance ! fakesink sync=true'}
        readOnly={'why' in line}
        spellCheck={false}
        value={draft ?? text}
        onChange={({ target: { value } }) => {
          setDraft(value);
          clearTimeout(timer.current);
          timer.current = setTimeout(() => send(value), REST);
        }}
        onFocus={() => {
          hasSent.current = false;
        }}
        onBlur={leave}
        onKeyDown={({ key }) => key === 'Enter' && timer.current !== undefined && send(draft ?? text)}
      />
      <div className="copies">
        <button type="button" disabled={!text} onClick={() => copy('command')}>
          Copy as a command
        </button>
        <button type="button" disabled={!text} onClick={() => copy('typescript')}>
          Copy as TypeScript
        </button>
      </div>
    </footer>
  );
}
