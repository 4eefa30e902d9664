import { availableParallelism } from 'node:os';
import { after, limits, type MaybePromise, type MediaBuffer, MillraceError, SECOND } from '../../../core/index.ts';
import type { DecoderRequest, DecoderSession } from '../../codecs.ts';
import { contentOf } from '../../containers.ts';
import { av, check, type NativeCodecContext } from '../library.ts';
import { offThread } from '../off-thread.ts';
import { fillPacket, newPacket, RESULT, toTicks } from '../packets.ts';
import { codecIdOf, contextOf, decoderNamed, setOptions } from '../parameters.ts';
import { spareFrame } from '../pictures.ts';
import { type FrameOutput, PictureOutput, SoundOutput } from './decoded-frames.ts';
import { Splitter } from './splitter.ts';

/** Up to this many pixels, a picture takes little longer to decode than a call takes to cross to another thread. */
const SMALL_PICTURE = 352 * 288;

/** Two more than FFmpeg would pick, which keeps every core at work while a picture and the next packet cross the main thread. */
const FRAME_THREADS = Math.min(16, availableParallelism() + 3);

/** A damaged picture may have good ones behind it, one for each thread, but a decoder that only fails must be left. */
const MOST_FAILURES = 64;

/** Decodes with libavcodec. */
export class AvDecoder implements DecoderSession {
  readonly #request: DecoderRequest;
  readonly #context: NativeCodecContext;
  readonly #output: FrameOutput;
  readonly #splitter: Splitter | undefined;
  readonly #packet = newPacket();
  /** Whether asking for a frame may wait for one. Other decoders do their work when they are given the packet. */
  readonly #waitsToReceive: boolean;
  readonly #canSkip: boolean;
  #frame = spareFrame();
  #isHeavy: boolean;
  #isSkipping = false;

  constructor(request: DecoderRequest) {
    const { format, implementation, options } = request;
    const codec = (implementation && decoderNamed(implementation)) || av.Codec.findDecoder(codecIdOf(format.codec));
    if (!codec) throw new MillraceError('missing-plugin', `this build of FFmpeg cannot decode ${format.codec}`);
    const isVideo = format.kind === 'video';
    const context = contextOf(format, codec);
    this.#isHeavy = isVideo && !((format.width ?? 0) * (format.height ?? 0) <= SMALL_PICTURE && format.width);
    try {
      context.pktTimebase = { num: 1, den: SECOND };
      const threads = options.threads || (!this.#isHeavy ? 1 : options.thread_type === 'slice' ? 0 : FRAME_THREADS);
      setOptions(context, { max_pixels: Math.min(2 ** 31 - 1, limits.pictureSide ** 2), ...options, threads });
      check(context.open2Sync(codec, null), 'decode-failed', `cannot start decoding ${format.codec} with these caps`);
    } catch (error) {
      context.freeContext();
      throw error;
    }
    this.#request = request;
    this.#context = context;
    this.#waitsToReceive = codec.name === 'libdav1d';
    this.#canSkip = isVideo && options.skip_frame === undefined;
    this.#output = isVideo ? new PictureOutput(request, context) : new SoundOutput(request, context);
    this.#splitter = request.isUnframed ? new Splitter(format) : undefined;
  }

  decode(buffer: MediaBuffer, isUnwanted: boolean): MaybePromise<void> {
    const packet = this.#packet;
    if (this.#splitter) return this.#decodeAll(this.#splitter.split(buffer));
    // To FFmpeg an empty packet is the end of the stream.
    if (buffer.size === 0) return buffer.release();
    fillPacket(packet, contentOf(buffer), buffer.flags, buffer.meta?.clip);
    packet.pts = toTicks(buffer.pts);
    packet.dts = toTicks(buffer.dts);
    packet.duration = toTicks(buffer.duration ?? 0);
    buffer.release();
    if (isUnwanted !== this.#isSkipping && this.#canSkip) {
      this.#isSkipping = isUnwanted;
      setOptions(this.#context, { skip_frame: isUnwanted ? 'noref' : 'default' });
    }
    return this.#send();
  }

  async drain(): Promise<void> {
    const context = this.#context;
    if (this.#splitter) await this.#decodeAll(this.#splitter.finish());
    if (this.#isHeavy) await offThread(() => context.sendPacket(null));
    else context.sendPacketSync(null);
    await (this.#isHeavy ? this.#receiveOffThread() : this.#receive());
    this.discard();
  }

  discard(): void {
    this.#splitter?.finish();
    this.#context.flushBuffers();
  }

  close(): void {
    this.#context.freeContext();
    this.#packet.free();
    this.#frame.free();
    this.#output.close();
    this.#splitter?.close();
  }

  async #decodeAll(packets: readonly Uint8Array[]): Promise<void> {
    for (const bytes of packets) {
      fillPacket(this.#packet, bytes, 0, undefined);
      await this.#send();
    }
  }

  #send(): MaybePromise<void> {
    const context = this.#context;
    if (!this.#isHeavy) return this.#sent(context.sendPacketSync(this.#packet));
    return after(
      offThread(() => context.sendPacket(this.#packet)),
      (result) => this.#sent(result),
    );
  }

  #sent(result: number): MaybePromise<void> {
    if (result < 0) this.#request.damaged(av.FFmpegError.strerror(result));
    return this.#isHeavy && this.#waitsToReceive ? this.#receiveOffThread() : this.#receive();
  }

  #receive(): void {
    for (let failures = 0; failures < MOST_FAILURES; )
      failures += this.#take(this.#context.receiveFrameSync(this.#frame));
  }

  async #receiveOffThread(): Promise<void> {
    const receive = (): Promise<number> => this.#context.receiveFrame(this.#frame);
    for (let failures = 0; failures < MOST_FAILURES; ) failures += this.#take(await offThread(receive));
  }

  /** Acts on the result of asking for a frame. Gives how much that counts towards asking no more. */
  #take(result: number): number {
    if (result === RESULT.again || result === RESULT.end) return MOST_FAILURES;
    if (result < 0) {
      this.#request.damaged(av.FFmpegError.strerror(result));
      return 1;
    }
    const frame = this.#frame;
    if (this.#request.format.kind === 'video') this.#isHeavy = frame.width * frame.height > SMALL_PICTURE;
    if (this.#output.send(frame)) this.#frame = spareFrame();
    return 0;
  }
}
