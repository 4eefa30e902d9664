import { accessSync, closeSync, constants, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileError, required } from '../../base/index.ts';
import { prop, Rank } from '../../core/index.ts';
import { DescriptorSink } from './descriptor-sink.ts';
import { pathOfUri } from './file-uri.ts';
import { checkOutput } from './open-inputs.ts';

/** Writes a file. An older file of that name stays whole until there is something to write. */
export class FileSink extends DescriptorSink.define({
  name: 'filesink',
  summary: 'Writes a file',
  example: 'fakesrc num-buffers=4 sizetype=fixed ! filesink location=out.bin',
  rank: Rank.primary,
  protocols: ['file'],
  props: {
    location: prop.string({ doc: 'The path of the file' }),
    append: prop.boolean({ default: false, doc: 'Whether to add to the end of the file' }),
    bufferMode: prop.enum({
      values: { default: -1, full: 0, line: 1, unbuffered: 2 },
      default: 'default',
      doc: 'Whether to gather small buffers; line and unbuffered write each at once',
    }),
    bufferSize: prop.uint({ default: 65536, doc: 'How many bytes to gather for each write' }),
    oSync: prop.boolean({ default: false, doc: 'Whether each write waits for the disk' }),
  },
  unbuilt: ['max-transient-error-timeout'],
}) {
  #path = '';
  #isRegular = true;

  override setUri(uri: string): void {
    this.props.location = pathOfUri(uri);
  }

  protected override get what(): string {
    return `"${this.#path}"`;
  }

  protected override get isSeekable(): boolean {
    return this.#isRegular && !this.props.append;
  }

  protected override get bufferSize(): number {
    return this.props.bufferMode === 'default' || this.props.bufferMode === 'full' ? this.props.bufferSize : 0;
  }

  /** Finds out now, and with no harm, whether the file can be written. */
  protected override onStart(): void {
    const path = required(this.props.location, this, 'location=out.mp4');
    this.#path = path;
    this.checkAccess({ kind: 'file', path, mode: 'write' });
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isDirectory()) throw fileError('write', this.what, { code: 'EISDIR' });
      accessSync(stats ? path : dirname(path), constants.W_OK);
      this.#isRegular = stats?.isFile() ?? true;
    } catch (error) {
      throw fileError(
        'write',
        this.what,
        error,
        (error as NodeJS.ErrnoException).code === 'ENOENT' ? `make the directory ${dirname(path)} first` : undefined,
      );
    }
  }

  protected override openOutput(): number {
    const { O_WRONLY, O_CREAT, O_APPEND, O_TRUNC, O_SYNC } = constants;
    checkOutput(this, this.#path);
    return openSync(
      this.#path,
      O_WRONLY | O_CREAT | (this.props.append ? O_APPEND : O_TRUNC) | (this.props.oSync ? O_SYNC : 0),
    );
  }

  protected override closeOutput(fd: number): void {
    closeSync(fd);
  }
}
