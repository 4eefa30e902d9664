import { ChunkReader, type Created, fileError, Sink, Source } from '../../base/index.ts';
import { type Element, host, type MaybePromise, type MediaBuffer, MillraceError } from '../../core/index.ts';

/** The parts of Node's streams that are used, spelt out because browsers load this module too. */
interface Readable {
  on(event: string, listener: (error: unknown) => void): this;
  destroy(): unknown;
}
interface Writable extends Readable {
  once(event: string, listener: () => void): this;
  write(chunk: Uint8Array | string, done?: () => void): boolean;
  end(): unknown;
  /** Only an HTTP message has it. */
  headersSent?: boolean;
}

/** How many milliseconds a program has, after an error, to answer an HTTP request itself. */
const TIME_TO_ANSWER = 1000;

const isServerRequest = (stream: object): boolean => 'httpVersion' in stream && 'method' in stream && !!stream.method;

async function discard(chunks: AsyncIterator<unknown>): Promise<void> {
  while (!(await chunks.next()).done);
}

const isNodeWritable = (value: object): value is Writable => 'write' in value && 'end' in value && 'on' in value;

const spent = (element: Element): MillraceError =>
  new MillraceError('invalid-state', `the stream of ${element} was used up by an earlier run`, {
    hint: 'launch again, with a new stream',
  });

/** Reads a Node stream, a web stream, or anything else that gives chunks of bytes. It is destroyed when the run ends. */
class StreamSrc extends Source.define({
  name: 'streamsrc',
  summary: 'Reads a stream',
  defaults: { blocksize: 1 << 20 },
}) {
  #stream: AsyncIterable<unknown> | undefined;
  #open: { reader: ChunkReader; close(): unknown } | undefined = undefined;

  constructor(stream: AsyncIterable<unknown>) {
    super();
    this.#stream = stream;
    // A stream that fails before it is read must not take the process down. Its iterator gives the error later.
    (stream as Partial<Readable>).on?.('error', () => {});
  }

  protected override onStart(): void {
    const stream = this.#stream;
    if (!stream) throw spent(this);
    this.#stream = undefined;
    if (stream instanceof ReadableStream) {
      const reader = stream.getReader();
      this.#open = {
        reader: new ChunkReader({ next: () => reader.read() as Promise<IteratorResult<unknown>> }),
        close: () => reader.cancel(),
      };
    } else {
      const chunks = stream[Symbol.asyncIterator]();
      this.#open = {
        reader: new ChunkReader(chunks),
        // Destroying a request would close the connection that has to carry the reason.
        close: () =>
          this.context.error && isServerRequest(stream)
            ? discard(chunks)
            : ((stream as Partial<Readable>).destroy?.() ?? chunks.return?.()),
      };
    }
  }

  protected override onStop(): void {
    void Promise.resolve(this.#open?.close()).catch(() => {});
    this.#open = undefined;
  }

  protected override create(_offset: number, size: number): MaybePromise<Created> {
    const result = this.#open?.reader.read(size) ?? 'flushing';
    return result instanceof Promise
      ? result.catch((error: unknown) => Promise.reject(fileError('read', 'the stream', error)))
      : result;
  }
}

/** The part of a web stream's writer that a sink uses. */
type ChunkWriter = Pick<WritableStreamDefaultWriter<Uint8Array>, 'close' | 'abort'> & {
  write(bytes: Uint8Array): MaybePromise<void>;
};

function writerOf(stream: Writable): ChunkWriter {
  let failure: unknown;
  const closed = new Set<(error: unknown) => void>();
  const fail = (error: unknown): void => {
    failure ??= error;
    for (const reject of closed) reject(failure);
  };
  stream.on('error', fail).on('close', () => fail(new Error('it was closed at its other end')));
  const until = (start: (done: () => void) => void): Promise<void> =>
    new Promise((resolve, reject) => {
      if (failure) throw failure;
      closed.add(reject);
      start(() => resolve(void closed.delete(reject)));
    });
  const { stdout, stderr } = (globalThis as { process?: { stdout: unknown; stderr: unknown } }).process ?? {};
  const staysOpen = stream === stdout || stream === stderr;
  return {
    write: (bytes) => (!failure && stream.write(bytes) ? undefined : until((done) => stream.once('drain', done))),
    close: () => until((done) => (staysOpen ? stream.write('', () => done()) : stream.once('finish', done).end())),
    abort: async () => {
      if (stream.headersSent === false)
        host.setTimer(() => stream.headersSent || stream.destroy(), TIME_TO_ANSWER, true);
      else if (!staysOpen) stream.destroy();
    },
  };
}

/** Writes to a Node or a web stream, and ends it. After an error it is destroyed, so that its reader can tell. */
class StreamSink extends Sink.define({ name: 'streamsink', summary: 'Writes to a stream', defaults: { sync: false } }) {
  #writer: ChunkWriter | undefined;

  constructor(stream: Writable | WritableStream<Uint8Array>) {
    super();
    this.#writer = stream instanceof WritableStream ? stream.getWriter() : writerOf(stream);
  }

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override onStart(): void {
    if (!this.#writer) throw spent(this);
  }

  protected override render(buffer: MediaBuffer): MaybePromise<void> {
    const result = this.#writer?.write(buffer.copyTo(new Uint8Array(buffer.size)));
    return result instanceof Promise
      ? result.catch((error: unknown) => Promise.reject(fileError('write', 'to the stream', error)))
      : undefined;
  }

  protected override async onEnd(): Promise<void> {
    const writer = this.#writer;
    if (this.context.error) return;
    this.#writer = undefined;
    await writer?.close().catch((error: unknown) => Promise.reject(fileError('write', 'to the stream', error)));
  }

  protected override onStop(): void {
    const { error } = this.context;
    void (error ? this.#writer?.abort(error) : this.#writer?.close())?.catch(() => {});
    this.#writer = undefined;
  }
}

/** Makes a source or a sink of a stream. */
export function wrapStream(value: object, role: 'source' | 'sink'): Element | undefined {
  if (role === 'sink')
    return value instanceof WritableStream || isNodeWritable(value) ? new StreamSink(value) : undefined;
  if (value instanceof Blob) return new StreamSrc(value.stream());
  return Symbol.asyncIterator in value || value instanceof ReadableStream
    ? new StreamSrc(value as AsyncIterable<unknown>)
    : undefined;
}
