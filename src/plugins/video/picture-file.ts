import type { Sample } from '../../base/index.ts';
import { type Element, MediaBuffer, MillraceError, Pipeline } from '../../core/index.ts';
import { VideoInfo } from '../../media/index.ts';

/** A picture in RGBA. */
export interface Still {
  info: VideoInfo;
  buffer: MediaBuffer;
}

/** Reads the first picture of a file, in any format that the registry's elements decode. */
export async function readPicture(owner: Element, location: string): Promise<Still> {
  await using pipeline = new Pipeline().workFor(owner);
  const { registry } = pipeline;
  const [source, decoder, converter, sink] = [
    registry.make('filesrc', { location }),
    registry.make('decodebin'),
    registry.make('videoconvert'),
    registry.make('appsink', { caps: 'video/x-raw,format=RGBA', sync: false }),
  ];
  pipeline.add(source, decoder, converter, sink);
  source.link(decoder);
  converter.link(sink);
  const input = converter.pad('sink');
  decoder.on('pad-added', (pad) => {
    if (!input.peer && pad.queryCaps().canIntersect(input.template.caps)) pad.link(input);
  });
  await pipeline.play();
  for await (const { caps, data } of sink as Element & AsyncIterable<Sample>)
    if (caps) return { info: new VideoInfo(caps), buffer: MediaBuffer.borrow(data) };
  throw pipeline.error ?? new MillraceError('wrong-type', 'it holds no picture');
}
