import { type Element, MillraceError, prop, signal } from '../../core/index.ts';
import { DecodeBin } from './decode-bin.ts';

/** How a stream from a network is buffered. */
export const NETWORK_PROPS = {
  bufferSize: prop.int({ min: -1, default: -1, doc: 'How many bytes of a network stream to buffer; -1 is 2 MiB' }),
  bufferDuration: prop.int64({
    min: -1,
    default: -1,
    doc: 'How long a part of it to buffer, in nanoseconds; -1 is 2 s',
  }),
  ringBufferMaxSize: prop.uint({ default: 0, doc: 'Keeps so many bytes of it to seek in; 0 keeps none' }),
};

/** Decodes whatever is at a URI. */
export class UriDecodeBin extends DecodeBin.define({
  name: 'uridecodebin',
  summary: 'Plugs the source for a URI, and the elements that decode it',
  example: 'uridecodebin uri=data:audio/x-au;base64,LnNuZAAAABgAAAAEAAAAAwAAH0AAAAABAAAAAA== ! fakesink',
  pads: { sink: null },
  props: {
    uri: prop.string({ doc: 'What to read' }),
    source: prop.object<Element>({ doc: 'The source that reads it' }),
    ...NETWORK_PROPS,
    download: prop.boolean({
      default: false,
      doc: 'Whether the whole of a network stream is kept in a temporary file',
    }),
  },
  signals: {
    'source-setup': signal<(source: Element) => void>('The source has been made, and can be given properties'),
  },
}) {
  protected override onStart(): void {
    const { uri } = this.props;
    if (!uri)
      throw new MillraceError('invalid-value', `${this} has no uri`, {
        hint: 'set one, as in uri=file:///path/to/in.mp4',
      });
    const source = this.context.registry.forUri(uri, 'source').create('source');
    source.setUri(uri);
    this.add(source);
    this.report('source', source);
    this.emit('source-setup', source);
    super.onStart();
    // A source whose pads come with the stream, such as rtspsrc, knows their formats.
    if (source.mayAddPads) this.plugAfter(source);
    else this.#buffered(source).link(this.typefind);
  }

  protected override async onStop(): Promise<void> {
    await super.onStop();
    for (const element of this.children.filter((child) => child !== this.typefind)) {
      await element.setState('null');
      this.remove(element);
    }
    this.report('source', undefined);
  }

  /** Puts a queue behind a source that reads a network. Gives the last of them. */
  #buffered(source: Element): Element {
    const { bufferSize, bufferDuration, download, ringBufferMaxSize } = this.props;
    if (!source.definition.klass.includes('Network') || source.isLive) return source;
    const queue = this.context.registry.make('queue2', { useBuffering: true, maxSizeBuffers: 0, ringBufferMaxSize });
    if (bufferSize >= 0) queue.set('max-size-bytes', bufferSize);
    if (bufferDuration >= 0) queue.set('max-size-time', bufferDuration);
    Object.assign(queue, { downloads: download });
    this.add(queue);
    return source.link(queue);
  }
}
