import { availableParallelism } from 'node:os';
import { after, type MaybePromise, type MediaBuffer } from '../../core/index.ts';
import { copyPlanes, PictureMemory, type Plane, VideoInfo } from '../../media/index.ts';
import type { Scaler, ScalerSettings, ScalerSide } from '../scaler.ts';
import { av, check, type NativeFrame } from './library.ts';
import { offThread } from './off-thread.ts';
import {
  bufferOfFrame,
  descriptionOf,
  type FrameDescription,
  frameOfBuffer,
  planesOf,
  retireFrame,
  spareFrame,
  type ViewCache,
} from './pictures.ts';

/**
 * With fewer pixels than this, in and out together, a trip through the thread pool costs more than it frees. It frees least
 * where there are too few cores for a decoder and an encoder to leave one idle.
 */
const OFF_THREAD_PIXELS = availableParallelism() > 2 ? 1_000_000 : 4_000_000;
const POOLED_FRAMES = 16;

const DITHERS = { none: 'none', ordered: 'auto', diffused: 'ed' };

function allocate({ info, colorimetry }: ScalerSide): NativeFrame {
  const frame = Object.assign(spareFrame(), descriptionOf(info, colorimetry));
  check(frame.getBuffer(0), 'failed', 'cannot allocate a picture');
  return frame;
}

/** The context is never initialised: only then does swscale take the matrix and the range from each frame. */
class FrameScaler implements Scaler {
  readonly #settings: ScalerSettings;
  readonly #context = new av.SoftwareScaleContext();
  readonly #input: FrameDescription;
  readonly #isLarge: boolean;
  /** A frame here is free when nothing else refers to its picture, neither a buffer nor an encoder. */
  readonly #pool: NativeFrame[] = [];
  /** New views for each picture would cost a full collection every few pictures. */
  readonly #views = new WeakMap<NativeFrame, ViewCache>();
  /** Where a picture that FFmpeg does not hold is put first. */
  #staging: { frame: NativeFrame; planes: Plane[] } | undefined;

  constructor(settings: ScalerSettings) {
    const { input, output, kernel, cubic, dither, threads } = settings;
    this.#settings = settings;
    this.#input = descriptionOf(input.info, input.colorimetry);
    this.#isLarge = input.info.width * input.info.height + output.info.width * output.info.height >= OFF_THREAD_PIXELS;
    this.#context.allocContext();
    const options = {
      sws_flags: kernel === 'nearest' ? 'neighbor' : kernel,
      sws_dither: DITHERS[dither],
      threads,
      ...(cubic && { param0: cubic[0], param1: cubic[1] }),
    };
    for (const [name, value] of Object.entries(options))
      check(av.Option.set(this.#context, name, String(value)), 'failed', `cannot set the scaler's ${name}`);
  }

  scale(buffer: MediaBuffer): MaybePromise<MediaBuffer> {
    const source = this.#frameOf(buffer);
    // swscale refuses to make a progressive frame of one that its decoder has flagged as interlaced.
    source.flags = 0;
    const target = this.#freeFrame();
    return this.#isLarge
      ? offThread(() => this.#context.scaleFrame(target, source)).then((result) => this.#finish(result, source, target))
      : this.#finish(this.#context.scaleFrameSync(target, source), source, target);
  }

  close(): void {
    this.#context.freeContext();
    this.#staging?.frame.free();
    for (const frame of this.#pool.splice(0)) frame.free();
  }

  #frameOf(buffer: MediaBuffer): NativeFrame {
    const { input } = this.#settings;
    if (buffer.memory instanceof PictureMemory) return frameOfBuffer(buffer, input.info, this.#input);
    if (!this.#staging) {
      const frame = allocate(input);
      this.#staging = { frame, planes: planesOf(frame, input.info) };
    }
    copyPlanes(input.info.planes(buffer), this.#staging.planes);
    return this.#staging.frame;
  }

  #freeFrame(): NativeFrame {
    const free = this.#pool.find((frame) => frame.isWritable);
    if (free) return free;
    if (this.#pool.length >= POOLED_FRAMES) this.#pool.shift()?.free();
    const frame = allocate(this.#settings.output);
    this.#pool.push(frame);
    this.#views.set(frame, {});
    return frame;
  }

  #finish(result: number, source: NativeFrame, target: NativeFrame): MediaBuffer {
    const { input, output } = this.#settings;
    if (source !== this.#staging?.frame) retireFrame(source);
    if (result < 0) check(result, 'failed', `cannot convert ${input.info.format.name} to ${output.info.format.name}`);
    const frame = spareFrame();
    check(frame.ref(target), 'failed', 'cannot share a picture');
    return bufferOfFrame(frame, output.info, this.#views.get(target));
  }
}

/**
 * The pairs of formats for which swscale, when the size stays, has a short cut that spoils the last column or row, with
 * the sizes at which it does.
 */
const FAULTY_PAIRS: readonly [from: RegExp, to: RegExp, when: 'always' | 'odd'][] = [
  [/^P010/, /^NV12$/, 'always'],
  [/^(I420|YV12|A420)/, /^P010/, 'odd'],
  [/^(I420|YV12|YUY2|UYVY|NV24)$/, /^(I420|YV12|A420)$/, 'odd'],
  [/^Y42B$/, /^(YUY2|UYVY)$/, 'odd'],
  [/^A420$/, /RGB|BGR/, 'odd'],
  [/^(I420|YV12|A420|NV12|NV21|P010)/, /^RGBA64/, 'odd'],
];

/** A format to go by way of, for a conversion that swscale gets wrong in one step. */
function detourOf({ input, output: { info } }: ScalerSettings): ScalerSide | undefined {
  const { format, width, height, caps } = input.info;
  if (width !== info.width || height !== info.height || format === info.format) return undefined;
  const isOdd = (width % 2) + (height % 2) > 0;
  const isFaulty = FAULTY_PAIRS.some(
    ([from, to, when]) => (isOdd || when === 'always') && from.test(format.name) && to.test(info.format.name),
  );
  if (!isFaulty) return undefined;
  return { ...input, info: new VideoInfo(caps.with({ format: format.hasAlpha ? 'A444_10LE' : 'Y444_16LE' })) };
}

/** Opens a scaler on swscale. */
export function open(settings: ScalerSettings): Scaler {
  const detour = detourOf(settings);
  if (!detour) return new FrameScaler(settings);
  const [first, second] = [{ output: detour }, { input: detour }].map(
    (side) => new FrameScaler({ ...settings, ...side }),
  );
  return {
    scale: (buffer) =>
      after(first.scale(buffer), (between) =>
        after(second.scale(between), (result) => {
          between.release();
          return result;
        }),
      ),
    close() {
      first.close();
      second.close();
    },
  };
}
