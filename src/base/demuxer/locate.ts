import { host, MILLISECOND, SECOND, type SeekEvent } from '../../core/index.ts';
import type { Packet, PacketReader } from './packet-reader.ts';

/** How much coded audio a decoder needs before its output is right. Opus needs 80 ms, and MP3 its reservoir of bits. */
const AUDIO_LEAD_IN = 200 * MILLISECOND;
/** How far back to look for audio that lies earlier in the file than its pictures. */
const INTERLEAVING = 3 * SECOND;
const PACKETS_PER_TURN = 2000;

/** The packets from which playback can start at a time. */
export interface Landing {
  /** The time of the key frame, or of the audio packet, that the leading stream starts with. */
  keyTime: number | undefined;
  /** What has been read already. The reader goes on after them. */
  packets: Packet[];
}

export const timeOf = ({ buffer }: Packet): number | undefined => buffer.pts ?? buffer.dts;

/** Whether no later packet of this one's stream can be shown before `time`. */
export function isPast({ buffer }: Packet, time: number): boolean {
  const bound = buffer.dts ?? (buffer.isKeyUnit ? buffer.pts : undefined);
  return bound !== undefined && bound >= time;
}

/** The stream whose key frames decide where playback can start: the first video stream, or else the first of all. */
export const leadOf = (reader: PacketReader): number =>
  Math.max(
    0,
    reader.streams.findIndex(({ kind }) => kind === 'video'),
  );

export function releasePackets(packets: Iterable<Packet>): void {
  for (const { buffer } of packets) buffer.release();
}

/** Keeps, of the packets that are read on the way to a time, only those that playback from there needs. */
class Approach {
  keyTime: number | undefined;
  /** The earliest time seen in each stream that a decoder could start from. */
  readonly firsts = new Map<number, number>();
  #packets: Packet[] = [];
  readonly #reader: PacketReader;
  readonly #target: number;
  readonly #lead: number;

  constructor(reader: PacketReader, target: number) {
    this.#reader = reader;
    this.#target = target;
    this.#lead = leadOf(reader);
  }

  get packets(): Packet[] {
    return this.#packets;
  }

  /** Takes a packet. Gives true when the leading stream has passed the target. */
  add(packet: Packet): boolean {
    const { stream, buffer } = packet;
    const { kind, caps } = this.#reader.streams[stream];
    const time = timeOf(packet);
    const isStart = time !== undefined && buffer.isKeyUnit;
    if (isStart && !this.firsts.has(stream)) this.firsts.set(stream, time);
    if (isStart && stream === this.#lead && (time <= this.#target || this.keyTime === undefined)) this.keyTime = time;
    const leadIn = kind === 'audio' && caps.name !== 'audio/x-raw' ? AUDIO_LEAD_IN : 0;
    if (isStart && time <= this.#target - leadIn) this.#dropStream(stream, kind === 'audio' && leadIn > 0 ? 1 : 0);
    if (this.firsts.has(stream)) this.#packets.push(packet);
    else buffer.release();
    return stream === this.#lead && this.keyTime !== undefined && isPast(packet, this.#target + 1);
  }

  /** Drops all but the last `spared` packets of a stream. */
  #dropStream(stream: number, spared: number): void {
    const own = this.#packets.filter((packet) => packet.stream === stream);
    const dropped = new Set(own.slice(0, Math.max(0, own.length - spared)));
    releasePackets(dropped);
    this.#packets = this.#packets.filter((packet) => !dropped.has(packet));
  }
}

/** Reads until `isDone`, and lets the event loop run meanwhile. `check` throws when the search must give up. */
export async function readUntil(
  reader: PacketReader,
  check: () => void,
  isDone: (packet: Packet) => boolean,
): Promise<void> {
  for (let count = 1; ; count++) {
    if (count % PACKETS_PER_TURN === 0) await host.yield();
    check();
    const packet = await reader.read();
    if (!packet || isDone(packet)) return;
  }
}

/** Finds the last key frame at or before `target`, with the audio that leads in to `target`. */
export async function locate(reader: PacketReader, target: number, check: () => void): Promise<Landing> {
  const hasAudio = reader.streams.some(({ kind }) => kind === 'audio');
  for (let back = hasAudio ? AUDIO_LEAD_IN : 0; ; back = 2 * back + SECOND / 2) {
    const from = Math.max(0, Math.min(target, reader.duration ?? target) - back);
    const approach = new Approach(reader, target);
    await reader.seek(from);
    await readUntil(reader, check, (packet) => approach.add(packet));
    const { keyTime, packets, firsts } = approach;
    const lacksAudio =
      back < INTERLEAVING &&
      [...firsts].some(
        ([stream, first]) => reader.streams[stream].kind === 'audio' && first > target - AUDIO_LEAD_IN / 2,
      );
    if (from === 0 || (keyTime !== undefined && keyTime <= target && !lacksAudio)) return { keyTime, packets };
    releasePackets(packets);
  }
}

/** The time of the key frame that a seek to `target` snaps to. */
export async function snapToKey(
  reader: PacketReader,
  target: number,
  snap: SeekEvent['snap'],
  check: () => void,
): Promise<number> {
  const { keyTime: before = target, packets } = await locate(reader, target, check);
  const lead = leadOf(reader);
  let following: number | undefined;
  const isFollowing = (packet: Packet): boolean => {
    const time = timeOf(packet);
    if (packet.stream === lead && packet.buffer.isKeyUnit && time !== undefined && time >= target) following ??= time;
    packet.buffer.release();
    return following !== undefined;
  };
  const isFound = packets.map(isFollowing).includes(true);
  if (snap !== 'after' && snap !== 'nearest') return Math.max(0, before);
  if (!isFound) await readUntil(reader, check, isFollowing);
  const takesFollowing = following !== undefined && (snap === 'after' || following - target < target - before);
  return Math.max(0, takesFollowing ? (following ?? before) : before);
}
