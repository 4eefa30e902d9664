import type { MaybePromise, MillraceError } from '../../core/index.ts';
import type { Plane, Rectangle } from '../../media/index.ts';

export interface Size {
  width: number;
  height: number;
}

/** What happens to a window. A key has the name of its X keysym, and a place is in the window's pixels. */
export type WindowEvent =
  | { type: 'resized' | 'exposed' | 'closed' }
  | { type: 'lost'; error: MillraceError }
  | { type: 'key-press' | 'key-release'; key: string }
  | { type: 'mouse-move' | 'mouse-button-press' | 'mouse-button-release'; button: number; x: number; y: number };

/** Which window to open. */
export interface WindowSettings extends Size {
  title: string;
  /** The system's number for a window of the program's, to draw in instead of making one. */
  handle: number | undefined;
  listener(event: WindowEvent): void;
}

/** A window for pictures. Its size is always the latest. */
export interface VideoWindow extends Readonly<Size> {
  /** The system's number for it, if that is known. */
  readonly handle: number | undefined;
  /** Whether it has hardware to scale pictures. Any other gets them at the size at which they are shown. */
  readonly canScale: boolean;
  /** Shows a BGRx picture, with black borders. One call is in flight at a time. */
  draw(picture: Plane, place: Rectangle, borders: readonly Rectangle[]): MaybePromise<void>;
  close(): void;
}

/** An open connection to a display. */
export interface Display extends Readonly<Size> {
  openWindow(settings: WindowSettings): MaybePromise<VideoWindow>;
  close(): void;
}

/** A system that has windows. */
export interface WindowSystem {
  openDisplay(name: string | undefined): MaybePromise<Display>;
}

/** What to capture: a window by its number or its title, or else the whole screen. */
export interface ScreenSettings {
  display: string | undefined;
  handle: number | undefined;
  title: string | undefined;
  isRemote: boolean;
}

/** A screen or a window that is open for capture. */
export interface Screen {
  measure(): Promise<Size>;
  /** Fills `target` with a part of it, as BGRx. */
  grab(part: Rectangle, target: Uint8Array, showsPointer: boolean): Promise<void>;
  close(): void;
}

/** A system whose screens can be captured. */
export interface ScreenSystem {
  openScreen(settings: ScreenSettings): Promise<Screen>;
}
