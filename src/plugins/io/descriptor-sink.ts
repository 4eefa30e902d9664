import { fstatSync } from 'node:fs';
import { Sink } from '../../base/index.ts';
import {
  BufferFlag,
  type DownstreamEvent,
  type FlowResult,
  host,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  type Query,
} from '../../core/index.ts';
import { fileError } from './system-errors.ts';
import { FileWriter, PipeWriter } from './writers.ts';

/** How long a stop waits for a pipe to take what is left, in milliseconds. */
const PIPE_PATIENCE = 1000;

/** The base of sinks that write to a descriptor. It opens nothing before the first buffer, or a clean end of the stream. */
export abstract class DescriptorSink extends Sink.define({ klass: 'Sink/File', defaults: { sync: false } }) {
  #writer: FileWriter | PipeWriter | undefined = undefined;
  /** Where the next buffer goes, after a segment in bytes. */
  #target: number | undefined = undefined;
  #isNewStream = true;
  #fd: number | undefined = undefined;

  /** Names the output in errors. */
  protected abstract get what(): string;

  /** Whether a muxer may go back in the output. It is asked before that is opened. */
  protected abstract get isSeekable(): boolean;

  /** Gives the descriptor to write to. */
  protected abstract openOutput(): number;

  /** How many bytes of a regular file to gather for each write. */
  protected get bufferSize(): number {
    return 0;
  }

  /** Called with the descriptor when nothing uses it any more. */
  protected closeOutput(_fd: number): void {}

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override render(buffer: MediaBuffer): MaybePromise<void> {
    return this.#attempt(() => {
      const writer = this.#writer ?? this.#open();
      if (!(writer instanceof FileWriter)) return writer.write(buffer.data);
      if (this.#target !== undefined) writer.seek(this.#target);
      this.#target = undefined;
      writer.write(buffer.data);
      return buffer.flags & BufferFlag.syncAfter ? writer.sync() : undefined;
    });
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    // A new stream's first segment starts at zero too, and must not write over what came before. One that goes back is a muxer's.
    if (event.type === 'stream-start') this.#isNewStream = true;
    if (event.type === 'segment' && event.segment.format === 'bytes' && !this.#isNewStream && this.isSeekable)
      this.#target = event.segment.start;
    if (event.type === 'segment') this.#isNewStream = false;
    return super.onEvent(event, pad);
  }

  protected override onQuery(query: Query): void {
    if (query.type === 'seeking') query.result = { isSeekable: query.format === 'bytes' && this.isSeekable, start: 0 };
    if (query.type === 'position' && query.format === 'bytes' && this.#writer instanceof FileWriter)
      query.result = this.#writer.position;
  }

  protected override onFlush(): void {
    this.#target = undefined;
    this.#isNewStream = true;
    const writer = this.#writer;
    if (writer instanceof FileWriter && this.isSeekable) this.#attempt(() => writer.truncate());
  }

  protected override onEnd(): MaybePromise<void> {
    return this.#attempt(() => (this.#writer ?? (this.isInterrupted ? undefined : this.#open()))?.flush());
  }

  protected override async onStop(): Promise<void> {
    const [writer, fd] = [this.#writer, this.#fd];
    this.#writer = this.#target = this.#fd = undefined;
    if (fd === undefined) return;
    if (writer instanceof PipeWriter) {
      await new Promise<void>((resolve) => {
        const cancel = host.setTimer(resolve, PIPE_PATIENCE);
        void writer
          .flush()
          .catch(() => {})
          .then(cancel)
          .then(resolve);
      });
      this.inBackground(writer.abandon().then(() => this.closeOutput(fd)));
      return;
    }
    try {
      this.#attempt(() => writer?.close());
    } finally {
      this.closeOutput(fd);
    }
  }

  #open(): FileWriter | PipeWriter {
    const fd = this.openOutput();
    this.#fd = fd;
    const onError = (error: unknown): unknown => this.fail(fileError('write', this.what, error));
    this.#writer = fstatSync(fd).isFile() ? new FileWriter(fd, this.bufferSize, onError) : new PipeWriter(fd);
    return this.#writer;
  }

  #attempt(work: () => MaybePromise<void>): MaybePromise<void> {
    const explain = (error: unknown): never => {
      throw fileError('write', this.what, error);
    };
    try {
      return (work() as Promise<void> | undefined)?.catch(explain);
    } catch (error) {
      return explain(error);
    }
  }
}
