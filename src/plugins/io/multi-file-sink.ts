import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { fileError, Sink } from '../../base/index.ts';
import {
  BufferFlag,
  type DownstreamEvent,
  type FlowResult,
  type MediaBuffer,
  type Pad,
  prop,
  SECOND,
  Structure,
  TypedNumber,
} from '../../core/index.ts';
import { NamePattern } from '../../media/text/name-pattern.ts';
import { checkOutput } from './open-inputs.ts';

interface OpenFile {
  fd: number;
  path: string;
  index: number;
  size: number;
  pts: number | undefined;
}

/** Writes a stream to numbered files. */
export class MultiFileSink extends Sink.define({
  name: 'multifilesink',
  klass: 'Sink/File',
  summary: 'Writes each buffer, or each stretch of a stream, to a numbered file',
  example: 'fakesrc num-buffers=3 sizetype=fixed ! multifilesink location=piece%02d.bin',
  defaults: { sync: false },
  props: {
    location: prop.string({
      default: '%05d',
      doc: 'The path of each file, with a place for its number or for the time',
    }),
    index: prop.int({ min: 0, default: 0, doc: 'The number of the first file' }),
    nextFile: prop.enum({
      values: ['buffer', 'discont', 'key-frame', 'key-unit-event', 'max-size', 'max-duration'],
      default: 'buffer',
      doc: 'When to start a new file',
    }),
    maxFiles: prop.uint({ default: 0, doc: 'How many files to keep before the oldest is deleted; 0 is all' }),
    maxFileSize: prop.uint64({ default: 2 ** 31, doc: 'The most bytes in a file, for next-file=max-size' }),
    maxFileDuration: prop.uint64({
      default: 2 ** 64,
      doc: 'The most time in a file, for next-file=max-duration, in nanoseconds',
    }),
    minKeyframeDistance: prop.uint64({
      default: 10 * SECOND,
      doc: 'The least time in a file, for next-file=key-frame, in nanoseconds',
    }),
    postMessages: prop.boolean({ default: false, doc: 'Whether to post GstMultiFileSink for each finished file' }),
  },
  unbuilt: ['aggregate-gops'],
}) {
  #pattern = new NamePattern('');
  #file: OpenFile | undefined = undefined;
  #index = 0;
  #written: string[] = [];

  protected override onStart(): void {
    this.#pattern = new NamePattern(this.props.location);
    this.#index = this.props.index;
    this.#written = [];
  }

  protected override onStop(): void {
    this.#close();
  }

  protected override onEnd(): void {
    this.#close();
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type === 'force-key-unit' && this.props.nextFile === 'key-unit-event') this.#close();
    return super.onEvent(event, pad);
  }

  protected override render(buffer: MediaBuffer): void {
    if (this.#file && this.#startsFile(buffer, this.#file)) this.#close();
    const path = this.#file?.path ?? this.#pattern.format(this.#index);
    try {
      const file = this.#file ?? this.#open(path, buffer);
      writeFileSync(file.fd, buffer.data);
      file.size += buffer.size;
      file.pts ??= buffer.pts;
    } catch (error) {
      throw fileError('write', `"${path}"`, error);
    }
    if (this.props.nextFile === 'buffer') this.#close();
  }

  #startsFile(buffer: MediaBuffer, file: OpenFile): boolean {
    const { nextFile, maxFileSize, maxFileDuration, minKeyframeDistance } = this.props;
    const span = (buffer.pts ?? Number.NaN) - (file.pts ?? Number.NaN);
    if (nextFile === 'discont') return (buffer.flags & BufferFlag.discont) !== 0;
    if (nextFile === 'key-frame') return buffer.isKeyUnit && span >= minKeyframeDistance;
    if (nextFile === 'max-duration') return span + (buffer.duration ?? 0) > maxFileDuration;
    return nextFile === 'max-size' && file.size + buffer.size > maxFileSize;
  }

  #open(path: string, first: MediaBuffer): OpenFile {
    const { maxFiles, nextFile } = this.props;
    checkOutput(this, path);
    const file = { fd: openSync(path, 'w'), path, index: this.#index++, size: 0, pts: undefined };
    this.#file = file;
    const headers = this.sinkPad.caps?.get('streamheader');
    const needsHeaders = nextFile !== 'buffer' && !(first.flags & BufferFlag.header);
    for (const header of needsHeaders && Array.isArray(headers) ? headers : []) writeFileSync(file.fd, header);
    if (maxFiles > 0) this.#written = [...this.#written.filter((other) => other !== path), path];
    for (const old of this.#written.splice(0, Math.max(0, this.#written.length - maxFiles)))
      rmSync(old, { force: true });
    return file;
  }

  #close(): void {
    const file = this.#file;
    this.#file = undefined;
    if (!file) return;
    closeSync(file.fd);
    const timestamp = file.pts === undefined ? undefined : new TypedNumber('uint64', file.pts);
    if (this.props.postMessages)
      this.post({
        type: 'element',
        structure: new Structure('GstMultiFileSink', { filename: file.path, index: file.index, timestamp }),
      });
  }
}
