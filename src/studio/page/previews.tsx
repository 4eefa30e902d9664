import { type ReactNode, useEffect, useRef } from 'react';
import type { Glimpse, Graph, Wire } from '../protocol.ts';
import { act } from './actions.ts';
import { glimpseEvents, glimpses } from './connection.ts';
import { IconButton } from './icons.tsx';
import { useStudio } from './store.ts';
import { titleOf } from './wire.tsx';

const SCOPE = { width: 384, height: 216, colours: ['#4fd6e8', '#f5b759'] };

function draw(canvas: HTMLCanvasElement, glimpse: Glimpse): void {
  const { width, height } = 'pixels' in glimpse ? glimpse : SCOPE;
  const context = Object.assign(canvas, { width, height }).getContext('2d') as CanvasRenderingContext2D;
  canvas.dataset.shows = 'pixels' in glimpse ? 'picture' : 'sound';
  if ('pixels' in glimpse) {
    const [text, image] = [atob(glimpse.pixels), new ImageData(width, height)];
    for (let i = 0; i < text.length; i++) image.data[i] = text.charCodeAt(i);
    context.putImageData(image, 0, 0);
    return;
  }
  const lane = height / glimpse.channels.length;
  glimpse.channels.forEach((samples, channel) => {
    context.beginPath();
    for (const [i, sample] of samples.entries())
      context.lineTo((i * width) / (samples.length - 1), lane * (channel + 0.5 - 0.46 * sample));
    Object.assign(context, { strokeStyle: SCOPE.colours[channel % 2], lineWidth: 2.5, lineJoin: 'round' }).stroke();
  });
}

function Preview({ wire }: { wire: Wire }): ReactNode {
  const { id } = wire;
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const show = (): void => {
      const glimpse = glimpses.get(id);
      if (glimpse && canvas.current) draw(canvas.current, glimpse);
    };
    show();
    glimpseEvents.addEventListener(id, show);
    return () => glimpseEvents.removeEventListener(id, show);
  }, [id]);
  return (
    <figure>
      <canvas ref={canvas} />
      <figcaption>
        <span>{titleOf(wire)}</span>
        <IconButton icon="close" label="Hide this preview" onClick={() => act('preview', { wire: id, isOn: false })} />
      </figcaption>
    </figure>
  );
}

export function Previews({ graph }: { graph: Graph }): ReactNode {
  const status = useStudio('status');
  const wires = graph.wires.filter(({ id }) => status?.wires[id]?.isPreviewed);
  if (wires.length === 0) return null;
  return (
    <section className="previews" aria-label="Previews">
      {wires.map((wire) => (
        <Preview key={wire.id} wire={wire} />
      ))}
    </section>
  );
}
