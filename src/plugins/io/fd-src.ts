import type { Created } from '../../base/index.ts';
import { fileError } from '../../base/index.ts';
import { host, type MaybePromise, prop, Structure, TypedNumber } from '../../core/index.ts';
import { DescriptorSource } from './descriptor-source.ts';

/** Reads a descriptor that is already open. */
export class FdSrc extends DescriptorSource.define({
  name: 'fdsrc',
  summary: 'Reads a file descriptor, such as standard input',
  example: 'fdsrc num-buffers=0 ! fakesink',
  protocols: ['fd'],
  props: {
    fd: prop.int({ min: 0, default: 0, doc: 'The descriptor; 0 is standard input' }),
    timeout: prop.uint64({
      default: 0,
      doc: 'How long to wait for data before posting GstFdSrcTimeout, in microseconds; 0 is for ever',
    }),
  },
}) {
  #cancelTimer: (() => void) | undefined = undefined;

  override setUri(uri: string): void {
    this.set('fd', uri.replace(/^fd:\/\//i, ''));
  }

  protected override async onStart(): Promise<void> {
    const what = this.props.fd === 0 ? 'standard input' : `descriptor ${this.props.fd}`;
    this.checkAccess({ kind: 'device', name: what });
    await this.read(this.props.fd, what).catch((error: unknown) => {
      throw fileError('read', what, error);
    });
  }

  protected override onStop(): void {
    this.#cancelTimer?.();
    super.onStop();
  }

  protected override create(offset: number, size: number): MaybePromise<Created> {
    this.#cancelTimer?.();
    const created = super.create(offset, size);
    if (created instanceof Promise && this.props.timeout > 0) this.#watch();
    return created;
  }

  #watch(): void {
    const { timeout } = this.props;
    this.#cancelTimer = host.setTimer(
      () => {
        this.#watch();
        this.post({
          type: 'element',
          structure: new Structure('GstFdSrcTimeout', { timeout: new TypedNumber('uint64', timeout * 1000) }),
        });
      },
      timeout / 1000,
      true,
    );
  }
}
