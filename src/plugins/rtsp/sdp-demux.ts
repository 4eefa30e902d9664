import { anyAddressLike, isMulticast } from '../../backends/udp/socket.ts';
import {
  type DownstreamEvent,
  Element,
  type FlowResult,
  GhostPad,
  type MediaBuffer,
  MICROSECOND,
  MillraceError,
  type Pad,
  prop,
} from '../../core/index.ts';
import { readText } from '../../media/bytes.ts';
import { Assembly } from '../../media/rtp/payload.ts';
import { type DescribedStream, LARGEST_DESCRIPTION, readDescription } from '../../media/rtp/sdp.ts';
import { Ports } from './ports.ts';
import { SessionBin } from './session-bin.ts';

const SYSTEM_BUFFER = 4 << 20;
const isLoopback = (address: string): boolean => /^(127\.[\d.]+|::1)$/.test(address);

/** Gathers the text of a description. */
class TextReader extends Element.define({ name: 'reader', pads: { sink: { direction: 'sink' } } }) {
  /** Set once all of it has come, or more than a description can be. */
  text: string | undefined = undefined;
  readonly #bytes = new Assembly();

  protected override onStop(): void {
    this.text = undefined;
    this.#bytes.size = 0;
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    this.#bytes.add(buffer.data.subarray(0, LARGEST_DESCRIPTION + 1));
    buffer.release();
    return this.#bytes.size > LARGEST_DESCRIPTION ? 'eos' : 'ok';
  }

  protected override onEvent(event: DownstreamEvent, _pad: Pad): FlowResult {
    if (event.type === 'eos') this.text = readText(this.#bytes.view());
    this.parent?.changed.notify();
    return 'ok';
  }
}

/** Receives the RTP streams that a session description names. */
export class SdpDemux extends SessionBin.define({
  name: 'sdpdemux',
  klass: 'Codec/Demuxer/Network/RTP',
  summary: 'Receives the RTP streams that a session description names',
  example: 'souphttpsrc location=https://example.org/talk.sdp ! sdpdemux ! decodebin ! fakesink',
  exampleNeeds: 'another machine',
  pads: { sink: { direction: 'sink', caps: 'application/sdp' } },
  props: {
    latency: prop.uint({ default: 200, doc: 'How long to wait for a packet, in milliseconds' }),
    timeout: prop.uint64({ default: 10_000_000, doc: 'Microseconds of silence after which it fails; 0 is never' }),
    multicastIface: prop.string({ doc: 'The interfaces on which to join groups, with commas between them' }),
  },
  ignored: ['debug'],
  unbuilt: ['redirect'],
}) {
  readonly #reader = new TextReader('reader');
  #places = '';

  constructor(name?: string) {
    super(name);
    this.add(this.#reader);
    const input = this.pad('sink');
    if (input instanceof GhostPad) input.target = this.#reader.pad('sink');
  }

  protected override managerProps(): Record<string, unknown> {
    return { latency: this.props.latency };
  }

  protected override async run(): Promise<void> {
    await this.changed.until(() => this.isOver || this.#reader.text !== undefined);
    if (this.isOver) return;
    const streams = this.#receivable(readDescription(this.#reader.text ?? '').streams);
    const opened: Ports[] = [];
    this.#places = streams.map(({ port }) => port).join(' or ');
    try {
      for (const [index, stream] of streams.entries()) opened.push(await this.#listen(index, stream));
      this.showStreams();
      while (!this.isOver) {
        const { isPlaying } = this;
        if (isPlaying) this.watch(this.props.timeout * MICROSECOND);
        else this.unwatch();
        await this.changed.until(() => this.isOver || this.isPlaying !== isPlaying);
      }
    } finally {
      await Promise.all(opened.map((ports) => ports.close()));
    }
  }

  protected override onQuiet(): void {
    this.warn('timed-out', `nothing has come to port ${this.#places} for 5 s`);
  }

  protected override onSilence(): void {
    const hint = "check the sender's host and port, and any firewall on the way; timeout=0 waits for ever";
    this.fail(
      new MillraceError('timed-out', `nothing has come to port ${this.#places} for ${this.props.timeout / 1e6} s`, {
        hint,
      }),
    );
  }

  /** Port 0 marks a stream that is turned off, or one that must be asked for. */
  #receivable(streams: readonly DescribedStream[]): DescribedStream[] {
    const sent = streams.filter(({ port }) => port > 0);
    if (sent.length > 0) return sent;
    throw new MillraceError('wrong-type', 'the session description gives no port to listen on', {
      hint: 'if it comes from an RTSP server, give its URL to rtspsrc',
    });
  }

  async #listen(index: number, { caps, address = '0.0.0.0', port, rtcpPort }: DescribedStream): Promise<Ports> {
    // Any other address may be this machine's as the sender sees it, from behind a router.
    const local = isMulticast(address) || isLoopback(address) ? address : anyAddressLike(address);
    const channel = this.beginStream(index, caps);
    const ports = await Ports.at(this, local, [port, rtcpPort], this.props.multicastIface);
    ports.feed(channel, SYSTEM_BUFFER);
    return ports;
  }
}
