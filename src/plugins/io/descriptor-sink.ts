import { fstatSync } from 'node:fs';
import { fileError, Sink } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type DownstreamEvent,
  type FlowResult,
  host,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  type Query,
} from '../../core/index.ts';
import { Writer } from './writer.ts';

/** How long a stop waits for a pipe to take what is left, in milliseconds. */
const PIPE_PATIENCE = 1000;

/** The base of sinks that write to a descriptor. It opens nothing before the first buffer, or a clean end of the stream. */
export abstract class DescriptorSink extends Sink.define({ klass: 'Sink/File', defaults: { sync: false } }) {
  #output: { fd: number; isFile: boolean; writer: Writer } | undefined = undefined;
  /** Where the next buffer goes, after a segment in bytes. */
  #target: number | undefined = undefined;
  #isNewStream = true;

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
      const { writer, isFile } = this.#output ?? this.#open();
      if (this.#target !== undefined && isFile) writer.seek(this.#target);
      this.#target = undefined;
      const room = writer.write(buffer);
      return isFile && buffer.flags & BufferFlag.syncAfter ? after(room, () => writer.sync()) : room;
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
    if (query.type === 'position' && query.format === 'bytes' && this.#output?.isFile)
      query.result = this.#output.writer.position;
  }

  protected override onFlush(): void {
    this.#target = undefined;
    this.#isNewStream = true;
    if (this.#output?.isFile && this.isSeekable) this.#output.writer.truncate();
  }

  protected override onEnd(): MaybePromise<void> {
    return this.#attempt(() => (this.#output ?? (this.isInterrupted ? undefined : this.#open()))?.writer.flush());
  }

  protected override async onStop(): Promise<void> {
    const output = this.#output;
    this.#output = this.#target = undefined;
    if (!output) return;
    const { fd, isFile, writer } = output;
    await new Promise<void>((resolve) => {
      const cancel = isFile ? undefined : host.setTimer(resolve, PIPE_PATIENCE);
      // The writer has already reported a failure.
      void writer
        .flush()
        .catch(() => {})
        .then(cancel)
        .then(resolve);
    });
    const closed = writer.abandon().then(() => this.closeOutput(fd));
    if (isFile) await closed;
    else this.inBackground(closed);
  }

  #open(): { isFile: boolean; writer: Writer } {
    const fd = this.openOutput();
    const isFile = fstatSync(fd).isFile();
    const onError = (error: unknown): unknown => this.fail(fileError('write', this.what, error));
    this.#output = { fd, isFile, writer: new Writer(fd, { isFile, gather: isFile ? this.bufferSize : 0, onError }) };
    return this.#output;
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
