import { type Element, MillraceError, prop, signal } from '../../core/index.ts';
import { DecodeBin } from './decode-bin.ts';

/** Decodes whatever is at a URI. */
export class UriDecodeBin extends DecodeBin.define({
  name: 'uridecodebin',
  summary: 'Plugs the source for a URI, and the elements that decode it',
  example: 'uridecodebin uri=data:audio/x-au;base64,LnNuZAAAABgAAAAEAAAAAwAAH0AAAAABAAAAAA== ! fakesink',
  pads: { sink: null },
  props: {
    uri: prop.string({ doc: 'What to read' }),
    source: prop.object<Element>({ doc: 'The source that reads it' }),
  },
  signals: {
    'source-setup': signal<(source: Element) => void>('The source has been made, and can be given properties'),
  },
  unbuilt: ['buffer-duration', 'buffer-size', 'download', 'ring-buffer-max-size'],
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
    else source.link(this.typefind);
  }

  protected override async onStop(): Promise<void> {
    await super.onStop();
    const { source } = this.props;
    if (!source) return;
    await source.setState('null');
    this.remove(source);
    this.report('source', undefined);
  }
}
