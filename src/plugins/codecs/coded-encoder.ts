import { codecBackend, type EncoderRequest, type EncoderSession, type Options } from '../../backends/codecs.ts';
import { Encoder } from '../../base/index.ts';
import {
  after,
  Caps,
  type Declaration,
  type Declared,
  type ElementClass,
  type Fields,
  type MaybePromise,
  type MediaBuffer,
  type Props,
  type PropValues,
  Rank,
  type Structure,
} from '../../core/index.ts';
import { codecCaps, codecTitle } from '../../media/coded/codec-table.ts';
import { type CodedFormat, capsOfFormat } from '../../media/coded/coded-format.ts';
import { streamHeadersOf } from '../../media/coded/xiph.ts';

/** What an encoder knows when it starts. */
export interface EncodeSituation {
  /** The raw format. */
  input: Structure;
  /** The coded format that downstream likes best. It has no fields of its own when downstream takes anything. */
  wanted: Structure;
  isUnconstrained: boolean;
}

/** How one stream is to be encoded. */
export interface EncodePlan extends Pick<EncoderRequest, 'implementation' | 'channels'> {
  options?: Options;
  /** Whether the headers go into the caps, and not among the packets. They do unless this is false. */
  hasSeparateHeaders?: boolean;
  /** Whether the size must be even where colour is shared between pixels. */
  needsEvenSize?: boolean;
  /** Whether the stream ends after one picture. */
  isSnapshot?: boolean;
  /** Fields for the caps of the output. */
  fields?: Fields;
}

/** The base of the encoders that a back end does the work for. A change of a property starts it afresh, at a key frame. */
export abstract class CodedEncoder extends Encoder.define({ needs: [codecBackend] }) {
  protected session: EncoderSession | undefined = undefined;
  #inputCaps: Caps = Caps.ANY;
  #plan: EncodePlan | undefined = undefined;
  #outputCaps: Caps | undefined = undefined;
  #isStale = false;

  /** Decides how to encode, from the properties and the situation. */
  protected abstract plan(situation: EncodeSituation): EncodePlan;

  /** The caps of the output. Called before the first packet, when the stream's tags have arrived. */
  protected describe(format: CodedFormat): Caps {
    const streamheader = format.extradata && streamHeadersOf(format.codec, format.extradata, this.tags);
    return capsOfFormat(format).with({ streamheader, ...this.#plan?.fields });
  }

  /** Passes on a packet from the back end. */
  protected passOn(packet: MediaBuffer, caps: Caps): void {
    this.output(packet, caps);
  }

  protected override open(caps: Caps): MaybePromise<void> {
    this.discard();
    this.#inputCaps = caps;
    return after(this.#start(), () => {});
  }

  protected override encode(buffer: MediaBuffer, isKeyForced: boolean): MaybePromise<void> {
    if (this.session && !this.#isStale) return this.session.encode(buffer, isKeyForced);
    const started = after(this.drain(), () => this.#start());
    return after(started, (session) => session.encode(buffer, isKeyForced));
  }

  protected override drain(): MaybePromise<void> {
    return after(this.session?.finish(), () => {
      if (this.session) this.onDrained(this.session.format);
      this.discard();
    });
  }

  /** Hears the final format, whose headers may now know the length. */
  protected onDrained(_format: CodedFormat): void {}

  protected override discard(): void {
    this.session?.close();
    this.session = this.#outputCaps = undefined;
  }

  protected override onStop(): void {
    this.discard();
  }

  protected override onPropertyChanged(_key: string): void {
    this.#isStale = true;
  }

  #start(): MaybePromise<EncoderSession> {
    const caps = this.#inputCaps;
    const [own, downstream] = [this.srcPad.template.caps, this.srcPad.peerCaps()];
    const allowed = downstream.intersect(own);
    const wanted = (allowed.isEmpty ? own : allowed).structure;
    const plan = this.plan({ input: caps.structure, wanted, isUnconstrained: downstream.isAny });
    const { implementation, channels, options = {}, hasSeparateHeaders = true } = plan;
    this.#plan = plan;
    this.#isStale = false;
    const size = plan.needsEvenSize ? this.#evenSize(caps.structure) : undefined;
    const output = (packet: MediaBuffer): void => this.#receive(packet);
    return after(
      codecBackend.api.openEncoder({ caps, implementation, options, hasSeparateHeaders, channels, size, output }),
      (session) => {
        this.session = session;
        return session;
      },
    );
  }

  #evenSize(input: Structure): EncoderRequest['size'] {
    const [across = 0, down = 0] = [input.number('width'), input.number('height')];
    const format = input.string('format') ?? '';
    const width = /Y444|GRAY/.test(format) ? across : across & ~1;
    const height = /Y444|GRAY|Y42B|I422/.test(format) ? down : down & ~1;
    if ((width === across && height === down) || width === 0 || height === 0) return undefined;
    this.warn(
      'invalid-value',
      `${this} crops ${across}x${down} to ${width}x${height}, since ${format} needs an even size`,
      {
        hint: 'add videoscale and a caps filter with an even size to keep the whole picture',
      },
    );
    return { width, height };
  }

  #receive(packet: MediaBuffer): void {
    const { session } = this;
    if (!session) return;
    if (!this.#outputCaps) {
      this.#outputCaps = this.describe(session.format);
      this.setLatency(session.latency);
    }
    this.passOn(packet, this.#outputCaps);
    if (this.#plan?.isSnapshot) this.endEarly();
  }
}

/** The parts of a declaration that every encoder of a codec has. `ignored` and `unbuilt` are added to those that all share. */
export function encoding(
  kind: 'video' | 'audio',
  codec: string,
  { ignored = [], unbuilt = [] }: Pick<Declaration, 'ignored' | 'unbuilt'> = {},
) {
  const isVideo = kind === 'video';
  return {
    klass: `Codec/Encoder/${isVideo ? 'Video' : 'Audio'}`,
    rank: Rank.primary as number,
    summary: `Encodes ${codecTitle(codec)}`,
    srcCaps: codecCaps(codec, kind),
    ignored: [...(isVideo ? [] : ['hard-resync', 'mark-granule', 'perfect-timestamp', 'tolerance']), ...ignored],
    unbuilt: [...(isVideo ? ['min-force-key-unit-interval', 'qos'] : []), ...unbuilt],
  };
}

/** An encoder that is only a declaration and a plan. */
export function encoder<const N extends string, P extends Props = Record<never, never>>(
  row: Declaration<N, P> & { plan(props: PropValues<P>, situation: EncodeSituation): EncodePlan },
): ElementClass<CodedEncoder & Declared<P>, N> {
  return class extends CodedEncoder.define(row as Declaration<N>) {
    protected override plan(situation: EncodeSituation): EncodePlan {
      return row.plan(this.props as PropValues<P>, situation);
    }
  } as ElementClass<CodedEncoder, N> as ElementClass<CodedEncoder & Declared<P>, N>;
}

/** The text of the caps of raw sound that an encoder takes. */
export const soundCaps = (formats: string, rate = '[1,max]', channels = '[1,8]'): string =>
  `audio/x-raw,format={${formats}},layout=interleaved,rate=${rate},channels=${channels}`;

/** FFmpeg's number for one step of `global_quality`. */
export const QUALITY_UNIT = 118;
