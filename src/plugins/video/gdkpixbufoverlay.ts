import { pictureLoops } from '../../backends/pictures.ts';
import { scalers } from '../../backends/scaler.ts';
import type { Picture } from '../../base/index.ts';
import { type MaybePromise, MillraceError, prop } from '../../core/index.ts';
import {
  blockOf,
  copyPlanes,
  overlapOf,
  type Rectangle,
  rawVideoCaps,
  VideoInfo,
  windowOf,
} from '../../media/index.ts';
import { Adaptor } from './adaptor.ts';
import { LevelFilter } from './level-filter.ts';
import { readPicture, type Still } from './picture-file.ts';
import { CANVAS_FORMATS, Sprite } from './sprite.ts';

const pixels = (doc: string, min?: number) =>
  prop.int({ ...(min === 0 && { min }), default: 0, controllable: true, doc });
const share = (doc: string) => prop.number({ min: -1, max: 1, default: 0, controllable: true, doc });

/** A sprite of `still` that fills `inner`, with clear pixels from the corner to there and on to a whole block. */
async function spriteOf(still: Still, canvas: VideoInfo, inner: Rectangle): Promise<Sprite> {
  const block = blockOf(canvas.format);
  const width = Math.ceil((inner.x + inner.width) / block.width) * block.width;
  const height = Math.ceil((inner.y + inner.height) / block.height) * block.height;
  const adaptor = new Adaptor(still.info, still.info, inner.width, inner.height);
  const scaled = await adaptor.adapt(still.buffer.share());
  const info = new VideoInfo(still.info.caps.with({ width, height }));
  const padded = info.acquire(pictureLoops.api.pool);
  padded.data.fill(0);
  copyPlanes(adaptor.output.planes(scaled), windowOf(info.format, info.planes(padded), inner));
  scaled.release();
  adaptor.close();
  const sprite = new Sprite(info, canvas);
  await sprite.load(padded);
  padded.release();
  return sprite;
}

/** Draws a picture from a file over video. */
export class GdkPixbufOverlay extends LevelFilter.define({
  name: 'gdkpixbufoverlay',
  summary: 'Draws a picture from a file over video',
  example: 'videotestsrc num-buffers=10 ! gdkpixbufoverlay offset-x=-10 offset-y=10 alpha=0.8 ! fakesink',
  caps: rawVideoCaps(CANVAS_FORMATS),
  needs: [scalers],
  props: {
    location: prop.string({ doc: 'The file to draw, such as a PNG; with none, video passes untouched' }),
    offsetX: pixels('Pixels from the left edge, or from the right if negative'),
    offsetY: pixels('Pixels from the top edge, or from the bottom if negative'),
    relativeX: share("A share of the video's width to add to offset-x"),
    relativeY: share("A share of the video's height to add to offset-y"),
    coefX: share("A further share of the video's width, when the position is absolute"),
    coefY: share("A further share of the video's height, when the position is absolute"),
    positioningMode: prop.enum({
      values: ['pixels-relative-to-edges', 'pixels-absolute'],
      default: 'pixels-relative-to-edges',
      controllable: true,
      doc: 'Whether a negative position counts from the far edge, or lies before the near one',
    }),
    overlayWidth: pixels("The width to scale to; 0 is the picture's own", 0),
    overlayHeight: pixels("The height to scale to; 0 is the picture's own", 0),
    alpha: prop.number({ min: 0, max: 1, default: 1, controllable: true, doc: 'How opaque the picture is' }),
  },
  unbuilt: ['pixbuf'],
}) {
  #file: { location: string; still: Still } | undefined = undefined;
  #drawn: { key: string; sprite: Sprite } | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return !this.props.location || this.props.alpha === 0;
  }

  protected override async onStart(): Promise<void> {
    if (this.props.location) await this.#read(this.props.location);
  }

  protected override onStop(): void {
    this.#drawn?.sprite.close();
    this.#file = this.#drawn = undefined;
  }

  protected override filter(picture: Picture): MaybePromise<void> {
    const { location, alpha } = this.props;
    if (!location) return;
    if (this.#file?.location !== location) return this.#read(location).then(() => this.filter(picture));
    const { info, planes } = picture;
    const { still } = this.#file;
    const area = this.#areaOn(info, still.info);
    const block = blockOf(info.format);
    const [x, y] = [Math.floor(area.x / block.width) * block.width, Math.floor(area.y / block.height) * block.height];
    const inner = { ...area, x: area.x - x, y: area.y - y };
    const key = String(Object.values(inner));
    if (this.#drawn?.key !== key || this.#drawn.sprite.canvas !== info) {
      return spriteOf(still, info, inner).then((sprite) => {
        this.#drawn?.sprite.close();
        this.#drawn = { key, sprite };
        return this.filter(picture);
      });
    }
    const { sprite } = this.#drawn;
    const whole = { x: 0, y: 0, width: info.width, height: info.height };
    const part = overlapOf(whole, { x, y, width: sprite.width, height: sprite.height });
    if (part) sprite.draw(planes, { x, y, opacity: alpha, operator: 'over' }, part);
  }

  #areaOn(video: VideoInfo, own: VideoInfo): Rectangle {
    const { offsetX, offsetY, relativeX, relativeY, coefX, coefY, positioningMode } = this.props;
    const [width, height] = [this.props.overlayWidth || own.width, this.props.overlayHeight || own.height];
    const place = (offset: number, relative: number, further: number, room: number, size: number): number => {
      if (positioningMode === 'pixels-absolute') return Math.trunc(offset + (relative + further) * room);
      return Math.trunc(offset + relative * room + (offset < 0 || relative < 0 ? room - size : 0));
    };
    const x = place(offsetX, relativeX, coefX, video.width, width);
    return { x, y: place(offsetY, relativeY, coefY, video.height, height), width, height };
  }

  async #read(location: string): Promise<void> {
    const still = await readPicture(this, location).catch((cause: unknown) => {
      const { code, message } = MillraceError.from(cause);
      throw new MillraceError(code, `${this} cannot draw "${location}": ${message}`, {
        cause,
        hint: 'set location to a picture, such as a PNG or a JPEG',
      });
    });
    this.onStop();
    this.#file = { location, still };
  }
}
