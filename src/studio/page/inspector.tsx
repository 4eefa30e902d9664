// The panel for whatever is selected.
import { type ReactNode, useEffect, useState } from 'react';
import type { Box, Calls, Form, Graph, Port, Wire } from '../protocol.ts';
import { act, edit, removeSelection } from './actions.ts';
import { call } from './connection.ts';
import { FieldRow, TextInput } from './field.tsx';
import { IconButton } from './icons.tsx';
import { keyOf } from './layout.ts';
import { ProblemText } from './problem.tsx';
import { update, useStudio } from './store.ts';
import { percentText, rateText, spanText } from './units.ts';
import { titleOf } from './wire.tsx';

/** Links a free pad without the mouse. */
function LinkPicker({ box, port, graph }: { box: Box; port: Port; graph: Graph }): ReactNode {
  const [partners, setPartners] = useState<ReturnType<Calls['partners']>>([]);
  const from = { box: box.id, port: port.name };
  const load = async (): Promise<void> => setPartners((await call('partners', { end: from })).result ?? []);
  const nameOf = (id: string): string | undefined => graph.boxes.find((other) => other.id === id)?.name;
  return (
    <label className="field">
      <span>link {port.name} to</span>
      <select
        value=""
        onFocus={load}
        onChange={({ target }) => edit({ type: 'link', from, to: partners[Number(target.value)].end })}
      >
        <option value="" disabled>
          Choose a pad
        </option>
        {partners.map(({ end, problem }, i) => (
          <option key={keyOf(end)} value={i}>
            {nameOf(end.box)}.{end.port}
            {problem && ' (does not fit)'}
          </option>
        ))}
      </select>
    </label>
  );
}

function Place({ box, graph }: { box: Box; graph: Graph }): ReactNode {
  const { id, name, parent: bin = '/' } = box;
  const bins = graph.boxes.filter((other) => other.bin === 'open' && other.isEditable && other !== box);
  return (
    <>
      <div className="field">
        <label htmlFor="name">name</label>
        <TextInput id="name" value={name} commit={(text) => edit({ type: 'move', box: id, bin, name: text })} />
      </div>
      {bins.length > 0 && (
        <label className="field">
          <span>inside</span>
          <select value={bin} onChange={({ target }) => edit({ type: 'move', box: id, bin: target.value, name })}>
            {[{ id: '/', name: 'the pipeline' }, ...bins].map((other) => (
              <option key={other.id} value={other.id}>
                {other.name}
              </option>
            ))}
          </select>
        </label>
      )}
      {box.ports
        .filter(({ direction, isFree }) => direction === 'src' && isFree)
        .map((port) => (
          <LinkPicker key={port.name} {...{ box, port, graph }} />
        ))}
    </>
  );
}

function BoxInspector({ box, graph }: { box: Box; graph: Graph }): ReactNode {
  const status = useStudio('status');
  const [form, setForm] = useState<Form>();
  const load = async (): Promise<void> => setForm((await call('form', { box: box.id })).result);
  // A status comes with each edit and each reading of a run.
  useEffect(() => void load(), [status]);
  const reading = status?.boxes[box.id];
  const setter = (pad: string | undefined, name: string) => async (value: string | undefined) => {
    const { problem } = await call('edit', { type: 'set', box: box.id, pad, name, value });
    await load();
    return problem;
  };
  return (
    <>
      <header>
        <h2>{box.kind}</h2>
        {box.isEditable && <IconButton icon="remove" label={`Remove ${box.name}`} onClick={removeSelection} />}
      </header>
      <p className="note">
        {form?.summary}
        {!box.isEditable && '. Its bin has made it, so it cannot be edited.'}
      </p>
      {reading && (
        <p className="note">
          Time in it: {spanText(reading.time)} so far, {percentText(reading.load)} now
        </p>
      )}
      {status?.problems.map(
        (problem) => problem.box === box.id && <ProblemText key={problem.message} problem={problem} />,
      )}
      {box.isEditable && <Place box={box} graph={graph} />}
      {form?.groups.map(({ pad, fields }) => (
        <section key={pad ?? ''} aria-label={pad ?? 'Properties'}>
          <h3>{pad ? `Pad ${pad}` : 'Properties'}</h3>
          {fields.map((field) => (
            <FieldRow key={field.name} field={field} set={setter(pad, field.name)} />
          ))}
        </section>
      ))}
    </>
  );
}

function WireInspector({ wire }: { wire: Wire }): ReactNode {
  const reading = useStudio('status')?.wires[wire.id];
  return (
    <>
      <header>
        <h2>{titleOf(wire)}</h2>
        {wire.link !== undefined && <IconButton icon="remove" label="Remove the link" onClick={removeSelection} />}
      </header>
      <p className="note">
        From {wire.from.port} to {wire.to.port}. {wire.isWaiting && 'It is made when the pad appears. '}
        {reading ? `It carries ${rateText(reading)}.` : 'Its format is agreed when the pipeline starts.'}
      </p>
      {reading?.isRaw && (
        <label className="field">
          <span>preview</span>
          <input
            type="checkbox"
            checked={reading.isPreviewed}
            onChange={({ target }) => act('preview', { wire: wire.id, isOn: target.checked })}
          />
        </label>
      )}
      {reading && <pre className="caps">{reading.caps.replace(/, (?=[\w-]+=)/g, '\n')}</pre>}
    </>
  );
}

function Overview(): ReactNode {
  const { problems = [], tags = {} } = useStudio('status') ?? {};
  return (
    <>
      {problems.map((problem) => (
        <ProblemText key={problem.message} problem={problem}>
          {problem.box && (
            <IconButton
              icon="eye"
              label="Select the element"
              onClick={() => update({ selection: { box: problem.box as string } })}
            />
          )}
        </ProblemText>
      ))}
      {Object.keys(tags).length > 0 && (
        <section aria-label="Tags">
          <h3>Tags</h3>
          <dl>
            {Object.entries(tags).map(([name, text]) => (
              <div key={name} className="tag">
                <dt>{name}</dt>
                <dd>{text}</dd>
              </div>
            ))}
          </dl>
        </section>
      )}
      <h3>Nothing is selected</h3>
      <ul className="tips">
        <li>Select an element to set its properties, even while it plays.</li>
        <li>Drag from a pad to another element to link them.</li>
        <li>Drop an element on a link to put it in between.</li>
        <li>While it plays, click the label of a raw link to see or hide its preview.</li>
      </ul>
    </>
  );
}

export function Inspector({ graph }: { graph: Graph }): ReactNode {
  const selection = useStudio('selection');
  const box = graph.boxes.find(({ id }) => id === selection?.box);
  const wire = graph.wires.find(({ id }) => id === selection?.wire);
  return (
    <div className="inspector">
      {box ? (
        <BoxInspector key={box.id} box={box} graph={graph} />
      ) : wire ? (
        <WireInspector wire={wire} />
      ) : (
        <Overview />
      )}
    </div>
  );
}
