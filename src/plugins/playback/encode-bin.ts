import {
  Bin,
  Caps,
  type Element,
  type Factory,
  type GhostPad,
  MillraceError,
  type Pad,
  prop,
  Rank,
  SECOND,
} from '../../core/index.ts';
import { type EncodingProfile, parseProfile, type StreamProfile } from './encoding-profile.ts';

const kindOf = (caps: Caps): 'video' | 'audio' => (caps.name?.startsWith('audio/') ? 'audio' : 'video');

const capsOn = ({ definition }: Factory, direction: string): Caps =>
  definition.templates
    .filter((template) => template.direction === direction)
    .reduce((all, { caps }) => all.merge(caps), Caps.EMPTY);

/** Encodes and muxes streams as a profile says. A stream that already has the profile's format is copied. */
export class EncodeBin extends Bin.define({
  name: 'encodebin',
  klass: 'Generic/Bin/Encoder',
  summary: 'Plugs the converters, encoders and muxer that a profile calls for',
  example: 'audiotestsrc num-buffers=10 ! encodebin profile=application/ogg:audio/x-vorbis ! fakesink',
  pads: {
    'video_%u': { direction: 'sink', presence: 'request' },
    'audio_%u': { direction: 'sink', presence: 'request' },
    src: { direction: 'src' },
  },
  props: {
    profile: prop.string({
      doc: 'The container and its streams, as in video/webm:video/x-raw,width=640->video/x-vp8:audio/x-opus',
    }),
    flags: prop.flags({
      values: { 'no-audio-conversion': 1, 'no-video-conversion': 2 },
      default: [],
      doc: 'Which converters to leave out',
    }),
    queueBuffersMax: prop.uint({ default: 200, doc: "The most buffers in each stream's queue" }),
    queueBytesMax: prop.uint({ default: 10 << 20, doc: "The most bytes in each stream's queue" }),
    queueTimeMax: prop.uint64({ default: SECOND, doc: "The most time in each stream's queue, in nanoseconds" }),
  },
  unbuilt: ['audio-jitter-tolerance', 'avoid-reencoding'],
}) {
  #profile: EncodingProfile | undefined = undefined;
  #muxer: Factory | undefined = undefined;
  /** What was plugged for this run. */
  #plugged: Element[] = [];
  #uses = new Map<StreamProfile, number>();

  protected override onPropertyChanged(key: string): void {
    const { profile } = this.props;
    if (key !== 'profile') return;
    const { registry } = this.context;
    this.#profile =
      profile === undefined ? undefined : parseProfile(profile, (name) => capsOn(registry.require(name), 'src'));
    const container = this.#profile?.container;
    this.#muxer =
      container === undefined
        ? undefined
        : container.includes('/')
          ? this.#findMuxer(Caps.parse(container))
          : registry.require(container);
    for (const stream of this.#profile?.streams ?? []) this.#findEncoder(stream);
  }

  protected override onPadRequested(pad: Pad): void {
    const { queueBuffersMax, queueBytesMax, queueTimeMax } = this.props;
    const streams = this.#requireProfile().streams;
    const accepted = streams.reduce(
      (all, { format }) => all.merge(Caps.of(`${kindOf(format)}/x-raw`)).merge(format),
      Caps.EMPTY,
    );
    const filter = this.context.registry.make('capsfilter', { caps: accepted });
    const queue = this.context.registry.make('queue', {
      maxSizeBuffers: queueBuffersMax,
      maxSizeBytes: queueBytesMax,
      maxSizeTime: queueTimeMax,
    });
    this.add(filter, queue);
    filter.link(queue);
    (pad as GhostPad).target = filter.pad('sink');
    for (const element of [queue, filter]) void element.syncStateWithParent();
  }

  protected override onPadReleased(pad: Pad): void {
    const filter = (pad as GhostPad).target?.parent;
    for (const element of [filter, filter?.pad('src').peer?.parent])
      if (element) this.inBackground(element.setState('null').then(() => this.remove(element)));
  }

  /** The muxer gets all its pads now, so that it waits for every stream. What lies before each depends on the format that comes. */
  protected override onStart(): void {
    this.#requireProfile();
    this.#uses = new Map();
    const muxer = this.#muxer?.create();
    if (muxer) this.#adopt(muxer);
    if (!muxer && this.sinkPads.length > 1)
      throw new MillraceError(
        'invalid-value',
        `${this} has ${this.sinkPads.length} streams, and its profile has no container`,
      );
    for (const pad of this.sinkPads as GhostPad[]) {
      const output = pad.target?.parent.pad('src').peer?.parent.pad('src') as Pad;
      const joint = this.context.registry.make('identity');
      this.#adopt(joint);
      if (muxer) joint.link(muxer);
      (this.pad('src') as GhostPad).target = (muxer ?? joint).pad('src');
      output.parent.pad('sink').probe('event', (event) => {
        if (event.type !== 'caps' && event.type !== 'eos') return undefined;
        if (!output.peer) this.#plug(output.parent, event.type === 'caps' ? this.#chainFor(event.caps) : [], joint);
        return 'remove';
      });
    }
  }

  protected override async onStop(): Promise<void> {
    for (const element of this.#plugged.splice(0)) {
      await element.setState('null');
      this.remove(element);
    }
  }

  #requireProfile(): EncodingProfile {
    if (this.#profile) return this.#profile;
    throw new MillraceError('invalid-value', `${this} has no profile`, {
      source: this.name,
      hint: 'set one before linking, as in profile=video/webm:video/x-vp8:audio/x-opus',
    });
  }

  #adopt(element: Element): void {
    this.add(element);
    this.#plugged.push(element);
  }

  #plug(first: Element, chain: Element[], last: Element): void {
    for (const element of chain) this.#adopt(element);
    [first, ...chain, last].reduceRight((next, element) => {
      element.link(next);
      return element;
    });
    for (const element of chain.toReversed()) void element.syncStateWithParent();
  }

  #findMuxer(container: Caps): Factory {
    const muxers = this.context.registry
      .list({ klass: 'Muxer', srcCaps: container })
      .filter((factory) => capsOn(factory, 'src').structures.length > 0);
    const holds = (muxer: Factory, { format }: StreamProfile): boolean => capsOn(muxer, 'sink').canIntersect(format);
    const streams = this.#profile?.streams ?? [];
    const muxer = muxers.find((candidate) => streams.every((stream) => holds(candidate, stream)));
    if (muxer) return muxer;
    if (muxers.length === 0) throw new MillraceError('missing-plugin', `nothing here writes ${container}`);
    const names = [...new Set(capsOn(muxers[0], 'sink').structures.map(({ name }) => name))];
    throw new MillraceError(
      'invalid-value',
      `${container} cannot hold ${streams.find((stream) => !holds(muxers[0], stream))?.format}`,
      { hint: `it can hold ${names.join(', ')}` },
    );
  }

  /** Nothing for a raw format, which needs no encoder. */
  #findEncoder({ format, encoder }: StreamProfile): Factory | undefined {
    const { registry } = this.context;
    if (encoder || format.name?.endsWith('/x-raw')) return encoder ? registry.require(encoder) : undefined;
    const [best] = registry
      .list({ klass: 'Encoder', srcCaps: format, minRank: Rank.none })
      .filter(({ definition }) => !definition.klass.includes('Bin'));
    if (best) return best;
    throw new MillraceError('missing-plugin', `nothing here encodes ${format}`);
  }

  #chainFor(caps: Caps): Element[] {
    const { registry } = this.context;
    const isRaw = caps.name?.endsWith('/x-raw');
    const stream = this.#requireProfile().streams.find((candidate) => {
      const isFree = candidate.presence === 0 || (this.#uses.get(candidate) ?? 0) < candidate.presence;
      return isFree && (isRaw ? kindOf(candidate.format) === kindOf(caps) : candidate.format.canIntersect(caps));
    });
    if (!stream)
      throw new MillraceError(
        'not-negotiated',
        `the profile of ${this} has no place for another stream of ${caps.name}`,
      );
    this.#uses.set(stream, (this.#uses.get(stream) ?? 0) + 1);
    const [parser] = registry.list({
      klass: 'Parser',
      sinkCaps: stream.format,
      srcCaps: stream.format,
      minRank: Rank.marginal,
    });
    if (!isRaw)
      return parser && this.#muxer && !capsOn(this.#muxer, 'sink').canIntersect(caps) ? [parser.create()] : [];
    const kind = kindOf(caps);
    const rate = stream.restriction.structures[0]?.has('framerate') ? ['videorate'] : [];
    const converters = this.props.flags.includes(`no-${kind}-conversion`)
      ? []
      : kind === 'audio'
        ? ['audioconvert', 'audioresample']
        : [...rate, 'videoconvertscale'];
    const encoder = this.#findEncoder(stream);
    const needsParser =
      parser && encoder && this.#muxer && !capsOn(this.#muxer, 'sink').canIntersect(capsOn(encoder, 'src'));
    return [
      ...converters.map((name) => registry.make(name)),
      registry.make('capsfilter', { caps: stream.restriction }),
      ...(encoder ? [registry.make(encoder.name, stream.properties)] : []),
      ...(needsParser ? [parser.create()] : []),
      registry.make('capsfilter', { caps: stream.format }),
    ];
  }
}
