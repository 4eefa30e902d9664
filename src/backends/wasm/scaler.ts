import type { MaybePromise, MediaBuffer } from '../../core/index.ts';
import { VideoInfo } from '../../media/index.ts';
import { generalScalers, type Scaler, type ScalerSettings } from '../scaler.ts';
import { kernelPool } from './arena.ts';
import { type Conversion, packing, resizing, subsampling } from './conversions.ts';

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
  const reformatting = keepsFormat ? undefined : (packing(sized, output) ?? subsampling(sized, output));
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

/** Where kernels read pictures with no copy. */
export const pool = kernelPool;

/** Opens a scaler on kernels, or on the general back end for what they do not do. */
export function open(settings: ScalerSettings): MaybePromise<Scaler> {
  const scale = plan(settings);
  return scale ? { scale, close() {} } : generalScalers.load().then((general) => general.open(settings));
}
