// A link that is being dragged from a port.
import { type PointerEvent, useEffect, useState } from 'react';
import type { Calls, End, Port } from '../protocol.ts';
import { edit } from './actions.ts';
import { call } from './connection.ts';
import { keyOf, type Point } from './layout.ts';
import { current } from './store.ts';

type Partner = ReturnType<Calls['partners']>[number];

export interface Linking {
  start: End;
  direction: Port['direction'];
  /** Where the pointer is, in the window and in the drawing. */
  at: { clientX: number; clientY: number };
  pointer: Point;
  /** Empty until the server has tried them. */
  partners: Partner[];
}

/** The port under the pointer, or the best one of the element that is. */
function partnerAt(
  { clientX, clientY }: { clientX: number; clientY: number },
  partners: Partner[],
): Partner | undefined {
  const { box, port } = document.elementFromPoint(clientX, clientY)?.closest<HTMLElement>('[data-box]')?.dataset ?? {};
  const ofBox = partners.filter(({ end }) => end.box === box);
  const named = ofBox.find(({ end }) => end.port === port);
  return named ?? ofBox.find(({ problem }) => !problem) ?? ofBox[0];
}

/** `toDrawing` gives the place in the drawing of a pointer. */
export function useLinking(toDrawing: (event: { clientX: number; clientY: number }) => Point) {
  const [linking, setLinking] = useState<Linking>();
  const isLinking = linking !== undefined;
  useEffect(() => {
    if (!isLinking) return undefined;
    const cancel = ({ key }: KeyboardEvent): void => void (key === 'Escape' && setLinking(undefined));
    addEventListener('keydown', cancel);
    return () => removeEventListener('keydown', cancel);
  }, [isLinking]);

  const handlersFor = (start: End, direction: Port['direction']) => ({
    onPointerDown(event: PointerEvent): void {
      event.stopPropagation();
      event.currentTarget.setPointerCapture(event.pointerId);
      const at = { clientX: event.clientX, clientY: event.clientY };
      setLinking({ start, direction, at, pointer: toDrawing(at), partners: [] });
      void call('partners', { end: start }).then(({ result: partners = [] }) =>
        setLinking((now) => (now && keyOf(now.start) === keyOf(start) ? { ...now, partners } : now)),
      );
    },
    onPointerMove(event: PointerEvent): void {
      const [at, pointer] = [{ clientX: event.clientX, clientY: event.clientY }, toDrawing(event)];
      setLinking((now) => now && { ...now, at, pointer });
    },
    onPointerCancel: () => setLinking(undefined),
    onPointerUp(event: PointerEvent): void {
      setLinking(undefined);
      if (!linking) return;
      // Before the server's answer, or on an element with no free port, any facing port will do: the edit says why not.
      const facing = (current().view?.graph.boxes ?? []).flatMap(({ id, ports, bin }) =>
        ports
          .filter((port) => port.direction !== direction && id !== start.box && bin !== 'open')
          .sort((a, b) => Number(b.isFree) - Number(a.isFree))
          .map(({ name }) => ({ end: { box: id, port: name }, problem: undefined })),
      );
      const other = (partnerAt(event, linking.partners) ?? partnerAt(event, facing))?.end;
      if (other)
        void edit({ type: 'link', ...(direction === 'src' ? { from: start, to: other } : { from: other, to: start }) });
    },
  });
  return { linking, aim: linking && partnerAt(linking.at, linking.partners), handlersFor };
}
