import { FrameFormat } from '../../backends/webcodecs/frames.ts';
import { type Created, Source, takesFrames } from '../../base/index.ts';
import {
  type Caps,
  type Format,
  Fraction,
  type Latency,
  MILLISECOND,
  MillraceError,
  type Pad,
  prop,
  Rank,
  SECOND,
} from '../../core/index.ts';
import { FRAME_CAPS, isOfFrames } from '../../media/video/frame-caps.ts';
import type { Canvas } from './canvas-sink.ts';
import { openDevice } from './user-media.ts';

/** How far a device's own times may stray from the clock before they are set by it again. */
const MOST_DRIFT = 100 * MILLISECOND;

/** Live pictures. */
interface Feed {
  rate: Fraction;
  /** The next frame, for the caller to close, or nothing at the end. */
  next(): Promise<VideoFrame | undefined>;
  close(): void;
}

/** Looks at something that changes by itself, at a steady rate. */
function sampling(picture: Canvas | HTMLVideoElement, rate: Fraction, isOver: () => boolean, close = () => {}): Feed {
  let due = 0;
  const next = async (): Promise<VideoFrame | undefined> => {
    const now = performance.now();
    due = Math.max(now, due + 1000 / Number(rate));
    await new Promise((resolve) => setTimeout(resolve, due - now));
    return isOver() ? undefined : new VideoFrame(picture, { timestamp: Math.round(due * 1000) });
  };
  return { rate, next, close };
}

async function feedOf(track: MediaStreamTrack): Promise<Feed> {
  const rate = Fraction.near(track.getSettings().frameRate || 30);
  const { MediaStreamTrackProcessor: Processor } = globalThis as {
    MediaStreamTrackProcessor?: new (init: object) => { readable: ReadableStream<VideoFrame> };
  };
  if (Processor) {
    const reader = new Processor({ track }).readable.getReader();
    return { rate, next: async () => (await reader.read()).value, close: () => void reader.cancel() };
  }
  const video = Object.assign(document.createElement('video'), {
    muted: true,
    playsInline: true,
    srcObject: new MediaStream([track]),
  });
  await video.play();
  return sampling(
    video,
    rate,
    () => track.readyState === 'ended',
    () => video.pause(),
  );
}

/** The base of live sources whose pictures are `VideoFrame`s. It learns their format from the first. */
abstract class FrameSource extends Source.define({ klass: 'Source/Video', caps: `video/x-raw; ${FRAME_CAPS}` }) {
  #feed: Feed | undefined;
  #format: FrameFormat | undefined;
  /** What is added to a frame's own time to make it a running time. */
  #shift: number | undefined;
  #last = -1;

  protected abstract openFeed(): Feed | Promise<Feed>;

  override get isLive(): boolean {
    return true;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    return { min: this.#period, max: Number.POSITIVE_INFINITY };
  }

  protected override async onStart(): Promise<void> {
    this.#feed = await this.openFeed();
    const first = await this.changed.race(this.#feed.next(), () => this.isInterrupted);
    if (first && !first.value) throw new MillraceError('read-failed', `the track of ${this} has ended`);
    if (first?.value) this.#learn(first.value);
  }

  protected override onStop(): void {
    this.#feed?.close();
    this.#feed = this.#format = this.#shift = undefined;
    this.#last = -1;
  }

  protected override queryCaps(pad: Pad): Caps {
    const format = this.#format;
    return format ? format.info.caps.merge(format.frameCaps) : pad.template.caps;
  }

  protected override fixate(caps: Caps): Caps {
    const format = this.#format;
    return format && takesFrames(this.srcPad, format.frameCaps) ? format.frameCaps : caps.fixate();
  }

  protected override async create(): Promise<Created> {
    const frame = await this.#feed?.next();
    const format = this.#format;
    if (!frame) return 'eos';
    if (this.isCancelled || !format?.fits(frame)) {
      this.#learn(frame);
      return 'ok';
    }
    const [own, now] = [frame.timestamp * 1000, this.context.runningTime];
    if (this.#shift === undefined || Math.abs(own + this.#shift - now) > MOST_DRIFT) this.#shift = now - own;
    this.#last = Math.max(this.#last + 1, own + this.#shift);
    const times = { pts: this.#last, duration: this.#period };
    const isKept = this.srcPad.caps && isOfFrames(this.srcPad.caps.structure);
    return (isKept ? format.wrap(frame) : await format.download(frame)).assign(times);
  }

  get #period(): number {
    return Math.round(SECOND / Number(this.#feed?.rate ?? 30));
  }

  /** Takes the format of a frame, and closes it. */
  #learn(frame: VideoFrame): void {
    if (!this.#format?.fits(frame)) {
      this.#format = new FrameFormat(frame, { framerate: this.#feed?.rate, 'pixel-aspect-ratio': new Fraction(1) });
      this.srcPad.needsReconfigure = true;
      this.srcPad.invalidateCaps();
    }
    frame.close();
  }
}

/** Gives the pictures of a track that the program owns. */
export class VideoTrackSrc extends FrameSource.define({
  name: 'videotracksrc',
  summary: 'Gives the pictures of a MediaStreamTrack',
}) {
  readonly #track: MediaStreamTrack;

  constructor(track: MediaStreamTrack) {
    super();
    this.#track = track;
  }

  protected openFeed(): Promise<Feed> {
    return feedOf(this.#track);
  }
}

/** Gives what a canvas shows, at the rate that downstream asks for, or 30 times a second. */
export class CanvasSrc extends FrameSource.define({ name: 'canvassrc', summary: 'Gives what a canvas shows' }) {
  readonly #canvas: Canvas;

  constructor(canvas: Canvas) {
    super();
    this.#canvas = canvas;
  }

  protected openFeed(): Feed {
    const wanted = this.srcPad.peerCaps().structures[0]?.fraction('framerate');
    return sampling(this.#canvas, wanted?.numerator ? wanted : new Fraction(30), () => false);
  }
}

/** Captures from a camera, in the size and at the rate that downstream asks for if it has those. */
export class CameraSrc extends FrameSource.define({
  name: 'camerasrc',
  example: 'camerasrc num-buffers=10 ! canvassink',
  summary: 'Captures from a camera',
  rank: Rank.primary,
  props: { device: prop.string({ doc: "The browser's deviceId; by default, the camera that it picks" }) },
}) {
  #track: MediaStreamTrack | undefined;

  protected override async onOpen(): Promise<void> {
    this.#track = await openDevice(this, 'video', {});
  }

  protected async openFeed(): Promise<Feed> {
    const track = this.#track as MediaStreamTrack;
    const [wanted] = this.srcPad.peerCaps().structures;
    const frameRate = Number(wanted?.fraction('framerate')) || undefined;
    await track.applyConstraints({ width: wanted?.number('width'), height: wanted?.number('height'), frameRate });
    const feed = await feedOf(track);
    // As with any camera, the rate in the caps is nominal, and the times tell the true one.
    return { ...feed, rate: frameRate ? Fraction.near(frameRate) : feed.rate };
  }

  protected override onClose(): void {
    this.#track?.stop();
  }
}
