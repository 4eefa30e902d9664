import x11, { type XEvent } from 'x11';
import type { Plane, Rectangle } from '../../media/index.ts';
import { keyName } from '../devices/keys.ts';
import type { VideoWindow, WindowEvent, WindowSettings } from '../devices/screens.ts';
import type { Connection } from './connection.ts';
import { type Canvas, Images } from './images.ts';

const { Exposure, StructureNotify, KeyPress, KeyRelease, PointerMotion, ButtonPress, ButtonRelease } = x11.eventMask;
const SHARED_EVENTS = Exposure | StructureNotify | KeyPress | KeyRelease | PointerMotion | ButtonRelease;
const SHIFT = 1;

async function createWindow(connection: Connection, { title, width, height }: WindowSettings): Promise<number> {
  const { client, screen } = connection;
  const window = client.AllocID();
  client.CreateWindow(window, screen.root, 0, 0, width, height, 0, 0, 0, 0, { backgroundPixel: 0 });
  const set = async (name: string, type: string, data: Buffer | number[]): Promise<void> =>
    client.ChangeProperty(
      0,
      window,
      await connection.atom(name),
      await connection.atom(type),
      type === 'ATOM' ? 32 : 8,
      data,
    );
  await set('WM_NAME', 'STRING', Buffer.from(title, 'latin1'));
  await set('_NET_WM_NAME', 'UTF8_STRING', Buffer.from(title));
  await set('WM_CLASS', 'STRING', Buffer.from('millrace\0Millrace\0'));
  await set('WM_PROTOCOLS', 'ATOM', [await connection.atom('WM_DELETE_WINDOW')]);
  return window;
}

/** A window on an X display: one of its own, or the program's. */
export class XWindow implements VideoWindow {
  readonly canScale = false;
  readonly handle: number;
  width = 0;
  height = 0;
  readonly #connection: Connection;
  readonly #settings: WindowSettings;
  readonly #images: Images;
  readonly #canvas: Canvas;
  #keysyms: number[][] = [];
  #closeRequest = 0;
  #borders = '';

  private constructor(connection: Connection, settings: WindowSettings, images: Images, canvas: Canvas) {
    [this.#connection, this.#settings, this.#images, this.#canvas] = [connection, settings, images, canvas];
    this.handle = canvas.window;
  }

  static async open(connection: Connection, settings: WindowSettings): Promise<XWindow> {
    const { client } = connection;
    const handle = settings.handle ?? (await createWindow(connection, settings));
    const { width, height, depth } = await connection.measure(handle);
    const canvas = { window: handle, gc: client.AllocID(), depth };
    client.CreateGC(canvas.gc, handle, { foreground: depth === 32 ? 0xff000000 : 0 });
    const window = new XWindow(connection, settings, await Images.open(connection, true), canvas);
    [window.width, window.height] = [width, height];
    window.#closeRequest = await connection.atom('WM_DELETE_WINDOW');
    await window.#readKeyboard();
    client.on('event', window.#onEvent);
    connection.onLost = (error) => settings.listener({ type: 'lost', error });
    // Only one client may hear of button presses, and in the program's window that may be the program.
    await window.#select(SHARED_EVENTS | ButtonPress).catch(() => window.#select(SHARED_EVENTS));
    if (!settings.handle) client.MapWindow(handle);
    return window;
  }

  draw(picture: Plane, { x, y }: Rectangle, borders: readonly Rectangle[]): Promise<void> {
    const sides = borders.flatMap((side) => [side.x, side.y, side.width, side.height]);
    if (sides.length > 0 && this.#borders !== String(sides))
      this.#connection.client.PolyFillRectangle(this.handle, this.#canvas.gc, sides);
    this.#borders = String(sides);
    return this.#images.put(this.#canvas, picture, x, y);
  }

  close(): void {
    const { client, isOpen } = this.#connection;
    client.off('event', this.#onEvent);
    this.#connection.onLost = () => {};
    this.#images.close();
    if (!isOpen) return;
    client.FreeGC(this.#canvas.gc);
    if (this.#settings.handle) this.#select(0).catch(() => {});
    else client.DestroyWindow(this.handle);
  }

  #select(eventMask: number): Promise<void> {
    return this.#connection.ask((done) =>
      this.#connection.client.ChangeWindowAttributes(this.handle, { eventMask }, done),
    );
  }

  async #readKeyboard(): Promise<void> {
    const { client, display } = this.#connection;
    const count = display.max_keycode - display.min_keycode + 1;
    this.#keysyms = await this.#connection.ask((done) => client.GetKeyboardMapping(display.min_keycode, count, done));
  }

  readonly #onEvent = (raw: XEvent): void => {
    if (raw.name === 'MappingNotify') this.#readKeyboard().catch(() => {});
    const event = raw.wid === this.handle ? this.#read(raw) : undefined;
    if (event) this.#settings.listener(event);
  };

  #read({ name, keycode, buttons, x, y, width, height, data }: XEvent): WindowEvent | undefined {
    switch (name) {
      case 'Expose':
        this.#borders = '';
        return { type: 'exposed' };
      case 'ConfigureNotify':
        if (width === this.width && height === this.height) return undefined;
        [this.width, this.height] = [width, height];
        return { type: 'resized' };
      case 'ClientMessage':
        return data[0] === this.#closeRequest ? { type: 'closed' } : undefined;
      case 'DestroyNotify':
        return { type: 'closed' };
      case 'KeyPress':
      case 'KeyRelease': {
        const [plain = 0, shifted = 0] = this.#keysyms[keycode - this.#connection.display.min_keycode] ?? [];
        const key = keyName((buttons & SHIFT && shifted) || plain) ?? 'unknown';
        return { type: name === 'KeyPress' ? 'key-press' : 'key-release', key };
      }
      case 'ButtonPress':
      case 'ButtonRelease':
        return { type: name === 'ButtonPress' ? 'mouse-button-press' : 'mouse-button-release', button: keycode, x, y };
      case 'MotionNotify':
        return { type: 'mouse-move', button: 0, x, y };
      default:
        return undefined;
    }
  }
}
