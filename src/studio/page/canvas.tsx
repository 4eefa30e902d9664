import { type DragEvent, type PointerEvent, type ReactNode, useMemo, useRef } from 'react';
import type { Box, Graph, Problem } from '../protocol.ts';
import { act, edit } from './actions.ts';
import { BoxView } from './box.tsx';
import { useCamera } from './camera.ts';
import { Examples } from './examples.tsx';
import { IconButton } from './icons.tsx';
import { keyOf, useLayout, visiblePart } from './layout.ts';
import { useLinking } from './linking.ts';
import { ELEMENT_TYPE } from './palette.tsx';
import { calloutPlace, labelPlaces } from './placing.ts';
import { ProblemText } from './problem.tsx';
import { update, useStudio } from './store.ts';
import { WireLabel, WirePath } from './wire.tsx';

/** The element at fault, or the nearest bin round it that can be seen. */
const shownFor = ({ box }: Problem, boxes: readonly Box[]): string | undefined =>
  boxes.findLast(({ id }) => box !== undefined && (id === box || id === '/' || box.startsWith(`${id}/`)))?.id;

function drop(event: DragEvent): void {
  const kind = event.dataTransfer.getData(ELEMENT_TYPE);
  const { link, bin } = (event.target as Element).closest<HTMLElement>('[data-link], [data-box]')?.dataset ?? {};
  event.preventDefault();
  if (kind) void edit({ type: 'add', kind, bin, link: link === undefined ? link : Number(link) });
}

export function Canvas({ graph }: { graph: Graph }): ReactNode {
  const [openness, status, refusal] = [useStudio('openness'), useStudio('status'), useStudio('refusal')];
  const visible = useMemo(() => visiblePart(graph, openness), [graph, openness]);
  const { boxes, wires, opened } = visible;
  const { layout, isStale } = useLayout(visible);
  const labels = labelPlaces(
    wires.filter(({ from }) => !opened.has(from.box)),
    layout,
  );
  const frame = useRef<HTMLElement>(null);
  const { camera, room, fit, zoomBy, toDrawing, reveal, onPointerMove } = useCamera(frame, layout);
  const { linking, aim, handlersFor } = useLinking(toDrawing);
  const origin = linking && layout.ports.get(keyOf(linking.start));

  const problems = [
    ...(status?.problems ?? []),
    ...(aim?.problem ? [aim.problem] : refusal && !linking ? [refusal] : []),
  ];
  const worst = problems.findLast(({ level }) => level === 'error') ?? problems.at(-1);
  const faultOf = (id: string): Problem['level'] | undefined =>
    problems.findLast((problem) => shownFor(problem, boxes) === id)?.level;
  const pinned = worst && layout.boxes.get(shownFor(worst, boxes) ?? '');
  const solids = boxes.flatMap(({ id }) => (opened.has(id) ? [] : (layout.boxes.get(id) ?? [])));
  const grab = ({ target, currentTarget, pointerId }: PointerEvent): void => {
    if ((target as Element).closest('button, [role=button], .callout')) return;
    currentTarget.setPointerCapture(pointerId);
    update({ selection: undefined, refusal: undefined });
  };

  return (
    <section
      ref={frame}
      className="canvas"
      aria-label="Graph"
      aria-busy={isStale}
      onPointerDown={grab}
      onPointerMove={onPointerMove}
      onFocus={({ target }) => target.matches(':focus-visible') && reveal(target)}
      onDragOver={(event) => event.dataTransfer.types.includes(ELEMENT_TYPE) && event.preventDefault()}
      onDrop={drop}
    >
      <div className="drawing" style={{ transform: `translate(${camera.x}px, ${camera.y}px) scale(${camera.zoom})` }}>
        {boxes.map((box) => {
          const [place, reading] = [layout.boxes.get(box.id), status?.boxes[box.id]];
          const rest = { box, reading, isOpen: opened.has(box.id), fault: faultOf(box.id) };
          return place && <BoxView key={box.id} frame={place} {...rest} />;
        })}
        {/* biome-ignore lint/a11y/noSvgWithoutTitle: a title would be the tooltip of every link, and each has a label */}
        <svg className="wires" width={layout.width} height={layout.height}>
          {wires.map((wire) => {
            const route = layout.routes.get(wire.id);
            const isFlowing = status?.state === 'playing' && status.wires[wire.id]?.buffersPerSecond > 0;
            return route && <WirePath key={wire.id} wire={wire} route={route} isFlowing={isFlowing} />;
          })}
          {origin && (
            <path
              className={`dragged ${aim?.problem ? 'refused' : ''}`}
              d={`M${origin.x} ${origin.y}L${linking.pointer.x} ${linking.pointer.y}`}
            />
          )}
        </svg>
        {boxes.flatMap(({ id, name: owner, ports }) =>
          ports.map(({ name, direction, isFree, isTemplate }) => {
            const end = { box: id, port: name };
            const at = layout.ports.get(keyOf(end));
            const partner = linking?.partners.find((other) => keyOf(other.end) === keyOf(end));
            const verdict = partner && (partner.problem ? 'unfit' : 'fit');
            return (
              at && (
                <span
                  key={keyOf(end)}
                  className={['port', direction, isFree && 'free', isTemplate && 'template', verdict]
                    .filter(Boolean)
                    .join(' ')}
                  style={{ left: at.x, top: at.y }}
                  title={`${owner}.${name}`}
                  data-box={id}
                  data-port={name}
                  {...(isFree && handlersFor(end, direction))}
                >
                  {name !== direction && !opened.has(id) && !/^ghost\d+$/.test(name) && <small>{name}</small>}
                </span>
              )
            );
          }),
        )}
        {wires.map((wire) => {
          const [at, reading] = [labels.get(wire.id), status?.wires[wire.id]];
          return at && reading && <WireLabel key={wire.id} {...{ wire, at, reading }} />;
        })}
      </div>
      {graph.boxes.length === 0 ? (
        <div className="welcome">
          <h1>Build a pipeline, and watch it run</h1>
          <p>Drag elements in, paste a launch line below, or start from an example.</p>
          <Examples />
        </div>
      ) : (
        <div className="zoom">
          <IconButton icon="plus" label="Zoom in" onClick={() => zoomBy(1.25)} />
          <IconButton icon="minus" label="Zoom out" onClick={() => zoomBy(0.8)} />
          <IconButton icon="fit" label="Fit the graph" onClick={fit} />
        </div>
      )}
      {worst && (worst.level === 'error' || !pinned) && (
        <div
          className={`callout ${linking ? 'passing' : ''}`}
          style={pinned && calloutPlace(pinned, solids, camera, room)}
        >
          <ProblemText problem={worst}>
            {!linking && worst.level === 'error' && (
              <IconButton
                icon="close"
                label="Dismiss"
                onClick={() => (refusal ? update({ refusal: undefined }) : act('stop'))}
              />
            )}
          </ProblemText>
        </div>
      )}
    </section>
  );
}
