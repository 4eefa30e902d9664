import { checkLimit, type MediaBuffer } from '../../../core/index.ts';
import { joinBytes } from '../../../media/bytes.ts';
import type { CodedFormat } from '../../../media/coded/coded-format.ts';
import { asBuffer, av, type NativeCodecContext, type NativeCodecParser } from '../library.ts';
import { bytesOf, NO_TIME, newPacket } from '../packets.ts';
import { contextOf } from '../parameters.ts';

/** Cuts a byte stream into packets. A stream of a codec that FFmpeg has no parser for is one packet: a still picture. */
export class Splitter {
  readonly #context: NativeCodecContext;
  readonly #packet = newPacket();
  #parser: NativeCodecParser | undefined;
  #pieces: Uint8Array[] = [];
  #heldBytes = 0;

  constructor(format: CodedFormat) {
    this.#context = contextOf(format, null);
    this.#restart();
  }

  /** Takes over some bytes, and gives the packets that they complete. */
  split(buffer: MediaBuffer): Uint8Array[] {
    const packets: Uint8Array[] = [];
    this.#heldBytes += buffer.size;
    checkLimit('packetBytes', this.#heldBytes, 'the size of a packet');
    if (!this.#parser) this.#pieces.push(buffer.data.slice());
    for (let rest = buffer.data; this.#parser && rest.length > 0; ) {
      const count = packets.length;
      const used = this.#parse(rest, packets);
      if (used <= 0 && packets.length === count) break;
      rest = rest.subarray(Math.max(0, used));
    }
    buffer.release();
    return packets;
  }

  /** Gives what is left, and starts afresh. */
  finish(): Uint8Array[] {
    const packets = this.#pieces.length > 0 ? [joinBytes(this.#pieces)] : [];
    this.#parse(new Uint8Array(0), packets);
    this.#restart();
    return packets;
  }

  close(): void {
    this.#parser?.close();
    this.#packet.free();
    this.#context.freeContext();
  }

  #parse(bytes: Uint8Array, packets: Uint8Array[]): number {
    this.#packet.unref();
    const used = this.#parser?.parse2(this.#context, this.#packet, asBuffer(bytes), NO_TIME, NO_TIME, 0) ?? 0;
    if (this.#packet.size === 0) return used;
    packets.push(bytesOf(this.#packet));
    this.#heldBytes = 0;
    return used;
  }

  #restart(): void {
    this.#parser?.close();
    this.#pieces = [];
    this.#heldBytes = 0;
    try {
      this.#parser = new av.CodecParser();
      this.#parser.init(this.#context.codecId);
    } catch {
      this.#parser = undefined;
    }
  }
}
