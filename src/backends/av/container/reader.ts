import { MICROSECOND, MillraceError, SECOND } from '../../../core/index.ts';
import type { ReadAt } from '../../../media/bytes.ts';
import { readMatroskaChapters } from '../../../media/coded/matroska-chapters.ts';
import { boxesAt, readMp4Chapters } from '../../../media/coded/mp4-boxes.ts';
import {
  type ContainerInfo,
  type ContainerName,
  type ContainerReader,
  isBroadcast,
  type StoredPacket,
} from '../../containers.ts';
import { av, type NativeFormatContext, type NativeStream } from '../library.ts';
import { bytesOf, PacketMemory, RESULT, sparePacket, ticksOf } from '../packets.ts';
import { type BlockingSource, Input } from './input.ts';
import { ATTACHED_PICTURE, InputTrack, metadataIn } from './input-track.ts';
import { Mp4Shortcut } from './mp4-shortcut.ts';

const SEEK_BACKWARD = 1 as Parameters<NativeFormatContext['seekFrameSync']>[2];
/** After this many failed reads in a row, the rest of the input is taken to be lost. */
const MOST_FAILURES = 100;
/** In MPEG's streams, a jump of the clock past these bounds is a splice, and the times after it are made to follow on. */
const SPLICE = { back: -SECOND, forward: 10 * SECOND };

function requireIndex(read: ReadAt, size: number): void {
  let hasMedia = false;
  for (const { type, end } of boxesAt(read, 0, size)) {
    if (type === 'moov' && end <= size) return;
    hasMedia ||= ['ftyp', 'mdat', 'moov'].includes(type);
  }
  if (!hasMedia) return;
  throw new MillraceError('demux-failed', 'the MP4 is unfinished or truncated: it has no whole index (moov box)', {
    hint: 'its writer was stopped before the end, or it was not copied whole; without the index its media cannot be read',
  });
}

/** Reads a container with libavformat, on the calling thread. */
export class AvReader implements ContainerReader {
  readonly info: ContainerInfo;
  readonly isSeekable: boolean;
  readonly #container: ContainerName;
  readonly #source: BlockingSource;
  /** Empty, unless a packet is waiting. */
  #packet = sparePacket();
  /** By FFmpeg's index. A stream that is not media has none. */
  readonly #tracks: (InputTrack | undefined)[] = [];
  /** The container's time for the start of the media. */
  readonly #origin: number;
  readonly #shortcut: Mp4Shortcut | undefined;
  #input: Input | undefined;
  #isFresh = true;
  /** Set when the search for cover art has read a packet of media. */
  #isPacketWaiting = false;
  /** How many streams the caller has been told of. */
  #announced = 0;
  /** What splices have added to the origin since the latest seek, and each stream's latest time. */
  #splices = { shift: 0, latest: [] as number[] };

  constructor(container: ContainerName, source: BlockingSource) {
    this.#container = container;
    this.#source = source;
    this.isSeekable = source.isSeekable;
    try {
      if (container === 'mp4' && source.isSeekable && source.size)
        requireIndex((offset, size) => source.read(offset, size, size), source.size);
      this.#input = new Input(source);
      const read = this.#input.open(container);
      const { context } = this.#input;
      const chapters =
        container === 'matroska' ? readMatroskaChapters(read) : container === 'mp4' ? readMp4Chapters(read) : [];
      const info: ContainerInfo = {
        streams: [],
        duration: undefined,
        metadata: metadataIn(context),
        covers: [],
        chapters,
      };
      this.info = info;
      this.#addTracks(context);
      this.#readCovers(this.#input);
      this.#announced = info.streams.length;
      const starts = this.#tracks.flatMap((track) =>
        track?.stored.format.kind === 'subtitle' ? [] : (track?.start ?? []),
      );
      const first = starts.length > 0 ? Math.min(...starts) : 0;
      this.#origin = isBroadcast(this.#container) ? first : Math.max(0, first);
      info.origin = this.#origin;
      const duration = (ticksOf(context.duration) ?? 0) * MICROSECOND;
      // Matroska and FLV state where the media ends, and the others how long it is.
      const length =
        ['matroska', 'flv'].includes(container) && duration > this.#origin ? duration - this.#origin : duration;
      info.duration = length > 0 ? length : undefined;
      const tracks = this.#tracks.flatMap((track) => track ?? []);
      this.#shortcut = container === 'mp4' ? Mp4Shortcut.over(source, tracks, this.#origin) : undefined;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  read(): StoredPacket | undefined {
    const shortcut = this.#shortcut;
    if (!shortcut || !this.#input) return this.#readPacket();
    const own = shortcut.read();
    if (typeof own === 'object') return own;
    if (own !== undefined && !this.#seekInput(own))
      throw new MillraceError('demux-failed', 'cannot seek to the last part of the MP4');
    let packet = this.#readPacket();
    for (; packet && shortcut.hasGiven(packet); packet = this.#readPacket())
      if (packet.data instanceof PacketMemory) packet.data.recycle();
    if (packet && shortcut.follow(packet)) this.#input.forgetAhead();
    return packet;
  }

  seek(time: number): void {
    const input = this.#input;
    this.#splices = { shift: 0, latest: [] };
    this.#shortcut?.reset();
    if (time <= 0 && this.#isFresh) return;
    this.#isFresh = this.#isPacketWaiting = false;
    this.#packet.unref();
    if (time > 0 && this.#seekInput(time)) return;
    // No seek of libavformat's is sure to reach the packets before zero, or to bring back the encoder's delay.
    input?.forgetAhead();
    const fresh = new Input(this.#source);
    try {
      fresh.open(this.#container);
    } catch (error) {
      fresh.close();
      throw error;
    }
    this.#input = fresh;
    this.#isFresh = true;
    for (const [i, stream] of (fresh.context.streams ?? []).entries()) this.#tracks[i]?.follow(stream);
    input?.close();
  }

  close(): void {
    this.#shortcut?.reset();
    this.#input?.close();
    this.#input = undefined;
    this.#packet.free();
  }

  #readPacket(): StoredPacket | undefined {
    const input = this.#input;
    this.#isFresh = false;
    for (let failures = 0; input && failures < MOST_FAILURES; ) {
      const packet = this.#packet;
      const result = this.#isPacketWaiting ? 0 : input.checked(input.context.readFrameSync(packet));
      this.#isPacketWaiting = false;
      if (result === RESULT.end) break;
      if (result === RESULT.unsupported && this.#container === 'ogg') {
        throw new MillraceError('demux-failed', 'the Ogg stream goes on with a link of another format', {
          hint: 'such a chain is not read: give each link as a file of its own',
        });
      }
      if (result < 0) {
        failures++;
        continue;
      }
      const index = packet.streamIndex;
      if (index >= this.#tracks.length) this.#addTracks(input.context);
      const track = this.#tracks[index];
      const memory = new PacketMemory(packet);
      this.#packet = sparePacket();
      const stored = memory.size > 0 ? track?.read(packet, memory, this.#origin + this.#splices.shift) : undefined;
      if (stored?.data !== memory) memory.recycle();
      if (!track || !stored) continue;
      if (this.info.streams.length > this.#announced) stored.added = this.info.streams.slice(this.#announced);
      this.#announced = this.info.streams.length;
      if (isBroadcast(this.#container) && track.stored.format.kind !== 'subtitle') this.#followSplice(stored);
      return stored;
    }
    return undefined;
  }

  #seekInput(time: number): boolean {
    const input = this.#input;
    const target = BigInt(Math.floor((time + this.#origin) / MICROSECOND));
    return input !== undefined && input.checked(input.context.seekFrameSync(-1, target, SEEK_BACKWARD)) >= 0;
  }

  #addTracks(context: NativeFormatContext): void {
    const { streams, metadata } = this.info;
    for (const stream of (context.streams ?? []).slice(this.#tracks.length)) {
      const track = InputTrack.of(stream, streams.length, this.#container, metadata);
      this.#tracks.push(track);
      if (track) streams.push(track.stored);
    }
  }

  /** libavformat gives cover art as the first packets. node-av's own way to it, `attachedPic`, crashes. */
  #readCovers(input: Input): void {
    const streams = input.context.streams ?? [];
    const packet = this.#packet;
    const isCover = (stream?: NativeStream): boolean => ((stream?.disposition ?? 0) & ATTACHED_PICTURE) !== 0;
    for (let left = streams.filter(isCover).length; left > 0; left--) {
      if (input.checked(input.context.readFrameSync(packet)) < 0) return;
      const stream = streams[packet.streamIndex];
      this.#isPacketWaiting = !isCover(stream);
      if (this.#isPacketWaiting) return;
      const type = av.avGetCodecName(stream.codecpar.codecId)?.replace('mjpeg', 'jpeg');
      this.info.covers.push({ mediaType: `image/${type}`, data: bytesOf(packet) });
      packet.unref();
    }
  }

  #followSplice(packet: StoredPacket): void {
    const splices = this.#splices;
    if (packet.dts === undefined) return;
    const jump = packet.dts - (splices.latest[packet.stream] ?? packet.dts);
    // A stream that has only been silent for a while comes back near the others.
    const isNearOthers = splices.latest.some((time) => Math.abs((packet.dts ?? 0) - time) < -SPLICE.back);
    if (jump < SPLICE.back || (jump > SPLICE.forward && !isNearOthers)) {
      splices.shift += jump;
      packet.dts -= jump;
      if (packet.pts !== undefined) packet.pts -= jump;
    }
    splices.latest[packet.stream] = packet.dts + (packet.duration ?? 0);
  }
}
