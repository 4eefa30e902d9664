import { FRAME_FORMATS, frameOf } from '../../backends/webcodecs/frames.ts';
import { Sink } from '../../base/index.ts';
import { type Caps, type MediaBuffer, MILLISECOND, MillraceError, Rank } from '../../core/index.ts';
import { rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { FRAME_CAPS } from '../../media/video/frame-caps.ts';
import { objectProp } from './object-prop.ts';

/** A canvas of a page, or of a worker. */
export type Canvas = HTMLCanvasElement | OffscreenCanvas;

/** Draws pictures on a canvas, which it gives their size. */
export class CanvasSink extends Sink.define({
  name: 'canvassink',
  example: 'videotestsrc num-buffers=15 ! canvassink',
  klass: 'Sink/Video',
  summary: 'Draws pictures on a canvas',
  rank: Rank.primary,
  caps: `${rawVideoCaps(FRAME_FORMATS)}; ${FRAME_CAPS}`,
  props: {
    canvas: objectProp<Canvas>(
      'The canvas; by default, one that it adds to the page while it runs',
      'HTMLCanvasElement',
      'OffscreenCanvas',
    ),
  },
  defaults: { qos: true, maxLateness: 20 * MILLISECOND },
}) {
  #own: HTMLCanvasElement | undefined;
  #target: { context: CanvasDrawImage & CanvasRect; info: VideoInfo; width: number } | undefined;

  protected override onOpen(): void {
    if (this.props.canvas || typeof document === 'object') return;
    throw new MillraceError('not-found', 'a worker has no page to draw on', {
      hint: 'put an OffscreenCanvas in the place of the sink',
    });
  }

  protected override onCaps(caps: Caps): void {
    const info = new VideoInfo(caps);
    if (!this.props.canvas) this.#own ??= document.body.appendChild(document.createElement('canvas'));
    const canvas = (this.props.canvas ?? this.#own) as OffscreenCanvas;
    const width = Math.round(info.width * Number(info.pixelAspectRatio));
    if (canvas.width !== width || canvas.height !== info.height) Object.assign(canvas, { width, height: info.height });
    const context = canvas.getContext('2d');
    if (!context) throw new MillraceError('busy', `the canvas of ${this} already has a context that is not 2d`);
    this.#target = { context, info, width };
  }

  protected override onPreroll(buffer: MediaBuffer): void {
    this.render(buffer);
  }

  protected override render(buffer: MediaBuffer): void {
    if (!this.#target) return;
    const { context, info, width } = this.#target;
    const frame = frameOf(buffer, info);
    if (info.format.hasAlpha) context.clearRect(0, 0, width, info.height);
    context.drawImage(frame, 0, 0, width, info.height);
    frame.close();
  }

  protected override onStop(): void {
    this.#own?.remove();
    this.#own = this.#target = undefined;
  }
}
