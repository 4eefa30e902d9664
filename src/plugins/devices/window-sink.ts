import type { Display, Size, WindowEvent } from '../../backends/devices/screens.ts';
import { scalers } from '../../backends/scaler.ts';
import { Sink } from '../../base/index.ts';
import {
  type Caps,
  type Fields,
  Fraction,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  MillraceError,
  prop,
  Structure,
  Turns,
  TypedNumber,
} from '../../core/index.ts';
import { rootOf } from '../../launch/root.ts';
import { type Rectangle, rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { fit, Painter } from './painter.ts';

/** A sink that can draw in a window of the program's. It is the source of the `prepare-window-handle` message. */
export interface VideoOverlay {
  /** Draws in the window that has this number, such as an X window id. With none, the sink makes its own. */
  setWindowHandle(handle: number | undefined): void;
  /** Keeps to a part of the window. With none, it uses all of it. */
  setRenderRectangle(area: Rectangle | undefined): void;
  /** Draws the latest picture again. */
  expose(): void;
}

/** The base of sinks that show pictures in a window. It owns their conversion and their place, and the window's events. */
export abstract class WindowSink
  extends Sink.define({
    klass: 'Sink/Video',
    caps: rawVideoCaps(),
    needs: [scalers],
    props: {
      forceAspectRatio: prop.boolean({
        default: true,
        doc: 'Whether the picture keeps its shape, between black borders',
      }),
      pixelAspectRatio: prop.object<Fraction, Fraction | string>({
        doc: "The shape of the display's pixels; by default, square",
        accept: prop.fraction({ default: new Fraction(1), min: 0.01, max: 100, doc: '' }).accept,
      }),
      handleEvents: prop.boolean({ default: true, doc: 'Whether keys and the mouse become navigation events' }),
      handleExpose: prop.boolean({
        default: true,
        doc: 'Whether the picture is drawn again when the window is uncovered',
      }),
      showPrerollFrame: prop.boolean({ default: true, doc: 'Whether the picture that waits in a pause is shown' }),
      title: prop.string({ default: 'Millrace', doc: 'The title of the window' }),
      windowWidth: prop.uint64({ default: 0, readonly: true, doc: 'The width of the window' }),
      windowHeight: prop.uint64({ default: 0, readonly: true, doc: 'The height of the window' }),
    },
    defaults: { qos: true, maxLateness: 5 * MILLISECOND, processingDeadline: 15 * MILLISECOND },
  })
  implements VideoOverlay
{
  #display: Display | undefined = undefined;
  #painter: Painter | undefined = undefined;
  #info: VideoInfo | undefined = undefined;
  #handle: number | undefined = undefined;
  #area: Rectangle | undefined = undefined;
  /** The opening and closing of windows, one after another. */
  readonly #changes = new Turns();
  #isClosed = false;

  constructor(name?: string) {
    super(name);
    this.compute('windowWidth', () => this.#painter?.window.width ?? 0);
    this.compute('windowHeight', () => this.#painter?.window.height ?? 0);
  }

  protected abstract openDisplay(): MaybePromise<Display>;

  setWindowHandle(handle: number | undefined): void {
    if (this.#handle === (handle || undefined)) return;
    this.#handle = handle || undefined;
    if (this.#painter) this.inBackground(this.#changes.run(() => this.#openWindow()));
  }

  setRenderRectangle(area: Rectangle | undefined): void {
    const isWhole = (value: number): boolean => Number.isInteger(value) && Math.abs(value) < 2 ** 15;
    if (area && !([area.x, area.y, area.width, area.height].every(isWhole) && area.width > 0 && area.height > 0))
      throw new MillraceError('invalid-value', 'a render rectangle needs x, y, width and height in whole pixels');
    this.#area = area && { ...area };
    this.expose();
  }

  expose(): void {
    this.inBackground(this.#whileShowing((painter) => painter.redraw()));
  }

  protected override async onOpen(): Promise<void> {
    this.#display = await this.openDisplay();
  }

  protected override onClose(): void {
    this.#display?.close();
    this.#display = undefined;
  }

  protected override onStart(): void {
    this.#isClosed = false;
  }

  protected override async onStop(): Promise<void> {
    this.#info = undefined;
    await this.#changes.run(() => this.#closeWindow());
  }

  protected override async onCaps(caps: Caps): Promise<void> {
    this.#info = new VideoInfo(caps);
    if (this.#painter) return;
    if (!this.#handle) this.#tell('prepare-window-handle');
    await this.#changes.run(() => this.#openWindow());
  }

  protected override onPreroll(buffer: MediaBuffer): MaybePromise<void> {
    return this.props.showPrerollFrame ? this.render(buffer) : undefined;
  }

  protected override render(buffer: MediaBuffer): Promise<void> {
    return this.#whileShowing((painter) => painter.show(buffer, this.#info as VideoInfo));
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'forceAspectRatio' || key === 'pixelAspectRatio') this.expose();
  }

  /** The failure of a window that has been closed meanwhile is of no interest. */
  async #whileShowing(work: (painter: Painter) => Promise<void>): Promise<void> {
    const painter = this.#painter;
    if (!painter || this.#isClosed) return;
    await work(painter).catch((error: unknown) => {
      if (painter === this.#painter) throw error;
    });
  }

  async #openWindow(): Promise<void> {
    const [display, info, before] = [this.#display, this.#info, this.#painter];
    if (!display || !info) return;
    const shape = this.#shapeOf(info);
    const isTooLarge = shape.width > display.width || shape.height > display.height;
    const { width, height } = isTooLarge
      ? fit(shape, { x: 0, y: 0, width: display.width, height: display.height })
      : shape;
    const listener = (event: WindowEvent): void => this.#heed(event);
    const window = await display.openWindow({ title: this.props.title, width, height, handle: this.#handle, listener });
    this.#painter = new Painter(window, (shown) => {
      const area = this.#area ?? { x: 0, y: 0, width: window.width, height: window.height };
      return { area, place: this.props.forceAspectRatio ? fit(this.#shapeOf(shown), area) : area };
    });
    if (before) this.inBackground(this.#whileShowing((painter) => painter.takeOver(before)));
    await before?.close();
    if (window.handle) this.#tell('have-window-handle', { 'window-handle': new TypedNumber('uint64', window.handle) });
  }

  async #closeWindow(): Promise<void> {
    const painter = this.#painter;
    this.#painter = undefined;
    await painter?.close();
  }

  /** The size at which a picture has its true shape on this display. */
  #shapeOf({ width, height, pixelAspectRatio }: VideoInfo): Size {
    const stretch = (Number(pixelAspectRatio) || 1) / Number(this.props.pixelAspectRatio ?? 1);
    return { width: Math.max(1, Math.round(width * stretch)), height };
  }

  #tell(name: string, fields?: Fields): void {
    this.post({ type: 'element', structure: new Structure(name, fields) });
  }

  #heed(event: WindowEvent): void {
    if (this.#isClosed) return;
    if (event.type === 'lost') this.fail(event.error);
    else if (event.type === 'closed') this.#endRun();
    else if (event.type === 'resized' || (event.type === 'exposed' && this.props.handleExpose)) this.expose();
    else if ('key' in event) this.inBackground(this.#navigate({ event: event.type, key: event.key }));
    else if ('button' in event && this.#painter?.drawn) {
      const { place, size } = this.#painter.drawn;
      const within = (offset: number, shown: number, whole: number): TypedNumber =>
        new TypedNumber('double', Math.min(whole, Math.max(0, (offset * whole) / shown)));
      const pointer = {
        pointer_x: within(event.x - place.x, place.width, size.width),
        pointer_y: within(event.y - place.y, place.height, size.height),
      };
      this.inBackground(this.#navigate({ event: event.type, button: event.button, ...pointer }));
    }
  }

  /** Offers an event to the elements upstream, and then to the program. */
  async #navigate(fields: Fields): Promise<void> {
    if (!this.props.handleEvents) return;
    const structure = new Structure('application/x-gst-navigation', fields);
    if (!(await this.sinkPad.sendUpstream({ type: 'custom', structure }))) this.#tell('GstNavigationMessage', fields);
  }

  /** A stop finishes the files of other branches, and lets `run()` resolve. */
  #endRun(): void {
    this.#isClosed = true;
    this.#tell('window-closed');
    this.inBackground(rootOf(this).setState('null'));
  }
}
