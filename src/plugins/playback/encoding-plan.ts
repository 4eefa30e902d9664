import { Caps, type Element, type Factory, MillraceError, Rank, type Registry } from '../../core/index.ts';
import { parseProfile, type StreamProfile } from './encoding-profile.ts';

/** The kind of a format, raw or coded. */
export const kindOf = (caps: Caps): 'video' | 'audio' => (caps.name?.startsWith('audio/') ? 'audio' : 'video');

const isRaw = (caps: Caps): boolean => caps.name?.endsWith('/x-raw') ?? false;

const capsOn = ({ definition }: Factory, direction: string): Caps =>
  definition.templates
    .filter((template) => template.direction === direction)
    .reduce((all, { caps }) => all.merge(caps), Caps.EMPTY);

/** Whether a stream of a profile can be made from a format, by encoding or by copying. */
export const canMake = ({ format }: StreamProfile, caps: Caps): boolean =>
  isRaw(caps) ? kindOf(format) === kindOf(caps) : format.canIntersect(caps);

/** The elements of a registry that carry out a profile. */
export class EncodingPlan {
  readonly streams: readonly StreamProfile[];
  /** Nothing for one bare stream. */
  readonly muxer: Factory | undefined;
  readonly #registry: Registry;

  /** Throws if the profile cannot be read, or calls for something that is not there. */
  constructor(profile: string, registry: Registry) {
    const { container, streams } = parseProfile(profile, (name) => capsOn(registry.require(name), 'src'));
    this.#registry = registry;
    this.streams = streams;
    this.muxer = container === undefined ? undefined : this.#findMuxer(container);
    for (const stream of streams) this.#findEncoder(stream);
  }

  /** The formats that its streams can be made from. */
  get inputCaps(): Caps {
    return this.streams.reduce(
      (all, { format }) => all.merge(Caps.of(`${kindOf(format)}/x-raw`)).merge(format),
      Caps.EMPTY,
    );
  }

  /** Makes the elements that turn `caps` into one of its streams. `converts` says whether they may convert raw data. */
  chainFor(stream: StreamProfile, caps: Caps, converts: boolean): Element[] {
    if (!isRaw(caps)) return this.#parserFor(stream, caps);
    const registry = this.#registry;
    const rate = stream.restriction.structures[0]?.has('framerate') ? ['videorate'] : [];
    const converters = kindOf(caps) === 'audio' ? ['audioconvert', 'audioresample'] : [...rate, 'videoconvertscale'];
    const encoder = this.#findEncoder(stream);
    return [
      ...(converts ? converters.map((name) => registry.make(name)) : []),
      registry.make('capsfilter', { caps: stream.restriction }),
      ...(encoder
        ? [registry.make(encoder.name, stream.properties), ...this.#parserFor(stream, capsOn(encoder, 'src'))]
        : []),
      registry.make('capsfilter', { caps: stream.format }),
    ];
  }

  /** A parser, if the muxer does not take a stream in the form that is `given`. */
  #parserFor({ format }: StreamProfile, given: Caps): Element[] {
    if (!this.muxer || capsOn(this.muxer, 'sink').canIntersect(given)) return [];
    const [parser] = this.#registry.list({
      klass: 'Parser',
      sinkCaps: format,
      srcCaps: format,
      minRank: Rank.marginal,
    });
    return parser ? [parser.create()] : [];
  }

  #findMuxer(formatOrName: string): Factory {
    if (!formatOrName.includes('/')) return this.#registry.require(formatOrName);
    const container = Caps.parse(formatOrName);
    const muxers = this.#registry
      .list({ klass: 'Muxer', srcCaps: container })
      .filter((factory) => capsOn(factory, 'src').structures.length > 0);
    const misfitOf = (muxer: Factory): StreamProfile | undefined =>
      this.streams.find(({ format }) => !capsOn(muxer, 'sink').canIntersect(format));
    const muxer = muxers.find((candidate) => !misfitOf(candidate));
    if (muxer) return muxer;
    if (muxers.length === 0) throw new MillraceError('missing-plugin', `nothing here writes ${container}`);
    const names = [...new Set(capsOn(muxers[0], 'sink').structures.map(({ name }) => name))];
    throw new MillraceError('invalid-value', `${container} cannot hold ${misfitOf(muxers[0])?.format}`, {
      hint: `it can hold ${names.join(', ')}`,
    });
  }

  /** Nothing for a raw format, which needs no encoder. */
  #findEncoder({ format, encoder }: StreamProfile): Factory | undefined {
    if (encoder) return this.#registry.require(encoder);
    if (isRaw(format)) return undefined;
    const [best] = this.#registry
      .list({ klass: 'Encoder', srcCaps: format, minRank: Rank.none })
      .filter(({ definition }) => !definition.klass.includes('Bin'));
    if (best) return best;
    throw new MillraceError('missing-plugin', `nothing here encodes ${format}`);
  }
}
