import { networkError, required, Sink } from '../../../base/index.ts';
import { type Flow, type MaybePromise, type MediaBuffer, prop, Rank } from '../../../core/index.ts';
import { joinBytes, spells } from '../../../media/bytes.ts';
import { writeAmf } from '../../../media/rtmp/amf0.ts';
import { MessageType } from '../../../media/rtmp/chunks.ts';
import { type FlvTag, FlvTagReader } from '../../../media/rtmp/flv-tags.ts';
import { StreamHeaders } from '../serving/stream-headers.ts';
import { drained, finishSocket } from '../sockets.ts';
import { hearFrom } from '../waiting.ts';
import { parseLocation } from './location.ts';
import { RtmpSession } from './session.ts';

/** How many seconds a server has to answer, or to take more. */
const TIMEOUT = 30;

/** A server keeps the metadata for players that come later only when it is told to. */
const forServer = (tag: FlvTag): FlvTag =>
  tag.type === MessageType.data && spells(tag.body, 'onMetaData', 3)
    ? { ...tag, body: joinBytes([writeAmf(['@setDataFrame']), tag.body]) }
    : tag;

/** What belongs to one broadcast. */
interface Broadcast {
  session: RtmpSession;
  peer: string;
  timeout: number;
  headers: StreamHeaders;
  tags: FlvTagReader;
  isEnding: boolean;
}

/** Publishes an FLV stream to an RTMP server. */
export class RtmpSink extends Sink.define({
  name: 'rtmpsink',
  klass: 'Sink/Network',
  summary: 'Publishes Flash Video to an RTMP server',
  example: 'videotestsrc num-buffers=90 ! x264enc ! flvmux ! rtmpsink location=rtmp://example.org/live/key',
  exampleNeeds: 'another machine',
  rank: Rank.primary,
  protocols: ['rtmp', 'rtmps'],
  caps: 'video/x-flv',
  props: { location: prop.string({ secret: true, doc: 'The URL, and after it any options, as in live=1' }) },
}) {
  #broadcast: Broadcast | undefined = undefined;

  protected override get dropsOutOfSegment(): boolean {
    return false;
  }

  protected override async onStart(): Promise<void> {
    const location = parseLocation(required(this.props.location, this, 'location=rtmp://example.org/live/key'));
    const { peer, timeout = TIMEOUT } = location;
    const session = await RtmpSession.open(this, location, 'publish', timeout);
    if (!session) return;
    this.#broadcast = {
      session,
      peer,
      timeout,
      headers: new StreamHeaders(),
      tags: new FlvTagReader(),
      isEnding: false,
    };
    this.inBackground(this.#listen(this.#broadcast));
  }

  protected override onStop(): void {
    if (!this.#broadcast) return;
    this.#broadcast.isEnding = true;
    this.#broadcast.session.socket.destroy();
    this.#broadcast = undefined;
  }

  protected override render(buffer: MediaBuffer): MaybePromise<Flow | void> {
    if (!this.#broadcast) return 'flushing';
    const { session, headers, tags } = this.#broadcast;
    const found = headers.inline(buffer, this.sinkPad.caps).flatMap((bytes) => tags.read(bytes));
    const hasRoom = found.map((tag) => session.sendTag(forServer(tag))).every(Boolean);
    return hasRoom ? 'ok' : this.#waitFor(this.#broadcast, drained(session.socket));
  }

  protected override async onEnd(): Promise<void> {
    const broadcast = this.#broadcast;
    if (!broadcast || broadcast.session.socket.destroyed) return;
    broadcast.isEnding = true;
    broadcast.session.unpublish();
    await this.#waitFor(broadcast, finishSocket(broadcast.session.socket));
  }

  #waitFor({ peer, timeout }: Broadcast, work: Promise<void>): Promise<void> {
    return hearFrom(this, peer, work, timeout).catch((error: unknown) => {
      throw networkError(`send to ${peer}`, error);
    });
  }

  /** Keeps reading, so that pings are answered and a refusal is heard. */
  async #listen(broadcast: Broadcast): Promise<void> {
    let failure: unknown = { code: 'EPIPE' };
    try {
      while (await broadcast.session.receive());
    } catch (error) {
      failure = error;
    }
    if (!broadcast.isEnding) throw networkError(`send to ${broadcast.peer}`, failure);
  }
}
