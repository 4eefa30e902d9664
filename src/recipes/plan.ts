import { Caps, didYouMean, Fraction, MillraceError } from '../core/index.ts';
import { quoted } from '../launch/quoting.ts';
import { type DiscoveredStream, type Discovery, lacksSize } from './discover.ts';
import { type Input, isUri } from './input.ts';
import { type ConversionSettings, checkSettings } from './settings.ts';
import { CODECS, type Codec, TARGETS, type Target } from './targets.ts';

export type { ConversionSettings };

/** A pipeline that does a conversion. */
export interface Plan {
  /** The description, one chain to a line. Its demuxing bin is named `in`, and its sink `out`. */
  chains: string[];
  /** The way of each stream from that bin to the muxer. */
  branches: { kind: Codec['kind'] | undefined; steps: string[] }[];
  /** What is left out, and why. */
  omissions: string[];
}

export const DEFAULT_QUALITY = 70;

/** Whether a stream is subtitles that can be copied. */
export const isText = (caps: Caps | undefined): boolean =>
  caps?.name === 'text/x-raw' || caps?.name === 'application/x-ass';

function refuse(message: string, hint?: string): never {
  throw new MillraceError('invalid-value', message, { hint });
}

/** The kind of output that a name implies. */
export function targetOf(output: string): Target {
  const extension = /\.([^./\\]+)$/.exec(output)?.[1].toLowerCase() ?? '';
  if (Object.hasOwn(TARGETS, extension)) return TARGETS[extension];
  return refuse(
    `cannot tell from its name what kind of file "${output}" is to be`,
    `end it with one of .${Object.keys(TARGETS).join(' .')}`,
  );
}

/** The caps for the wanted size. A side that is worked out is made even, which most codecs need. */
function sizeCaps(
  { width = 1, height = 1, rotation = 0, caps }: DiscoveredStream,
  size: NonNullable<ConversionSettings['size']>,
): string {
  const stored = (width * Number(caps.structure.fraction('pixel-aspect-ratio') ?? 1)) / height;
  const shape = rotation % 180 === 0 ? stored : 1 / stored;
  const even = (side: number): number => Math.max(2, 2 * Math.round(side / 2));
  const [across, down] = [
    size.width ?? even((size.height ?? height) * shape),
    size.height ?? even((size.width ?? width) / shape),
  ];
  return `video/x-raw,width=${Math.round(across)},height=${Math.round(down)},pixel-aspect-ratio=1/1`;
}

function chooseCodec(
  target: Target,
  kind: Codec['kind'],
  asked: string | undefined,
  preferred: readonly string[],
): Codec {
  const usable = [...target.codecs, ...(target.unusual ?? [])].filter((name) => CODECS[name].kind === kind);
  const name = usable.find(
    (candidate) => candidate === (asked ?? usable.find((other) => preferred.includes(other)) ?? usable[0]),
  );
  if (name) return CODECS[name];
  const spelling = Object.hasOwn(CODECS, asked ?? '') ? undefined : didYouMean(asked ?? '', usable);
  return refuse(`this kind of file cannot hold ${asked} ${kind}`, spelling ?? `it can hold ${usable.join(', ')}`);
}

/** The elements between the demuxer's queue and the muxer, for one stream. */
function elementsFor(
  stream: DiscoveredStream,
  kind: Codec['kind'],
  target: Target,
  settings: ConversionSettings,
  preferred: readonly string[],
): string[] {
  const { size, fps, quality, from, to } = settings;
  const [asked, bitrate] =
    kind === 'video' ? [settings.videoCodec, settings.videoBitrate] : [settings.audioCodec, settings.audioBitrate];
  const candidates = asked === 'copy' ? [...target.codecs, ...(target.unusual ?? [])] : asked ? [] : target.codecs;
  const held = candidates
    .map((name): Codec => CODECS[name])
    .find((codec) => Caps.parse(codec.caps).canIntersect(stream.caps));
  const isReshaped = kind === 'video' && (size !== undefined || fps !== undefined);
  const isChanged = isReshaped || bitrate !== undefined || Boolean(from) || to !== undefined || target.alwaysEncodes;
  if (asked === 'copy' && (!held || isChanged)) {
    refuse(
      `the ${kind} cannot be copied: ${held ? 'it has to be changed' : `this kind of file cannot hold ${stream.codec}`}`,
      `leave the ${kind} codec out, to have it encoded`,
    );
  }
  if (held && (asked === 'copy' || (!isChanged && quality === undefined && !stream.rotation)))
    return held.parser ? [held.parser] : [];
  const encoder = chooseCodec(target, kind, asked, preferred).encoder(quality ?? DEFAULT_QUALITY, bitrate);
  if (kind === 'video') return [...pictureSteps(stream, target, settings), encoder];
  const mixDown = (stream.channels ?? 0) > (target.mostChannels ?? Number.POSITIVE_INFINITY);
  return [
    'decodebin',
    'audioconvert',
    ...(mixDown ? [`audio/x-raw,channels=${target.mostChannels}`] : []),
    'audioresample',
    encoder,
  ];
}

/** The elements that decode a stream of pictures, and give it the shape that is wanted. */
function pictureSteps(stream: DiscoveredStream, target: Target, settings: ConversionSettings): string[] {
  const { fps } = settings;
  // Viewers of pictures take every pixel to be square.
  const isStretched = !target.muxer && Number(stream.caps.structure.fraction('pixel-aspect-ratio') ?? 1) !== 1;
  const uprightHeight = (stream.rotation ?? 0) % 180 === 0 ? stream.height : stream.width;
  const size = settings.size ?? (isStretched ? { height: uprightHeight } : undefined);
  // Scaling would mix the two fields, and a still picture would show both.
  const needsWholePictures =
    (size !== undefined || target.holds === 'one-picture') &&
    (stream.caps.structure.string('interlace-mode') ?? 'progressive') !== 'progressive';
  return [
    ...(lacksSize(stream.caps) ? ['jpegparse'] : []),
    'decodebin',
    ...(needsWholePictures ? ['deinterlace fields=top'] : []),
    ...(fps === undefined ? [] : ['videorate', `video/x-raw,framerate=${Fraction.near(fps)}`]),
    ...(stream.rotation || /flip/.test(String(stream.tags.get('image-orientation')))
      ? ['videoconvert', 'videoflip video-direction=auto']
      : []),
    ...(target.holds === 'one-picture' ? ['identity eos-after=2'] : []),
    'videoconvertscale',
    ...(size ? [sizeCaps(stream, size)] : []),
  ];
}

/** Works out all but the source and the sink. Where no codec is asked for, it encodes with one of `preferred` if it can. */
export function planMiddle(
  input: string,
  output: string,
  found: Discovery,
  settings: ConversionSettings,
  preferred: readonly string[] = [],
): Plan {
  const target = targetOf(output);
  checkSettings(settings, found.duration);
  if (target.holds === 'one-picture' && /%0?\d*d\.\w+$/.test(output))
    refuse(
      `convert writes one picture, and "${output}" is a pattern for many`,
      'use a pipeline that ends in videorate ! video/x-raw,framerate=1/1 ! videoconvert ! jpegenc ! multifilesink location=%03d.jpg',
    );
  const holdsKind = (kind: Codec['kind']): boolean => target.codecs.some((name) => CODECS[name].kind === kind);
  const omissions: string[] = [];
  const branches: Plan['branches'] = [];
  for (const [index, stream] of found.streams.entries()) {
    const kind = stream.type === 'video' || stream.type === 'audio' ? stream.type : undefined;
    if (kind && (settings[kind] === false || !holdsKind(kind))) continue;
    // Nobody looks for subtitles in a song or a still picture.
    if (stream.type === 'subtitle' && (target.holds || !holdsKind('video'))) continue;
    const isKeptText = target === TARGETS.mkv && isText(stream.caps);
    const elements = kind ? elementsFor(stream, kind, target, settings, preferred) : isKeptText ? [] : undefined;
    const isFull = target.holds
      ? branches.length > 0
      : target.hasOneOfEach && branches.some((other) => other.kind === kind);
    const problem =
      !elements || isFull
        ? 'the output has no place for it'
        : elements.includes('decodebin') && !stream.isDecodable
          ? 'nothing here can decode it'
          : undefined;
    if (problem) omissions.push(`stream ${index} (${stream.codec}) is left out: ${problem}`);
    else branches.push({ kind, steps: [`in.src_${index}`, 'queue', ...(elements ?? [])] });
  }
  if (branches.length === 0) {
    throw new MillraceError('wrong-type', `"${input}" has no stream that can go into "${output}"`, {
      details: [`it has ${found.streams.map(({ type, codec }) => `${codec} ${type}`).join(', ')}`, ...omissions],
    });
  }
  const chains = target.holds
    ? [[...branches[0].steps, ...(target.muxer ? [target.muxer] : [])]]
    : [...branches.map(({ steps }) => [...steps, 'mux.']), [`${target.muxer} name=mux`]];
  return { chains: ['parsebin name=in', ...chains.map((chain) => chain.join(' ! '))], branches, omissions };
}

/** Works out the pipeline for a conversion. */
export function planConversion(input: Input, output: string, found: Discovery, settings: ConversionSettings): Plan {
  const { chains, ...rest } = planMiddle(String(input), output, found, settings);
  const source = isUri(input) ? quoted(String(input)) : `filesrc location=${quoted(String(input))}`;
  const sink = `filesink name=out location=${quoted(output)}`;
  return { ...rest, chains: [`${source} ! ${chains[0]}`, ...chains.slice(1, -1), `${chains.at(-1)} ! ${sink}`] };
}
