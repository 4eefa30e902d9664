import type { Screen } from '../../backends/devices/screens.ts';
import { xServers } from '../../backends/devices.ts';
import { type Created, Source } from '../../base/index.ts';
import { Caps, type Format, Fraction, type Latency, MillraceError, type Pad, prop } from '../../core/index.ts';
import { type Rectangle, VideoInfo } from '../../media/index.ts';

const CAPS = Caps.parse(
  'video/x-raw,format=BGRx,width=[1,max],height=[1,max],framerate=[1/100,1000/1],pixel-aspect-ratio=1/1',
);

/** Captures an X display, or one window on it. */
export class XImageSrc extends Source.define({
  name: 'ximagesrc',
  klass: 'Source/Video',
  summary: 'Captures an X display, or one window on it',
  example: 'ximagesrc num-buffers=10 ! videoconvert ! x264enc ! mp4mux ! filesink location=screen.mp4',
  exampleNeeds: 'an X display',
  caps: CAPS,
  needs: [xServers],
  props: {
    displayName: prop.string({ doc: 'The name of the display; by default, that in DISPLAY' }),
    xid: prop.uint64({
      max: 2 ** 32 - 1,
      default: 0,
      doc: 'The number of the window to capture; 0 is the whole screen',
    }),
    xname: prop.string({ doc: 'The title of the window to capture' }),
    showPointer: prop.boolean({ default: true, doc: 'Whether the pointer is drawn' }),
    startx: prop.uint({ default: 0, doc: 'The first column to capture' }),
    starty: prop.uint({ default: 0, doc: 'The first row to capture' }),
    endx: prop.uint({ default: 0, doc: 'The last column to capture; 0 is the last that there is' }),
    endy: prop.uint({ default: 0, doc: 'The last row to capture; 0 is the last that there is' }),
    remote: prop.boolean({ default: false, doc: 'Whether to do without shared memory' }),
  },
  ignored: ['use-damage'],
}) {
  #screen: Screen | undefined = undefined;
  #part: Rectangle | undefined = undefined;
  #info: VideoInfo | undefined = undefined;
  /** The number of the earliest picture that may come next, counted from the start of running time. */
  #next = 0;

  override get isLive(): boolean {
    return true;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    return { ...super.latency, min: this.#info?.timeOf(1) ?? 0 };
  }

  protected override async onStart(): Promise<void> {
    const { displayName: display, xid, xname: title, remote: isRemote } = this.props;
    this.checkAccess({ kind: 'device', name: `the X display${display ? ` "${display}"` : ''}` });
    this.#screen = await xServers.api.openScreen({ display, handle: xid || undefined, title, isRemote });
    this.#part = await this.#measure(this.#screen);
    this.reconfigure();
  }

  protected override onStop(): void {
    this.#screen?.close();
    this.#screen = this.#part = this.#info = undefined;
  }

  protected override queryCaps(_pad: Pad): Caps {
    return this.#part ? CAPS.with({ width: this.#part.width, height: this.#part.height }) : CAPS;
  }

  protected override fixate(caps: Caps): Caps {
    return caps.fixate({ framerate: new Fraction(25) });
  }

  protected override onCaps(caps: Caps): void {
    this.#info = new VideoInfo(caps);
    this.#next = 0;
  }

  protected override async create(): Promise<Created> {
    const [screen, info] = [this.#screen as Screen, this.#info as VideoInfo];
    const sleep = this.sleepUntil(info.timeOf(this.#next));
    if (sleep) return sleep;
    const part = await this.#measure(screen);
    this.#part = part;
    if (part.width !== info.width || part.height !== info.height) {
      this.reconfigure();
      return 'ok';
    }
    const number = Math.max(this.#next, info.frameAt(this.context.runningTime));
    const buffer = info.acquire(this.pool);
    try {
      await screen.grab(part, buffer.data, this.props.showPointer);
    } catch (error) {
      buffer.release();
      const now = await this.#measure(screen);
      if (now.width === part.width && now.height === part.height) throw error;
      return 'ok';
    }
    this.#next = number + 1;
    return buffer.assign({ pts: info.timeOf(number), duration: info.timeOf(number + 1) - info.timeOf(number) });
  }

  async #measure(screen: Screen): Promise<Rectangle> {
    const whole = await screen.measure();
    const { startx: x, starty: y, endx, endy } = this.props;
    const width = Math.min(whole.width, endx ? endx + 1 : whole.width) - x;
    const height = Math.min(whole.height, endy ? endy + 1 : whole.height) - y;
    if (width > 0 && height > 0) return { x, y, width, height };
    throw new MillraceError(
      'invalid-value',
      `the part to capture has none of the ${whole.width}x${whole.height} pixels`,
      {
        hint: 'startx and starty must be inside the picture, and before endx and endy',
      },
    );
  }
}
