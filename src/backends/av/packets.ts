// FFmpeg's packets: their flags, their side data and their times.
import { BufferFlag, Memory } from '../../core/index.ts';
import { bytesIn } from '../containers.ts';
import { asBuffer, av, type NativePacket } from './library.ts';

type SideDataType = Parameters<NativePacket['getSideData']>[0];

/** The kinds of side data that packets and streams carry. */
export const SIDE_DATA = { newExtradata: 1, displayMatrix: 5, skipSamples: 11 } as Record<
  'newExtradata' | 'displayMatrix' | 'skipSamples',
  SideDataType
>;

/** FFmpeg's results that are no failure of the data. `EAGAIN` has another number on each system. */
export const RESULT = {
  again: av.FFmpegError.getAverror('EAGAIN' as never) as number,
  end: -0x20464f45,
  unsupported: -0x45574150,
};

/** FFmpeg's unknown time. */
export const NO_TIME = -(2n ** 63n);

const FLAG = { key: 1, corrupt: 2, discard: 4 };

/** A time of FFmpeg's as a number, if it is known. */
export const ticksOf = (time: bigint): number | undefined => (time === NO_TIME ? undefined : Number(time));

/** A time as FFmpeg takes it. */
export const toTicks = (time: number | undefined): bigint => (time === undefined ? NO_TIME : BigInt(Math.round(time)));

/** An empty packet, for the caller to free. */
export function newPacket(): NativePacket {
  const packet = new av.Packet();
  packet.alloc();
  return packet;
}

/** The bytes of a packet, which outlive it: node-av gives a copy. */
export function bytesOf({ data }: NativePacket): Uint8Array {
  return data ? new Uint8Array(data.buffer, data.byteOffset, data.length) : new Uint8Array(0);
}

/** Emptied packets. Making one costs more than copying a small one's bytes. */
const idle: NativePacket[] = [];
const MOST_IDLE = 512;

/** An empty packet, for a {@link PacketMemory} to take over. */
export const sparePacket = (): NativePacket => idle.pop() ?? newPacket();

/** The bytes of a packet, left with FFmpeg until something reads them. From a demuxer to a muxer they are never copied. */
export class PacketMemory extends Memory {
  #packet: NativePacket | undefined;
  readonly #size: number;

  /** Takes over `packet`. */
  constructor(packet: NativePacket) {
    super(undefined);
    this.#packet = packet;
    this.#size = packet.size;
  }

  /** The packet, unless the bytes have been read, and so may have been changed. */
  get packet(): NativePacket | undefined {
    return this.#packet;
  }

  override get size(): number {
    return this.#size;
  }

  protected override load(): Uint8Array {
    const bytes = this.#packet ? bytesOf(this.#packet) : new Uint8Array(this.#size);
    this.recycle();
    return bytes;
  }

  override recycle(): void {
    const packet = this.#packet;
    this.#packet = undefined;
    if (!packet) return;
    packet.unref();
    if (idle.length < MOST_IDLE) idle.push(packet);
  }
}

/** The buffer flags for those of a packet. */
export const flagsOf = ({ flags }: NativePacket): number =>
  (flags & FLAG.key ? 0 : BufferFlag.deltaUnit) |
  (flags & FLAG.corrupt ? BufferFlag.corrupted : 0) |
  (flags & FLAG.discard ? BufferFlag.decodeOnly : 0);

/** The samples that a packet says to leave out. */
export function clipOf(packet: NativePacket): { start: number; end: number } | undefined {
  const data = packet.getSideData(SIDE_DATA.skipSamples);
  if (!data || data.length < 8) return undefined;
  const clip = { start: Math.max(0, data.readInt32LE(0)), end: Math.max(0, data.readInt32LE(4)) };
  return clip.start || clip.end ? clip : undefined;
}

/** Replaces all that a packet holds, but for its times. */
export function fillPacket(
  packet: NativePacket,
  content: Uint8Array | Memory,
  flags: number,
  clip: { start: number; end: number } | undefined,
): void {
  packet.unref();
  if (content instanceof PacketMemory && content.packet) packet.ref(content.packet);
  else packet.data = asBuffer(bytesIn(content));
  markPacket(packet, flags, clip);
}

/** Replaces the flags and the side data of a packet. */
export function markPacket(
  packet: NativePacket,
  flags: number,
  clip: { start: number; end: number } | undefined,
): void {
  packet.freeSideData();
  packet.flags = ((flags & BufferFlag.deltaUnit ? 0 : FLAG.key) |
    (flags & BufferFlag.decodeOnly ? FLAG.discard : 0)) as NativePacket['flags'];
  if (!clip) return;
  const data = Buffer.alloc(10);
  data.writeUInt32LE(clip.start, 0);
  data.writeUInt32LE(clip.end, 4);
  packet.addSideData(SIDE_DATA.skipSamples, data);
}
