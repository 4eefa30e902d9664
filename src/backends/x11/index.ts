import type { Display } from '../devices/screens.ts';
import { Connection } from './connection.ts';
import { XWindow } from './window.ts';

export { openScreen } from './capture.ts';

/** Connects to an X display, by default that of `DISPLAY`. */
export async function openDisplay(name: string | undefined): Promise<Display> {
  const connection = await Connection.open(name);
  return {
    width: connection.screen.pixel_width,
    height: connection.screen.pixel_height,
    openWindow: (settings) => XWindow.open(connection, settings),
    close: () => connection.close(),
  };
}
