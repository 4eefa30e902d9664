import type { MaybePromise, MediaBuffer } from '../../core/index.ts';
import { PictureMemory, VideoInfo } from '../../media/index.ts';
import { generalScalers, type Scaler, type ScalerSettings, type ScalerSide } from '../scaler.ts';
import { kernelPool } from './arena.ts';
import { type Conversion, packing, resizing, subsampling } from './conversions.ts';
import { isPlainYuv, reordering, repacking } from './repacking.ts';

type Step = (buffer: MediaBuffer) => MediaBuffer;

const stepOf =
  (convert: Conversion, input: VideoInfo, output: VideoInfo): Step =>
  (buffer) => {
    const planes = input.planes(buffer);
    const result = output.acquire(kernelPool);
    convert(planes, output.planes(result));
    return result;
  };

const inTurn =
  (first: Step, second: Step): Step =>
  (buffer) => {
    const between = first(buffer);
    const result = second(between);
    between.release();
    return result;
  };

function reformatting(input: ScalerSide, output: ScalerSide): Step | undefined {
  const direct =
    packing(input, output) ?? subsampling(input, output) ?? repacking(input, output) ?? reordering(input, output);
  if (direct) return stepOf(direct, input.info, output.info);
  // A camera's packed YUV goes to RGB by way of planes.
  const { format, caps } = input.info;
  if (!isPlainYuv(format) || format.planes.length > 1) return undefined;
  const planar = { ...input, info: new VideoInfo(caps.with({ format: 'Y42B' })) };
  const [unpack, pack] = [repacking(input, planar), packing(planar, output)];
  return unpack && pack && inTurn(stepOf(unpack, input.info, planar.info), stepOf(pack, planar.info, output.info));
}

/** A new size, a new format, or one after the other, if kernels can do all that is asked. */
function plan({ input, output, kernel, threads }: ScalerSettings): Step | undefined {
  const [from, to] = [input.colorimetry, output.colorimetry];
  if (threads !== 1 || from.transfer !== to.transfer || from.primaries !== to.primaries) return undefined;
  const { width, height } = output.info;
  const sized = { ...input, info: new VideoInfo(input.info.caps.with({ width, height })) };
  const keepsFormat = input.info.format === output.info.format && from.matrix === to.matrix && from.range === to.range;
  const reformat = keepsFormat ? undefined : reformatting(sized, output);
  if (width === input.info.width && height === input.info.height) return reformat;
  if (!(keepsFormat || reformat) || (kernel !== 'nearest' && kernel !== 'area' && kernel !== 'bilinear'))
    return undefined;
  const resampling = resizing(input.info, sized.info, kernel);
  const resize = resampling && stepOf(resampling, input.info, sized.info);
  return resize && reformat ? inTurn(resize, reformat) : resize;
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
