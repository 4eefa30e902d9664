import { ChunkReader, type Created, networkError, required, Source } from '../../../base/index.ts';
import { type MaybePromise, prop, Rank } from '../../../core/index.ts';
import { spells } from '../../../media/bytes.ts';
import { writeAmf } from '../../../media/rtmp/amf0.ts';
import { MessageType } from '../../../media/rtmp/chunks.ts';
import { type FlvTag, flvHeader, tagsOfMessage, writeFlvTag } from '../../../media/rtmp/flv-tags.ts';
import { hearFrom } from '../waiting.ts';
import { parseLocation, type RtmpLocation } from './location.ts';
import { RtmpSession } from './session.ts';

/** The header of the FLV stream says which media there are. It waits for both kinds, for so many milliseconds or tags. */
const SURVEY = { time: 500, tags: 100 };
const SET_DATA_FRAME = writeAmf(['@setDataFrame']).length;

/** The tag as a file would have it, or none for data that is meant for a Flash player. */
function forFile(tag: FlvTag): FlvTag[] {
  if (tag.type !== MessageType.data) return [tag];
  const body = tag.body.subarray(spells(tag.body, '@setDataFrame', 3) ? SET_DATA_FRAME : 0);
  return ['|RtmpSampleAccess', 'onStatus', 'onPlayStatus'].some((name) => spells(body, name, 3))
    ? []
    : [{ ...tag, body }];
}

/** What belongs to one run. */
interface Reception {
  chunks: ChunkReader;
  session?: RtmpSession | undefined;
}

/** Plays a stream from an RTMP server, as FLV. */
export class RtmpSrc extends Source.define({
  name: 'rtmpsrc',
  klass: 'Source/Network',
  summary: 'Plays a stream from an RTMP server, as Flash Video',
  example: 'rtmpsrc location=rtmp://example.org/live/key ! flvdemux ! fakesink',
  exampleNeeds: 'another machine',
  rank: Rank.primary,
  protocols: ['rtmp', 'rtmps'],
  props: {
    location: prop.string({ secret: true, doc: 'The URL, and after it any options, as in live=1' }),
    timeout: prop.int({ min: 0, default: 120, doc: 'How many seconds to wait for the server; 0 is no limit' }),
  },
}) {
  #reception: Reception | undefined = undefined;

  protected override onStart(): void {
    const location = parseLocation(required(this.props.location, this, 'location=rtmp://example.org/live/key'));
    this.#reception = { chunks: new ChunkReader(this.#stream(location)) };
  }

  protected override onStop(): void {
    this.#reception?.session?.socket.destroy();
    this.#reception = undefined;
  }

  protected override create(_offset: number, size: number): MaybePromise<Created> {
    return this.#reception?.chunks.read(size) ?? 'flushing';
  }

  async *#stream(location: RtmpLocation): AsyncGenerator<Uint8Array> {
    const tags = this.#tags(location);
    const firsts: FlvTag[] = [];
    const timesOf = (kind: number): number[] => firsts.filter(({ type }) => type === kind).map(({ time }) => time);
    for (let next = await tags.next(); !next.done; next = await tags.next()) {
      firsts.push(next.value);
      const [audio, video] = [timesOf(MessageType.audio), timesOf(MessageType.video)];
      // The first of each kind is its configuration, whose time is zero however late the stream was joined.
      const [, first = 0, ...later] = audio.length > 0 ? audio : video;
      if (
        (audio.length > 0 && video.length > 0) ||
        (later.at(-1) ?? first) - first > SURVEY.time ||
        firsts.length > SURVEY.tags
      )
        break;
    }
    if (firsts.length > 0)
      yield flvHeader(timesOf(MessageType.audio).length > 0, timesOf(MessageType.video).length > 0);
    yield* firsts.map(writeFlvTag);
    for await (const tag of tags) yield writeFlvTag(tag);
  }

  async *#tags(location: RtmpLocation): AsyncGenerator<FlvTag> {
    const reception = this.#reception;
    const { peer, timeout = this.props.timeout } = location;
    const session = await RtmpSession.open(this, location, 'play', timeout);
    if (!session || !reception || reception !== this.#reception) return void session?.socket.destroy();
    reception.session = session;
    try {
      for (let count = 0; ; count++) {
        const message = await hearFrom(this, peer, session.receive(), timeout);
        if (!message && count === 0) throw new Error('the stream ended before it began');
        if (!message) return;
        yield* tagsOfMessage(message).flatMap(forFile);
      }
    } catch (error) {
      throw networkError(`read from ${peer}`, error);
    }
  }
}
