import { fstatSync } from 'node:fs';
import { fileError } from '../../base/index.ts';
import { prop } from '../../core/index.ts';
import { DescriptorSink } from './descriptor-sink.ts';

/** Writes to a descriptor that is already open, and leaves it open. */
export class FdSink extends DescriptorSink.define({
  name: 'fdsink',
  summary: 'Writes to a file descriptor, such as standard output',
  example: 'fakesrc num-buffers=1 ! fdsink',
  protocols: ['fd'],
  props: { fd: prop.int({ min: 0, default: 1, doc: 'The descriptor; 1 is standard output' }) },
}) {
  #isEmptyFile = false;

  override setUri(uri: string): void {
    this.set('fd', uri.replace(/^fd:\/\//i, ''));
  }

  protected override get what(): string {
    return this.props.fd === 1 ? 'to standard output' : `to descriptor ${this.props.fd}`;
  }

  /** Offsets are known only in a file that was empty. */
  protected override get isSeekable(): boolean {
    return this.#isEmptyFile;
  }

  protected override onStart(): void {
    this.checkAccess({ kind: 'device', name: `descriptor ${this.props.fd}` });
    try {
      const stats = fstatSync(this.props.fd);
      this.#isEmptyFile = stats.isFile() && stats.size === 0;
    } catch (error) {
      throw fileError('write', this.what, error);
    }
  }

  protected override openOutput(): number {
    return this.props.fd;
  }
}
