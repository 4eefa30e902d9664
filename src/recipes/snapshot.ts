import type { Sample } from '../base/index.ts';
import { MillraceError } from '../core/index.ts';
import { launch } from '../launch/index.ts';
import { asBytes } from '../media/video/frame-caps.ts';
import type { AppSink, AppSrc } from '../plugins/app/index.ts';

const ENCODERS = { 'image/png': 'pngenc', 'image/jpeg': 'jpegenc', 'image/webp': 'webpenc' };

/** The kinds of file that a picture can be made into. */
export type ImageType = keyof typeof ENCODERS;

/** Makes a file of a raw picture, with square pixels. */
export async function encodePicture({ data, caps }: Sample, type: ImageType): Promise<Uint8Array> {
  if (!Object.hasOwn(ENCODERS, type))
    throw new MillraceError('invalid-value', `a snapshot cannot be ${type}`, {
      hint: `use one of ${Object.keys(ENCODERS).join(', ')}`,
    });
  const pipeline = launch(
    `appsrc name=in format=time ! videoconvertscale ! video/x-raw,pixel-aspect-ratio=1/1 ! ${ENCODERS[type]} ! appsink name=out sync=false`,
  );
  const [input, output] = [pipeline.child<AppSrc>('in'), pipeline.child<AppSink>('out')];
  input.props.caps = asBytes(caps);
  const write = async (): Promise<void> => {
    await input.push(data, { pts: 0 });
    input.end();
  };
  const [sample] = await Promise.all([output.pull(), pipeline.run(), write()]);
  if (!sample) throw new MillraceError('encode-failed', `${ENCODERS[type]} gave no picture`);
  return sample.data;
}
