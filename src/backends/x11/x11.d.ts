// The parts of the x11 package that are used here. It has no types of its own.
declare module 'x11' {
  import type { EventEmitter } from 'node:events';
  import type { Duplex } from 'node:stream';

  /** A callback gives true to say that it has dealt with an error. */
  export type Callback<T> = (error: Error | null | undefined, result: T) => boolean;

  export interface XEvent {
    name: string;
    wid: number;
    keycode: number;
    buttons: number;
    x: number;
    y: number;
    width: number;
    height: number;
    data: number[];
  }

  export interface XScreen {
    root: number;
    pixel_width: number;
    pixel_height: number;
    root_depth: number;
    root_visual: number;
    depths: Record<number, Record<number, { red_mask: number }>>;
  }

  export interface XDisplay {
    screen: XScreen[];
    min_keycode: number;
    max_keycode: number;
    image_byte_order: number;
    format: Record<number, { bits_per_pixel: number }>;
  }

  export interface Shm {
    usable(callback: Callback<boolean>): void;
    AttachFd(segment: number, fd: number, isReadOnly: boolean, callback: Callback<void>): void;
    Detach(segment: number): void;
    PutImage(drawable: number, gc: number, image: Record<string, number>): void;
    GetImage(...args: [...numbers: number[], callback: Callback<unknown>]): void;
  }

  export interface Cursor {
    x: number;
    y: number;
    width: number;
    height: number;
    xhot: number;
    yhot: number;
    cursorImage: Buffer;
  }

  export interface Extensions {
    shm: Shm;
    fixes: { GetCursorImage(callback: Callback<Cursor>): void };
  }

  type Values = Record<string, number>;

  export interface XClient extends EventEmitter {
    stream?: Duplex;
    screenNum: number | string;
    atoms: Record<string, number>;
    require<N extends keyof Extensions>(name: N, callback: Callback<Extensions[N]>): void;
    AllocID(): number;
    GetInputFocus(callback: Callback<unknown>): void;
    InternAtom(onlyIfExists: boolean, name: string, callback: Callback<number>): void;
    CreateWindow(...args: [...numbers: number[], values: Values]): void;
    ChangeWindowAttributes(window: number, values: Values, callback: Callback<void>): void;
    MapWindow(window: number): void;
    DestroyWindow(window: number): void;
    GetGeometry(drawable: number, callback: Callback<{ width: number; height: number; depth: number }>): void;
    QueryTree(window: number, callback: Callback<{ children: number[] }>): void;
    TranslateCoordinates(...args: [...numbers: number[], callback: Callback<{ destX: number; destY: number }>]): void;
    ChangeProperty(...args: [...numbers: number[], data: Buffer | number[]]): void;
    GetProperty(...args: [...numbers: number[], callback: Callback<{ data: Buffer }>]): void;
    GetKeyboardMapping(first: number, count: number, callback: Callback<number[][]>): void;
    CreateGC(gc: number, drawable: number, values: Values): void;
    FreeGC(gc: number): void;
    PolyFillRectangle(drawable: number, gc: number, rectangles: number[]): void;
    PutImage(...args: [...numbers: number[], data: Buffer]): void;
    GetImage(...args: [...numbers: number[], callback: Callback<{ data: Buffer }>]): void;
  }

  const x11: {
    createClient(options: { display: string }, callback: Callback<XDisplay>): XClient;
    eventMask: Record<string, number>;
    keySyms: Record<string, { code: number }>;
  };
  export default x11;
}
