// What the main thread and a reading worker say to each other. One request is open at a time.
import type { ErrorCode } from '../../../core/index.ts';
import type { ContainerInfo, ContainerName, StoredPacket } from '../../containers.ts';

/** The 32-bit numbers at the start of the shared memory, which the bytes that were asked for follow. */
export const SLOT = {
  /** How many bytes have been given, or {@link WAITING} or {@link CLOSING}. */
  answer: 0,
  /** Set to make a `read` end after the packet that it is on. */
  halt: 1,
};
/** Where the bytes start in the shared memory. */
export const DATA_OFFSET = 8;
/** The worker is blocked until the answer is something else. */
export const WAITING = -1;
/** No more bytes will come. */
export const CLOSING = -2;

/** From the main thread. */
export type Request =
  | { type: 'open'; container: ContainerName; isSeekable: boolean; size: number | undefined; shared: SharedArrayBuffer }
  | { type: 'read' }
  | { type: 'seek'; time: number }
  | { type: 'close' };

/** From the worker. All but `need` end the request. Packets that are ready go out before it blocks. */
export type Reply = { packets: StoredPacket[] } & (
  | { type: 'need'; offset: number; size: number; least: number }
  | { type: 'done'; info?: ContainerInfo; isAtEnd?: boolean }
  | { type: 'failed'; code: ErrorCode; message: string; hint: string | undefined }
  | { type: 'closed' }
);
