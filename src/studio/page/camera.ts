// Which part of the drawing is seen. It fits the whole drawing until the user moves it.
import { type PointerEvent, type RefObject, useEffect, useRef, useState } from 'react';
import type { Point } from './layout.ts';

const ZOOM = { least: 0.15, most: 2, leastFitted: 0.3, mostFitted: 1.15 };

export interface Camera extends Point {
  zoom: number;
}

export interface Size {
  width: number;
  height: number;
}

const clamp = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));

function fitted(drawing: Size, room: Size): Camera {
  const whole = Math.min(room.width / (drawing.width || 1), room.height / (drawing.height || 1));
  const zoom = clamp(whole, ZOOM.leastFitted, ZOOM.mostFitted);
  const [x, y] = [(room.width - drawing.width * zoom) / 2, (room.height - drawing.height * zoom) / 2];
  return { zoom, x: Math.round(x), y: Math.round(Math.max(0, y)) };
}

function zoomed({ x, y, zoom }: Camera, factor: number, about: Point): Camera {
  const change = clamp(zoom * factor, ZOOM.least, ZOOM.most) / zoom;
  return { zoom: zoom * change, x: about.x - (about.x - x) * change, y: about.y - (about.y - y) * change };
}

export function useCamera(frame: RefObject<HTMLElement | null>, drawing: Size) {
  const [room, setRoom] = useState<Size>({ width: 0, height: 0 });
  const [chosen, choose] = useState<Camera>();
  const camera = chosen ?? fitted(drawing, room);
  const latest = useRef(camera);
  latest.current = camera;
  const inFrame = ({ clientX, clientY }: { clientX: number; clientY: number }): Point => {
    const { left = 0, top = 0 } = frame.current?.getBoundingClientRect() ?? {};
    return { x: clientX - left, y: clientY - top };
  };
  const panBy = (right: number, down: number): void =>
    choose((now = latest.current) => ({ ...now, x: now.x + right, y: now.y + down }));

  useEffect(() => {
    const element = frame.current as HTMLElement;
    const observer = new ResizeObserver(([{ contentRect }]) => setRoom(contentRect));
    const onWheel = (event: WheelEvent): void => {
      event.preventDefault();
      if (!event.ctrlKey && !event.metaKey) panBy(-event.deltaX, -event.deltaY);
      else choose((now = latest.current) => zoomed(now, 2 ** (-clamp(event.deltaY, -25, 25) / 100), inFrame(event)));
    };
    observer.observe(element);
    // React's own listener is passive, and could not keep the browser from zooming the page.
    element.addEventListener('wheel', onWheel, { passive: false });
    return () => {
      observer.disconnect();
      element.removeEventListener('wheel', onWheel);
    };
  }, [frame]);

  return {
    camera,
    room,
    fit: () => choose(undefined),
    zoomBy: (factor: number) => choose(zoomed(camera, factor, { x: room.width / 2, y: room.height / 2 })),
    toDrawing(event: { clientX: number; clientY: number }): Point {
      const { x, y } = inFrame(event);
      return { x: (x - camera.x) / camera.zoom, y: (y - camera.y) / camera.zoom };
    },
    /** Moves just far enough to show an element, as when the keyboard reaches it. */
    reveal(element: Element): void {
      const [inner, outer] = [element.getBoundingClientRect(), (frame.current as HTMLElement).getBoundingClientRect()];
      const right = Math.max(0, outer.left - inner.left) || Math.min(0, outer.right - inner.right);
      const down = Math.max(0, outer.top - inner.top) || Math.min(0, outer.bottom - inner.bottom);
      if (right || down) panBy(right, down);
    },
    onPointerMove({ currentTarget, pointerId, movementX, movementY }: PointerEvent): void {
      if (currentTarget.hasPointerCapture(pointerId) && (movementX || movementY)) panBy(movementX, movementY);
    },
  };
}
