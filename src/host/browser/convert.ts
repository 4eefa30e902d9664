import { hasCodec } from '../../backends/webcodecs/support.ts';
import { MillraceError } from '../../core/index.ts';
import { launch } from '../../launch/index.ts';
import { BlobSink } from '../../plugins/web/index.ts';
import { type ConversionOptions, runConversion } from '../../recipes/conversion.ts';
import { discover } from '../../recipes/discover.ts';
import { type Input, sourceFor } from '../../recipes/input.ts';
import { planMiddle, targetOf } from '../../recipes/plan.ts';
import { YUV420 } from '../../recipes/targets.ts';

/** What {@link convert} can be given. */
export type ConvertOptions = ConversionOptions;

/** The codecs of `convert` that a browser may encode, with FFmpeg's names. */
const ENCODED = { h264: 'h264', h265: 'hevc', vp8: 'vp8', vp9: 'vp9', av1: 'av1', aac: 'aac', opus: 'opus' };

/**
 * Converts a `File`, a `Blob` or a URL to the kind of file that `output` names. Streams that fit are copied, and the
 * rest are encoded. With a handle for its output, the file is written as it is made.
 */
export async function convert(
  input: Input | Blob,
  output: string | FileSystemFileHandle,
  options: ConvertOptions = {},
): Promise<File> {
  const name = typeof output === 'string' ? output : output.name;
  const { codecs, unusual = [] } = targetOf(name);
  const candidates = Object.entries(ENCODED).filter(([codec]) =>
    [...codecs, ...unusual].some((held) => held === codec),
  );
  const [found, ...answers] = await Promise.all([
    discover(input, options),
    ...candidates.map(([, codec]) => hasCodec('encode', codec)),
  ]);
  const encodable = candidates.flatMap(([codec], i) => (answers[i] ? codec : []));
  const title = input instanceof Blob ? ((input as File).name ?? 'the Blob') : String(input);
  const { chains, omissions } = planMiddle(title, name, found, options, encodable);
  for (const omission of omissions) options.onWarning?.(new MillraceError('wrong-type', omission));
  // The encoders here take nothing but 4:2:0, and caps that said so would turn each VideoFrame into bytes.
  const middle = chains.join('\n').replaceAll(`${YUV420} ! `, '');
  const sink = typeof output === 'string' ? new BlobSink() : output;
  const parts = ['', ` ! ${middle} ! `, ''];
  await runConversion(launch(Object.assign(parts, { raw: parts }), sourceFor(input), sink), options);
  if (!(sink instanceof BlobSink)) return sink.getFile();
  return new File([sink.blob], name, { type: sink.blob.type });
}
