import { type ComponentProps, type ReactNode, useId, useState } from 'react';
import type { Field, Problem } from '../protocol.ts';
import { IconButton } from './icons.tsx';
import { ProblemText } from './problem.tsx';

/** A wider range than this gets no slider. */
const WIDEST_SLIDER = 1000;

type TextProps = Omit<ComponentProps<'input'>, 'value'> & { value: string; commit(text: string): Promise<unknown> };

/** A box whose text is sent on Enter, or when the focus leaves it. */
export function TextInput({ value, commit, ...rest }: TextProps): ReactNode {
  const [draft, setDraft] = useState<string>();
  const finish = async (): Promise<void> => {
    if (draft !== undefined && draft !== value) await commit(draft);
    setDraft((now) => (now === draft ? undefined : now));
  };
  return (
    <input
      type="text"
      autoComplete="off"
      spellCheck={false}
      {...rest}
      value={draft ?? value}
      onChange={({ target }) => setDraft(target.value)}
      onBlur={finish}
      onKeyDown={({ key }) => (key === 'Enter' ? finish() : key === 'Escape' && setDraft(undefined))}
    />
  );
}

interface Props {
  field: Field;
  /** With no value, puts the default back. Gives the refusal, if there is one. */
  set(value: string | undefined): Promise<Problem | undefined>;
}

/** One property, with the control that its type asks for. */
export function FieldRow({ field, set }: Props): ReactNode {
  const { name, type, doc, min = -Infinity, max = Infinity, choices = [], readonly, secret, isSet } = field;
  const id = useId();
  const [problem, setProblem] = useState<Problem>();
  const [sent, setSent] = useState<string>();
  const value = sent ?? field.value;
  const commit = async (next: string | undefined): Promise<void> => {
    setSent(next);
    setProblem(await set(next));
    setSent((now) => (now === next ? undefined : now));
  };

  const control = (): ReactNode => {
    if (readonly) return <output id={id}>{secret && value ? '***' : value}</output>;
    if (type === 'boolean')
      return (
        <input
          id={id}
          type="checkbox"
          checked={value === 'true'}
          onChange={({ target }) => commit(`${target.checked}`)}
        />
      );
    if (type === 'enum') {
      return (
        <select id={id} value={value} onChange={({ target }) => commit(target.value)}>
          {choices.map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      );
    }
    if (type === 'flags') {
      const flags = value.split('+').filter(Boolean);
      const flip = (flag: string): string =>
        (flags.includes(flag) ? flags.filter((other) => other !== flag) : [...flags, flag]).join('+') || '0';
      return (
        <fieldset className="flags" aria-label={name}>
          {choices.map((flag) => (
            <button type="button" key={flag} aria-pressed={flags.includes(flag)} onClick={() => commit(flip(flag))}>
              {flag}
            </button>
          ))}
        </fieldset>
      );
    }
    const hasSlider = (type === 'int' || type === 'number') && max - min <= WIDEST_SLIDER;
    return (
      <>
        {hasSlider && (
          <input
            type="range"
            aria-label={`${name} slider`}
            {...{ min, max, value, step: type === 'int' ? 1 : 0.01 }}
            onChange={({ target }) => commit(target.value)}
          />
        )}
        <TextInput
          id={id}
          type={secret ? 'password' : 'text'}
          value={value}
          commit={(text) => commit(text || undefined)}
        />
      </>
    );
  };

  return (
    <div className={`field ${type} ${isSet ? 'set' : ''}`}>
      <label htmlFor={id}>{name}</label>
      <div className="control">{control()}</div>
      {isSet && <IconButton icon="undo" label={`Reset ${name}`} onClick={() => commit(undefined)} />}
      <p>{doc}</p>
      {problem && <ProblemText problem={problem} />}
    </div>
  );
}
