import type { MaybePromise, MediaBuffer } from '../../core/index.ts';
import { codecStringOf } from '../../media/coded/codec-string.ts';
import type { DecoderRequest, DecoderSession } from '../codecs.ts';
import { Backlog } from './backlog.ts';
import { missingCodec } from './support.ts';

/** What the browser's two decoders share. */
interface Native<Config> extends EventTarget {
  readonly state: CodecState;
  readonly decodeQueueSize: number;
  configure(config: Config): void;
  flush(): Promise<void>;
  close(): void;
}

/** A decoder of the browser's. An error closes it, so another is opened at the next key unit. */
export abstract class WebDecoder<Config, Decoder extends Native<Config>> implements DecoderSession {
  protected readonly request: DecoderRequest;
  protected readonly backlog = new Backlog();
  /** How many outputs are still on their way to the element. */
  protected inTransit = 0;
  /** How many packets may wait in the decoder. */
  protected abstract readonly depth: number;
  #config: Config | undefined;
  #decoder: Decoder | undefined;
  #needsKey = true;

  constructor(request: DecoderRequest) {
    this.request = request;
  }

  /** The configuration for a codec string, if the browser has that codec. */
  protected abstract configure(codec: string): Promise<Config | undefined>;
  protected abstract create(error: (error: Error) => void): Decoder;
  protected abstract send(decoder: Decoder, packet: MediaBuffer): void;
  /** Forgets the packets that it was given, since nothing more will come of them. */
  protected abstract forget(): void;

  decode(packet: MediaBuffer): MaybePromise<void> {
    if (this.#needsKey && !packet.isKeyUnit) return packet.release();
    if (!this.#config) return this.#start(packet);
    const decoder = this.#decoder ?? this.#open(this.#config);
    try {
      this.send(decoder, packet);
      this.#needsKey = false;
    } catch (error) {
      this.request.damaged((error as Error).message);
    } finally {
      packet.release();
    }
    return this.backlog.until(() => (this.#decoder?.decodeQueueSize ?? 0) < this.depth && this.inTransit < this.depth);
  }

  async drain(): Promise<void> {
    // What fails a flush reaches the error callback too.
    await this.#decoder?.flush().catch(() => {});
    await this.backlog.until(() => this.inTransit === 0);
    this.#needsKey = true;
    this.forget();
  }

  discard(): MaybePromise<void> {
    this.close();
  }

  close(): void {
    if (this.#decoder?.state === 'configured') this.#decoder.close();
    this.#decoder = undefined;
    this.#needsKey = true;
    this.forget();
  }

  async #start(packet: MediaBuffer): Promise<void> {
    const { format } = this.request;
    const codec = codecStringOf(format, packet.data) ?? format.codec;
    this.#config = await this.configure(codec).catch(() => undefined);
    if (this.#config) return this.decode(packet);
    packet.release();
    throw missingCodec('decode', format.codec, codec);
  }

  #open(config: Config): Decoder {
    const decoder = this.create(({ message }) => {
      this.close();
      this.backlog.guard(() => this.request.damaged(message));
      this.backlog.notify();
    });
    decoder.addEventListener('dequeue', () => this.backlog.notify());
    decoder.configure(config);
    this.#decoder = decoder;
    return decoder;
  }
}
