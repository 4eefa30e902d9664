import type { MaybePromise, MediaBuffer } from '../../core/index.ts';
import { PictureMemory, VideoInfo } from '../../media/index.ts';
import { generalScalers, type Scaler, type ScalerSettings } from '../scaler.ts';
import { kernelPool } from './arena.ts';
import { type Conversion, packing, reordering, resizing, subsampling } from './conversions.ts';

type Step = (buffer: MediaBuffer) => MediaBuffer;

const stepOf =
  (convert: Conversion, input: VideoInfo, output: VideoInfo): Step =>
  (buffer) => {
    const planes = input.planes(buffer);
    const result = output.acquire(kernelPool);
    convert(planes, output.planes(result));
    return result;
  };

/** A new size, a new format, or one after the other, if kernels can do all that is asked. */
function plan({ input, output, kernel, threads }: ScalerSettings): Step | undefined {
  const [from, to] = [input.colorimetry, output.colorimetry];
  if (threads !== 1 || from.transfer !== to.transfer || from.primaries !== to.primaries) return undefined;
  const { width, height } = output.info;
  const sized = { ...input, info: new VideoInfo(input.info.caps.with({ width, height })) };
  const keepsFormat = input.info.format === output.info.format && from.matrix === to.matrix && from.range === to.range;
  const reformatting = keepsFormat
    ? undefined
    : (packing(sized, output) ?? subsampling(sized, output) ?? reordering(sized, output));
  const reformat = reformatting && stepOf(reformatting, sized.info, output.info);
  if (width === input.info.width && height === input.info.height) return reformat;
  if (!(keepsFormat || reformat) || (kernel !== 'nearest' && kernel !== 'area' && kernel !== 'bilinear'))
    return undefined;
  const resampling = resizing(input.info, sized.info, kernel);
  const resize = resampling && stepOf(resampling, input.info, sized.info);
  if (!resize || !reformat) return resize;
  return (buffer) => {
    const between = resize(buffer);
    const result = reformat(between);
    between.release();
    return result;
  };
}

/** Plans at the first picture. A decoder's pictures stay with the general back end, which needs no copy in or out. */
class KernelScaler implements Scaler {
  readonly #settings: ScalerSettings;
  #step: Step | undefined;
  #general: Scaler | undefined;

  constructor(settings: ScalerSettings) {
    this.#settings = settings;
  }

  scale(buffer: MediaBuffer): MaybePromise<MediaBuffer> {
    if (this.#general) return this.#general.scale(buffer);
    const { memory } = buffer;
    const staysNative = memory instanceof PictureMemory && memory.isNative && !this.#settings.isDrawn;
    if (!staysNative) this.#step ??= plan(this.#settings);
    return this.#step ? this.#step(buffer) : this.#openGeneral(buffer);
  }

  close(): void {
    this.#general?.close();
  }

  async #openGeneral(buffer: MediaBuffer): Promise<MediaBuffer> {
    this.#general = await (await generalScalers.load()).open(this.#settings);
    return this.#general.scale(buffer);
  }
}

/** Where kernels read pictures with no copy. */
export const pool = kernelPool;

/** Opens a scaler on kernels, and on the general back end for what they do not do. */
export const open = (settings: ScalerSettings): Scaler => new KernelScaler(settings);
