import type { Cursor } from 'x11';
import { MillraceError } from '../../core/index.ts';
import { overlapOf, type Rectangle } from '../../media/index.ts';
import type { Screen, ScreenSettings } from '../devices/screens.ts';
import { Connection } from './connection.ts';
import { Images } from './images.ts';

/** The window that has a title, the shallowest first. */
async function findWindow(connection: Connection, title: string): Promise<number> {
  const { client, screen, name } = connection;
  const properties = [await connection.atom('_NET_WM_NAME'), await connection.atom('WM_NAME')];
  const windows = [screen.root];
  // A window may go while it is being asked about.
  for (const window of windows) {
    for (const property of properties) {
      const value = await connection
        .ask<{ data: Buffer }>((done) => client.GetProperty(0, window, property, 0, 0, 1024, done))
        .catch(() => {});
      if (value?.data.toString() === title) return window;
    }
    const tree = await connection.ask<{ children: number[] }>((done) => client.QueryTree(window, done)).catch(() => {});
    windows.push(...(tree?.children ?? []));
  }
  throw new MillraceError('not-found', `no window on the X display "${name}" has the title "${title}"`, {
    hint: 'xwininfo -root -tree lists the windows',
  });
}

/** Draws the pointer on a picture of `part` of the screen. Its colours come multiplied by their alpha. */
function drawPointer(
  { x, y, xhot, yhot, width, height, cursorImage }: Cursor,
  part: Rectangle,
  target: Uint8Array,
): void {
  const place = { x: x - xhot, y: y - yhot, width, height };
  const shown = overlapOf(place, part);
  if (!shown) return;
  for (let row = shown.y; row < shown.y + shown.height; row++) {
    for (let column = shown.x; column < shown.x + shown.width; column++) {
      const from = 4 * ((row - place.y) * width + column - place.x);
      const to = 4 * ((row - part.y) * part.width + column - part.x);
      const through = 1 - cursorImage[from + 3] / 255;
      for (let i = 0; i < 3; i++) target[to + i] = cursorImage[from + i] + target[to + i] * through;
    }
  }
}

async function capture(connection: Connection, { handle, title, isRemote }: ScreenSettings): Promise<Screen> {
  const { client, screen } = connection;
  const window = handle ?? (title ? await findWindow(connection, title) : screen.root);
  const fixes = await connection.extension('fixes');
  const images = await Images.open(connection, !isRemote);
  return {
    measure: () => connection.measure(window),
    async grab(part, target, showsPointer) {
      await images.get(window, part, target).catch((cause: unknown) => {
        if (cause instanceof MillraceError) throw cause;
        const message = `cannot capture the window 0x${window.toString(16)}: it is hidden, or partly off the screen`;
        throw new MillraceError('read-failed', message, { cause });
      });
      if (!showsPointer || !fixes) return;
      const [cursor, { destX, destY }] = await Promise.all([
        // A server refuses to show the pointer of a client that has gone.
        connection.ask<Cursor>((done) => fixes.GetCursorImage(done)).catch(() => {}),
        connection.ask<{ destX: number; destY: number }>((done) =>
          client.TranslateCoordinates(window, screen.root, part.x, part.y, done),
        ),
      ]);
      if (cursor) drawPointer(cursor, { ...part, x: destX, y: destY }, target);
    },
    close() {
      connection.close();
      images.close();
    },
  };
}

/** Opens a screen, or one window on it, for capture. */
export async function openScreen(settings: ScreenSettings): Promise<Screen> {
  const connection = await Connection.open(settings.display);
  try {
    return await capture(connection, settings);
  } catch (error) {
    connection.close();
    throw error;
  }
}
