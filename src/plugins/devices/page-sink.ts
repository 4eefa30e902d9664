import { Bin, type Element, type GhostPad, host, type Message, prop, Rank } from '../../core/index.ts';

/** Shows pictures on a page that it serves on loopback, for machines with no display. */
export class PageSink extends Bin.define({
  name: 'pagesink',
  klass: 'Sink/Video',
  summary: 'Shows pictures on a page that it serves on loopback, and prints its address',
  example: 'videotestsrc num-buffers=15 ! pagesink',
  rank: Rank.marginal,
  pads: { sink: { direction: 'sink', caps: 'video/x-raw' } },
  props: {
    port: prop.int({ min: 0, max: 65535, default: 0, doc: 'The port to listen on; 0 takes a free one' }),
    address: prop.string({ readonly: true, doc: 'The address of the page' }),
    sync: prop.boolean({ default: true, doc: 'Whether each picture waits for its time on the clock' }),
    async: prop.boolean({ default: true, doc: 'Whether the paused state waits for a first picture' }),
    tsOffset: prop.int64({ default: 0, doc: 'Moves the time at which each picture is shown, in nanoseconds' }),
  },
}) {
  readonly #server: Element;

  constructor(name?: string) {
    super(name);
    const { registry } = this.context;
    const [converter, encoder] = ['videoconvert', 'jpegenc'].map((kind) => registry.make(kind));
    this.#server = registry.make('httpserversink', { host: '127.0.0.1', port: 0, title: 'Millrace' });
    this.add(converter, encoder, this.#server);
    converter.link(encoder).link(this.#server);
    (this.pad('sink') as GhostPad).target = converter.pad('sink');
  }

  protected override onPropertyChanged(key: string): void {
    if (key !== 'address' && this.#server.propTable.find(key)) this.#server.set(key, this.get(key));
  }

  protected override onStart(): void {
    const address = `http://127.0.0.1:${this.#server.get('currentPort')}/`;
    if (address === this.props.address) return;
    this.report('address', address);
    host.print(`The picture is at ${address}`);
  }

  protected override onMessage(message: Message): void {
    if (message.type !== 'info') super.onMessage(message);
  }
}
