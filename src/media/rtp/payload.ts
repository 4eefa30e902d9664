// What the payload formats share.
import { MillraceError } from '../../core/index.ts';

/** What follows the header of one packet, in pieces that have not been copied yet. */
export type Payload = readonly (Uint8Array | readonly number[])[];

/** Puts frames together again from payloads. The bytes that it gives out are valid during that call. */
export interface Unpacker {
  /** Takes the next payload, which is not empty. Gives false if it is malformed. */
  push(payload: Uint8Array, isMarked: boolean): boolean;
  /** Says that packets are missing before the next one. */
  lose?(): void;
  /** Says that no more packets have the timestamp of the last one. */
  end?(): void;
}

/** A sender that never ends its frame is cut off here. */
const LARGEST_FRAME = 64 << 20;

/** Throws unless a packet has room for something. */
export function checkRoom(room: number, needed: number): void {
  if (room >= needed) return;
  throw new MillraceError('invalid-value', `the mtu leaves ${room} bytes for a payload that needs ${needed}`, {
    hint: 'raise mtu; 1400 suits most networks',
  });
}

/** Cuts bytes into payloads of at most `room` bytes. Each starts with a head, whose size may depend on its offset. */
export function fragment(
  bytes: Uint8Array,
  room: number,
  headAt: (offset: number, isLast: boolean) => readonly number[],
): Payload[] {
  const payloads: Payload[] = [];
  for (let at = 0; at < bytes.length; ) {
    const head = headAt(at, false);
    checkRoom(room, head.length + 1);
    const end = at + room - head.length;
    payloads.push([end < bytes.length ? head : headAt(at, true), bytes.subarray(at, end)]);
    at = end;
  }
  return payloads;
}

/** The bytes of a frame that is arriving in pieces. Its memory is used again for the next. */
export class Assembly {
  /** Set it lower to drop bytes from the end. */
  size = 0;
  #bytes = new Uint8Array(0);

  /** Gives false, and adds nothing, if the frame has grown past belief. */
  add(piece: Uint8Array | readonly number[]): boolean {
    const size = this.size + piece.length;
    if (size > LARGEST_FRAME) return false;
    if (size > this.#bytes.length) {
      const larger = new Uint8Array(2 * size);
      larger.set(this.view());
      this.#bytes = larger;
    }
    this.#bytes.set(piece, this.size);
    this.size = size;
    return true;
  }

  view(start = 0, end: number = this.size): Uint8Array {
    return this.#bytes.subarray(start, end);
  }
}

/** The base of formats whose frames are of no use with a piece missing. */
export abstract class FrameUnpacker implements Unpacker {
  protected readonly frame: Assembly = new Assembly();
  readonly #emit: (frame: Uint8Array) => void;
  #isWhole = false;

  constructor(emit: (frame: Uint8Array) => void) {
    this.#emit = emit;
  }

  /** Reads a payload's own header, and calls {@link FrameUnpacker.begin} if it starts a frame. Gives the rest, unless it is malformed. */
  protected abstract open(payload: Uint8Array): Uint8Array | undefined;

  push(payload: Uint8Array, isMarked: boolean): boolean {
    const body = this.open(payload);
    const isSound = body !== undefined && (!this.#isWhole || this.frame.add(body));
    if (!isSound) this.lose();
    if (isMarked) this.end();
    return isSound;
  }

  lose(): void {
    this.#isWhole = false;
  }

  end(): void {
    if (!this.#isWhole || this.frame.size === 0) return;
    this.#isWhole = false;
    this.close();
    this.#emit(this.frame.view());
  }

  /** Whether a frame has begun, and has lost nothing. */
  protected get isWhole(): boolean {
    return this.#isWhole;
  }

  protected begin(): void {
    this.frame.size = 0;
    this.#isWhole = true;
  }

  /** Adds what must end a frame. */
  protected close(): void {}
}
