// The clusters of a Matroska file, their index, and what its header says of them (RFC 9559). Times are in milliseconds.
import { type BufferPool, formatTime, type Memory, MILLISECOND, MillraceError } from '../../core/index.ts';
import { bigEndian, joinBytes, readerOf, viewOf } from '../bytes.ts';
import { childrenOf, type EbmlElement, element, elementsAt, ID, integer, numberIn, segmentOf } from './ebml.ts';

/** One packet of one track. */
export interface Block {
  /** Counted from zero. */
  track: number;
  bytes: Uint8Array;
  time: number;
  duration: number;
  isKey: boolean;
  /** How much of its end is not played, in nanoseconds. */
  padding: number;
}

/** A finished part of the file. */
export interface Part {
  offset: number;
  bytes: Uint8Array;
  memory?: Memory;
}

/** When a cluster ends: at a key picture, and past either of these. */
export interface ClusterLimits {
  bytes: number;
  time: number;
}

interface Track {
  isVideo: boolean;
  uid: Uint8Array | undefined;
  /** The codec's delay, by which every stored time is late. */
  delay: number;
  /** The duration of a block that states none, or zero. */
  usualDuration: number;
  latest: number;
  end: number;
}

interface Cluster {
  memory: Memory;
  view: DataView;
  time: number;
  size: number;
}

/** A cluster's id, and a size of four bytes. */
const CLUSTER_HEAD = 8;
/** More than the headers of a cluster and of a block take. */
const OVERHEAD = 128;
/** The largest packet whose cluster's size fits in four bytes. */
const MOST_BYTES = 2 ** 28 - 2 * OVERHEAD;
/** A cluster with less than this is not ended by a key picture. */
const LEAST_BYTES = 4 << 10;
const NOTHING = new Uint8Array(0);

const padding = (size: number): Uint8Array =>
  joinBytes([[ID.void, 1, ...bigEndian(size - 9, 7)], new Uint8Array(size - 9)]);

/** Lays out the blocks that follow a header. The header must have padding where a seek head and the durations go. */
export class MatroskaClusters {
  readonly #header: Uint8Array;
  readonly #segment: EbmlElement;
  readonly #tracks: Track[];
  readonly #limits: ClusterLimits;
  readonly #pool: BufferPool;
  readonly #cues: Uint8Array[] = [];
  readonly #hasVideo: boolean;
  #cluster: Cluster | undefined = undefined;
  /** Where the open cluster, or the next, starts. */
  #offset: number;

  /** `kinds` says of each track of the header whether it is video. */
  constructor(header: Uint8Array, kinds: readonly boolean[], limits: ClusterLimits, pool: BufferPool) {
    this.#header = header;
    this.#segment = segmentOf(readerOf(header)) as EbmlElement;
    this.#limits = limits;
    this.#pool = pool;
    this.#offset = header.length;
    this.#hasVideo = kinds.includes(true);
    const list = this.#partsOf(this.#segment).find(({ id }) => id === ID.tracks);
    this.#tracks = childrenOf(header.subarray(list?.start, list?.end), ID.track).map((entry, i) => ({
      isVideo: kinds[i],
      uid: childrenOf(entry, ID.trackUid)[0],
      delay: Math.round((numberIn(entry, ID.codecDelay) ?? 0) / MILLISECOND),
      usualDuration: (numberIn(entry, ID.defaultDuration) ?? 0) / MILLISECOND,
      latest: 0,
      end: 0,
    }));
  }

  /** Copies a block into a cluster. Gives the cluster before it, if that has now ended. */
  add(block: Block): Part | undefined {
    const { bytes, duration, isKey } = block;
    const track = this.#tracks[block.track];
    const time = block.time + track.delay;
    const ended = this.#mustEnd(time, bytes.length, isKey && track.isVideo) ? this.#end() : undefined;
    const isFirst = !this.#cluster;
    const cluster = this.#cluster ?? this.#begin(Math.max(0, time), bytes.length);
    if (isKey && (this.#hasVideo ? track.isVideo : isFirst)) this.#addCue(block.track, Math.max(0, time), cluster);

    const isUnusual = duration > 0 && track.usualDuration > 0 && Math.abs(duration - track.usualDuration) >= 1;
    const extras =
      isUnusual || block.padding > 0
        ? joinBytes([
            isUnusual ? integer(ID.blockDuration, duration) : [],
            isKey ? [] : integer(ID.referenceBlock, track.latest - time),
            block.padding > 0 ? integer(ID.discardPadding, block.padding) : [],
          ])
        : NOTHING;
    const isSimple = extras === NOTHING;
    if (!isSimple) this.#putHead(cluster, ID.blockGroup, 9 + bytes.length + extras.length);
    this.#putHead(cluster, isSimple ? ID.simpleBlock : ID.block, 4 + bytes.length);
    const { view, memory, size } = cluster;
    view.setUint8(size, 0x81 + block.track);
    view.setInt16(size + 1, time - cluster.time);
    view.setUint8(size + 3, isSimple && isKey ? 0x80 : 0);
    memory.bytes.set(bytes, size + 4);
    if (!isSimple) memory.bytes.set(extras, size + 4 + bytes.length);
    cluster.size += 4 + bytes.length + extras.length;
    track.latest = time;
    track.end = Math.max(track.end, time + duration);
    return ended;
  }

  /** The last cluster, the index, and the header as it now must be. */
  finish(): Part[] {
    const parts = this.#cluster ? [this.#end()] : [];
    const cues = this.#cues.length > 0 ? element(ID.cues, joinBytes(this.#cues)) : NOTHING;
    if (cues !== NOTHING) parts.push({ offset: this.#offset, bytes: cues });
    return [...parts, { offset: 0, bytes: this.#finalHeader(cues.length) }];
  }

  #mustEnd(time: number, size: number, isKeyPicture: boolean): boolean {
    const cluster = this.#cluster;
    if (!cluster) return false;
    const age = time - cluster.time;
    const isFull = cluster.size > this.#limits.bytes || cluster.size + size + OVERHEAD > cluster.memory.size;
    return isFull || age > this.#limits.time || Math.abs(age) > 0x7fff || (isKeyPicture && cluster.size > LEAST_BYTES);
  }

  #begin(time: number, firstSize: number): Cluster {
    if (firstSize > MOST_BYTES)
      throw new MillraceError('mux-failed', `cannot write a packet of ${firstSize} bytes to matroska`);
    const memory = this.#pool.allocate(Math.max(firstSize + OVERHEAD, 2 * this.#limits.bytes));
    const view = viewOf(memory.bytes);
    view.setUint32(0, ID.cluster);
    view.setUint16(CLUSTER_HEAD, (ID.clusterTime << 8) | 0x86);
    view.setUint16(CLUSTER_HEAD + 2, time / 2 ** 32);
    view.setUint32(CLUSTER_HEAD + 4, time % 2 ** 32);
    this.#cluster = { memory, view, time, size: CLUSTER_HEAD + 8 };
    return this.#cluster;
  }

  #end(): Part {
    const { memory, view, size } = this.#cluster as Cluster;
    view.setUint32(4, 2 ** 28 + size - CLUSTER_HEAD);
    this.#cluster = undefined;
    this.#offset += size;
    return { offset: this.#offset - size, bytes: memory.bytes.subarray(0, size), memory };
  }

  /** An id of one byte, and a size of four. */
  #putHead(cluster: Cluster, id: number, size: number): void {
    cluster.view.setUint8(cluster.size, id);
    cluster.view.setUint32(cluster.size + 1, 2 ** 28 + size);
    cluster.size += 5;
  }

  #addCue(track: number, time: number, { size }: Cluster): void {
    const place = element(
      ID.cuePlace,
      integer(ID.cueTrack, track + 1),
      integer(ID.cueCluster, this.#offset - this.#segment.start),
      integer(ID.cueBlock, size - CLUSTER_HEAD),
    );
    this.#cues.push(element(ID.cue, integer(ID.cueTime, time), place));
  }

  #partsOf({ start, end }: EbmlElement): EbmlElement[] {
    return [...elementsAt(readerOf(this.#header), start, Math.min(end, this.#header.length))];
  }

  #finalHeader(cueBytes: number): Uint8Array {
    const header = this.#header.slice();
    const { start } = this.#segment;
    const parts = this.#partsOf(this.#segment);
    const childrenIn = (id: number): EbmlElement[] =>
      parts.filter((part) => part.id === id).flatMap((part) => this.#partsOf(part));
    /** Puts an element in the first padding among some that it fills, or leaves room in for a smaller padding. */
    const fill = (among: EbmlElement[], bytes: Uint8Array): void => {
      const gap = among.find(
        ({ id, at, end }) => id === ID.void && (end - at === bytes.length || end - at >= bytes.length + 9),
      );
      if (!gap) return;
      header.set(bytes, gap.at);
      if (gap.at + bytes.length < gap.end) header.set(padding(gap.end - gap.at - bytes.length), gap.at + bytes.length);
    };

    header.set([1, ...bigEndian(this.#offset + cueBytes - start, 7)], start - 8);
    const listed = [
      ...parts.filter(({ id }) => id !== ID.void),
      ...(cueBytes ? [{ id: ID.cues, at: this.#offset }] : []),
    ];
    const seeks = listed.map(({ id, at }) =>
      element(ID.seek, element(ID.seekId, bigEndian(id, 4)), integer(ID.seekPosition, at - start)),
    );
    fill(parts, element(ID.seekHead, ...seeks));

    const duration = new Uint8Array(8);
    viewOf(duration).setFloat64(0, Math.max(0, ...this.#tracks.map(({ end }) => end)));
    fill(childrenIn(ID.info), element(ID.duration, duration));
    for (const tag of childrenIn(ID.tags)) {
      const [uid] = childrenOf(childrenOf(header.subarray(tag.start, tag.end), ID.targets)[0], ID.targetTrack);
      const track = uid && this.#tracks.find((other) => `${other.uid}` === `${uid}`);
      const text =
        track &&
        formatTime(track.end * MILLISECOND)
          .padStart(18, '0')
          .padEnd(19, '\0');
      if (text)
        fill(this.#partsOf(tag), element(ID.simpleTag, element(ID.tagName, 'DURATION'), element(ID.tagString, text)));
    }
    return header;
  }
}
