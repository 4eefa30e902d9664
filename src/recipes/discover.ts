import { Caps, type Pad, Pipeline, registry, TagList, type Toc } from '../core/index.ts';
import { formatName } from './format-names.ts';
import { type Input, sourceFor, withPipeline } from './input.ts';

/** One stream of a file. What does not apply to it, or is not known, is left out. */
export interface DiscoveredStream {
  type: 'video' | 'audio' | 'subtitle' | 'other';
  /** Its everyday name, such as `H.264`. */
  codec: string;
  caps: Caps;
  /** Whether some element here can decode it. */
  isDecodable: boolean;
  width?: number | undefined;
  height?: number | undefined;
  /** Pictures in a second. */
  framerate?: number | undefined;
  /** How far to turn the picture clockwise to show it, in degrees. */
  rotation?: number | undefined;
  sampleRate?: number | undefined;
  channels?: number | undefined;
  /** In bits per second. */
  bitrate?: number | undefined;
  language?: string | undefined;
  tags: TagList;
}

/** What {@link discover} finds. `JSON.stringify` gives it in plain form. */
export interface Discovery {
  /** The everyday name of the outermost format, such as `Matroska`. */
  format: string;
  caps: Caps;
  /** In nanoseconds. */
  duration: number | undefined;
  seekable: boolean;
  /** The tags of the whole file, with those of its stream if it has only one. */
  tags: TagList;
  chapters: Toc;
  /** Pictures first, then sound, then subtitles. */
  streams: DiscoveredStream[];
}

const TYPES: Readonly<Record<string, DiscoveredStream['type']>> = {
  video: 'video',
  image: 'video',
  audio: 'audio',
  text: 'subtitle',
  subpicture: 'subtitle',
};

const tagsOn = (pad: Pad, scope: 'stream' | 'global'): TagList =>
  pad.stickyEvents.reduce(
    (all, event) => (event.type === 'tag' && event.scope === scope ? all.merge(event.tags) : all),
    TagList.EMPTY,
  );

/** A JPEG file says its size and its rotation only to a parser that `parsebin` does not plug. */
export const lacksSize = (caps: Caps | undefined): boolean =>
  caps?.name === 'image/jpeg' && !caps.structure.has('width');

function describeStream(pad: Pad): DiscoveredStream {
  const caps = pad.caps ?? pad.queryCaps();
  const { structure } = caps;
  const parsed = (lacksSize(caps) && pad.peer?.parent.srcPads[0]) || pad;
  const size = parsed.caps?.structure ?? structure;
  const tags = tagsOn(parsed, 'stream');
  const rotation = /rotate-(\d+)/.exec(String(tagsOn(parsed, 'global').merge(tags).get('image-orientation')))?.[1];
  const type = /-(ass|ssa|subtitle)/.test(structure.name)
    ? 'subtitle'
    : (TYPES[structure.name.split('/')[0]] ?? 'other');
  return {
    type,
    codec: formatName(caps),
    caps,
    isDecodable:
      structure.name.endsWith('/x-raw') ||
      registry.best({ klass: 'Decoder', sinkCaps: caps.without('stream-format', 'alignment'), minRank: 1 }) !==
        undefined,
    width: size.number('width'),
    height: size.number('height'),
    framerate: Number(structure.fraction('framerate')) || undefined,
    rotation: type === 'video' ? Number(rotation ?? 0) : undefined,
    sampleRate: structure.number('rate'),
    channels: structure.number('channels'),
    bitrate: (tags.get('bitrate') ?? tags.get('nominal-bitrate')) as number | undefined,
    language: tags.get('language-code') as string | undefined,
    tags,
  };
}

/** Finds the streams, the length and the tags of a file or a URI. It decodes nothing. */
export async function discover(
  input: Input | Blob,
  { signal }: { signal?: AbortSignal | undefined } = {},
): Promise<Discovery> {
  const pipeline = new Pipeline();
  const [source, parser] = [sourceFor(input), registry.make('parsebin')];
  pipeline.add(source, parser);
  source.link(parser);
  parser.on('pad-added', (pad) => {
    const sink = registry.make('fakesink', {
      dropOutOfSegment: false,
      async: /^(audio|video|image)/.test(pad.caps?.name ?? ''),
    });
    const first = lacksSize(pad.caps) ? registry.make('jpegparse') : sink;
    const added = new Set([sink, first]);
    pipeline.add(...added);
    if (first !== sink) first.link(sink);
    pad.link(first.pad('sink'));
    for (const element of added) void element.syncStateWithParent();
  });
  return withPipeline(pipeline, signal, async () => {
    await pipeline.pause();
    signal?.throwIfAborted();
    const pads = parser.srcPads;
    const streams = pads.map(describeStream);
    const caps = (pipeline.child('typefind').get('caps') as Caps | undefined) ?? Caps.ANY;
    return {
      format: formatName(caps),
      caps,
      duration: await pipeline.duration(),
      seekable: (await pipeline.query({ type: 'seeking', format: 'time' }))?.isSeekable ?? false,
      tags: pads.reduce(
        (all, pad) => all.merge(tagsOn(pad, 'global'), 'keep'),
        streams.length === 1 ? streams[0].tags : TagList.EMPTY,
      ),
      chapters: pads[0].stickyEvents.flatMap((event) => (event.type === 'toc' ? event.toc : [])),
      streams,
    };
  });
}

/** The type of a file or a URI, from its first bytes. */
export async function findType(input: Input): Promise<Caps> {
  const pipeline = new Pipeline();
  const [source, finder, sink] = [sourceFor(input), registry.make('typefind'), registry.make('fakesink')];
  pipeline.add(source, finder, sink);
  source.link(finder).link(sink);
  return withPipeline(pipeline, undefined, async () => {
    await pipeline.pause();
    return finder.get('caps') as Caps;
  });
}
