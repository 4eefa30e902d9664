// FFmpeg's packets: their flags, their side data and their times.
import { BufferFlag } from '../../core/index.ts';
import { asBuffer, av, type NativePacket } from './library.ts';

type SideDataType = Parameters<NativePacket['getSideData']>[0];

/** The kinds of side data that packets and streams carry. */
export const SIDE_DATA = { newExtradata: 1, displayMatrix: 5, skipSamples: 11 } as Record<
  'newExtradata' | 'displayMatrix' | 'skipSamples',
  SideDataType
>;

/** FFmpeg's results that are no failure of the data. `EAGAIN` has another number on each system. */
export const RESULT = { again: av.FFmpegError.getAverror('EAGAIN' as never) as number, end: -0x20464f45 };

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
  bytes: Uint8Array,
  flags: number,
  clip: { start: number; end: number } | undefined,
): void {
  packet.unref();
  packet.data = asBuffer(bytes);
  packet.flags = ((flags & BufferFlag.deltaUnit ? 0 : FLAG.key) |
    (flags & BufferFlag.decodeOnly ? FLAG.discard : 0)) as NativePacket['flags'];
  if (!clip) return;
  const data = Buffer.alloc(10);
  data.writeUInt32LE(clip.start, 0);
  data.writeUInt32LE(clip.end, 4);
  packet.addSideData(SIDE_DATA.skipSamples, data);
}
