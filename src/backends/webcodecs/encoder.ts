import { type MaybePromise, MillraceError } from '../../core/index.ts';
import { Backlog } from './backlog.ts';

/** What the browser's two encoders share. */
interface Native<Config> extends EventTarget {
  readonly state: CodecState;
  readonly encodeQueueSize: number;
  configure(config: Config): void;
  flush(): Promise<void>;
  close(): void;
}

/** What both are made with. */
interface Callbacks<Chunk, Description> {
  output(chunk: Chunk, meta?: { decoderConfig?: Description }): void;
  error(cause: Error): void;
}

/** An encoder of the browser's. Its failure, or one in taking its output, is thrown from the next wait. */
export abstract class WebEncoder<Config, Encoder extends Native<Config>, Chunk, Description> {
  protected readonly encoder: Encoder;
  readonly #backlog = new Backlog();

  constructor(Class: new (callbacks: Callbacks<Chunk, Description>) => Encoder, config: Config) {
    const backlog = this.#backlog;
    this.encoder = new Class({
      output: (chunk, meta) => backlog.guard(() => this.receive(chunk, meta?.decoderConfig)),
      error: (cause) =>
        backlog.fail(new MillraceError('encode-failed', `the browser's encoder failed: ${cause.message}`, { cause })),
    });
    this.encoder.addEventListener('dequeue', () => backlog.notify());
    this.encoder.configure(config);
  }

  /** Takes a packet. The first comes with a description of the stream, and so does any that changes it. */
  protected abstract receive(chunk: Chunk, description: Description | undefined): void;

  async finish(): Promise<void> {
    // What fails a flush reaches the error callback too.
    await this.encoder.flush().catch(() => {});
    await this.#backlog.until(() => true);
  }

  close(): void {
    if (this.encoder.state !== 'closed') this.encoder.close();
  }

  /** Waits until fewer than `depth` inputs wait in the encoder. */
  protected room(depth: number): MaybePromise<void> {
    return this.#backlog.until(() => this.encoder.encodeQueueSize < depth);
  }
}
