import { type MaybePromise, type MediaBuffer, MillraceError } from '../../../core/index.ts';
import type { CodedFormat } from '../../../media/coded/coded-format.ts';
import type { EncoderRequest, EncoderSession, Options } from '../../codecs.ts';
import { keepingPriority } from '../../native/priority.ts';
import { av, check, type NativeCodec, type NativeCodecContext, type NativePacket } from '../library.ts';
import { newPacket, RESULT } from '../packets.ts';
import { formatOf, setOptions } from '../parameters.ts';

/** What encoders of pictures and of sound share: the context, its settings and its packets. */
export abstract class AvEncoder implements EncoderSession {
  protected readonly request: EncoderRequest;
  protected readonly codec: NativeCodec;
  protected readonly context: NativeCodecContext = new av.CodecContext();
  protected readonly packet: NativePacket = newPacket();

  constructor(request: EncoderRequest) {
    const codec = av.Codec.findEncoderByName(
      request.implementation as Parameters<typeof av.Codec.findEncoderByName>[0],
    );
    if (!codec)
      throw new MillraceError('missing-plugin', `this build of FFmpeg has no encoder ${request.implementation}`);
    this.request = request;
    this.codec = codec;
    this.context.allocContext3(codec);
  }

  get format(): CodedFormat {
    return formatOf(this.context);
  }

  abstract get latency(): number;

  abstract encode(buffer: MediaBuffer, isKeyForced: boolean): MaybePromise<void>;

  abstract finish(): MaybePromise<void>;

  /** Describes the input on the context. */
  protected abstract describe(): void;

  /** Passes on what {@link AvEncoder.packet} holds. */
  protected abstract send(): void;

  /** Starts the encoder. After a failure it is closed. */
  open(): this {
    const { context, request } = this;
    try {
      this.describe();
      setOptions(context, { strict: 'experimental', flags: request.hasSeparateHeaders ? '+global_header' : undefined });
      setOptions(context, request.options);
      const start = (): number => context.open2Sync(this.codec, null);
      // SVT-AV1 makes the thread that opens it a real-time one for good, which would starve the rest of the machine.
      const result = request.implementation === 'libsvtav1' ? keepingPriority(start) : start();
      if (result >= 0) return this;
      const settings = Object.entries(request.options).flatMap(([name, value]) =>
        value === undefined ? [] : `${name}=${value}`,
      );
      throw new MillraceError(
        'encode-failed',
        `${request.implementation} cannot start: ${av.FFmpegError.strerror(result)}`,
        {
          details: [`its input is ${request.caps}`, `its settings are ${settings.join(' ')}`],
          hint: 'check option-string, or try another size, rate or bit rate; the debug category libav prints the reason',
        },
      );
    } catch (error) {
      this.close();
      throw error;
    }
  }

  adjust(options: Options): void {
    setOptions(this.context, options);
  }

  close(): void {
    this.context.freeContext();
    this.packet.free();
  }

  /** Throws if giving the encoder a frame failed, and passes on the packets that are ready. */
  protected collect(result: number): void {
    check(result, 'encode-failed', `${this.request.implementation} cannot encode`);
    while (this.take(this.context.receivePacketSync(this.packet)));
  }

  /** Acts on the result of asking for a packet. Gives whether there may be more. */
  protected take(result: number): boolean {
    if (result === RESULT.again || result === RESULT.end) return false;
    check(result, 'encode-failed', `${this.request.implementation} cannot encode`);
    this.send();
    return true;
  }
}
