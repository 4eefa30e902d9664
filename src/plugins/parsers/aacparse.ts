import { type Framer, type ParsedFrame, Parser } from '../../base/index.ts';
import { type Caps, MediaBuffer, MillraceError, Rank, TagList } from '../../core/index.ts';
import {
  type AacConfiguration,
  type AdtsHeader,
  fitsAdts,
  readAacConfiguration,
  readAdtsHeader,
  writeAacConfiguration,
  writeAdtsHeader,
} from '../../media/bitstream/aac.ts';
import { joinBytes } from '../../media/bytes.ts';
import { chooseField, refineCaps } from './stream-caps.ts';
import { SyncFramer } from './sync-framer.ts';

const AAC = 'audio/mpeg,mpegversion=4';
const FORMATS = ['raw', 'adts'] as const;
type StreamFormat = (typeof FORMATS)[number];

const PROFILES = [undefined, 'main', 'lc', 'ssr', 'ltp'];
const LARGEST_ADTS_PAYLOAD = 8184;

function describe(input: Caps | undefined, stream: AacConfiguration, format: StreamFormat): Caps {
  const given = input?.structures[0];
  const caps = refineCaps(input, 'audio/mpeg', {
    mpegversion: 4,
    framed: true,
    'stream-format': format,
    rate: stream.rate,
    channels: stream.channels || undefined,
    profile: PROFILES[stream.objectType],
    // With HE-AAC a container knows the rate and the channels that come out, and the header only those of the core.
    ...given?.pick('rate', 'channels', 'profile'),
  });
  const codecData = format === 'raw' ? (given?.bytes('codec_data') ?? writeAacConfiguration(stream)) : undefined;
  return caps.with({ codec_data: codecData });
}

class AdtsFramer extends SyncFramer<AdtsHeader> {
  readonly tags = new TagList({ 'audio-codec': 'MPEG-4 AAC' });
  #format: StreamFormat = 'adts';

  negotiate(allowed: Caps): void {
    this.#format = chooseField(allowed, AAC, 'stream-format', this.#format, FORMATS);
    this.forgetCaps();
  }

  protected readHeader(bytes: Uint8Array, at: number): AdtsHeader | undefined {
    return readAdtsHeader(bytes, at);
  }

  protected describe(header: AdtsHeader): Caps {
    return describe(this.input, header, this.#format);
  }

  protected override framesOf(buffer: MediaBuffer, header: AdtsHeader): ParsedFrame[] {
    if (this.#format === 'adts') return super.framesOf(buffer, header);
    const payload = buffer.slice(Math.min(header.headerSize, buffer.size)).assign(buffer);
    buffer.release();
    return super.framesOf(payload, header);
  }
}

/** Raw AAC has no sync words, so it only ever comes framed. */
class RawAacFramer implements Framer {
  readonly isFramed = true;
  readonly #input: Caps;
  readonly #stream: AacConfiguration;
  readonly #rate: readonly [number, number];
  #format: StreamFormat = 'raw';
  #caps: Caps;

  constructor(input: Caps) {
    const stream = readAacConfiguration(input.structure.bytes('codec_data') ?? new Uint8Array(0));
    if (!stream) throw new MillraceError('not-negotiated', `raw AAC needs its codec_data, and the caps are ${input}`);
    this.#input = input;
    this.#stream = stream;
    this.#rate = [stream.rate, 1];
    this.#caps = describe(input, stream, 'raw');
  }

  negotiate(allowed: Caps): void {
    if (fitsAdts(this.#stream)) this.#format = chooseField(allowed, AAC, 'stream-format', this.#format, FORMATS);
    this.#caps = describe(this.#input, this.#stream, this.#format);
  }

  measure(bytes: Uint8Array): number {
    return bytes.length;
  }

  parse(frame: MediaBuffer): readonly ParsedFrame[] {
    const buffer = this.#format === 'raw' ? frame : this.#wrap(frame);
    return [{ buffer, caps: this.#caps, ticks: this.#stream.samples, rate: this.#rate }];
  }

  flush(): readonly ParsedFrame[] {
    return [];
  }

  #wrap(frame: MediaBuffer): MediaBuffer {
    if (frame.size > LARGEST_ADTS_PAYLOAD)
      throw new MillraceError(
        'limit-exceeded',
        `an AAC frame has ${frame.size} bytes, which is more than ADTS can hold`,
      );
    const wrapped = MediaBuffer.of(joinBytes([writeAdtsHeader(this.#stream, frame.size), frame.data]), frame);
    frame.release();
    return wrapped;
  }
}

/** Cuts AAC into frames, and adds or removes ADTS headers. */
export class AacParse extends Parser.define({
  name: 'aacparse',
  klass: 'Codec/Parser/Audio',
  summary: 'Cuts AAC into frames, and adds or removes ADTS headers',
  example: 'audiotestsrc num-buffers=20 ! avenc_aac ! aacparse ! audio/mpeg,stream-format=adts ! fakesink',
  rank: Rank.primary + 1,
  sinkCaps: 'audio/mpeg,mpegversion={2,4},stream-format={raw,adts}',
  srcCaps: 'audio/mpeg,mpegversion={2,4},framed=true,stream-format={raw,adts}',
  converts: ['stream-format'],
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return caps && this.isPacketized(caps) ? new RawAacFramer(caps) : new AdtsFramer(caps);
  }

  protected override isPacketized(caps: Caps | undefined): boolean {
    return (caps?.get('stream-format') ?? (caps?.get('codec_data') ? 'raw' : 'adts')) === 'raw';
  }
}
