import { after, type Caps, type MaybePromise, type MediaBuffer } from '../core/index.ts';
import { type Plane, rawVideoCaps, VideoInfo } from '../media/index.ts';
import { Transform, type Transformed } from './transform.ts';

/** A picture that a filter may change in place. Its views are valid during the call. */
export interface Picture {
  planes: readonly Plane[];
  width: number;
  height: number;
  info: VideoInfo;
  /** For its times and flags. */
  buffer: MediaBuffer;
}

/** The base of elements that change each picture in place. A picture that is shared or read-only is copied first. */
export abstract class VideoFilter extends Transform.define({
  klass: 'Filter/Effect/Video',
  caps: rawVideoCaps(),
  defaults: { qos: true },
}) {
  #info: VideoInfo | undefined = undefined;

  protected abstract filter(picture: Picture): MaybePromise<void>;

  /** Called with each format, before the pictures that have it. */
  protected onFormat(_info: VideoInfo): MaybePromise<void> {}

  protected override onCaps(input: Caps): MaybePromise<void> {
    this.#info = new VideoInfo(input);
    return this.onFormat(this.#info);
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<Transformed> {
    const info = this.#info as VideoInfo;
    const planes = info.planes(buffer.makeWritable(this.pool));
    const done = this.filter({ planes, width: info.width, height: info.height, info, buffer });
    return done instanceof Promise ? after(done, () => buffer) : buffer;
  }
}
