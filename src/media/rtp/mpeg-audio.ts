// MPEG-1 and MPEG-2 audio (RFC 2250, 3.5).
import { type MpegAudioHeader, readMpegAudioHeader } from '../bitstream/mpeg-audio.ts';
import { Assembly, fragment, type Payload, type Unpacker } from './payload.ts';

/** The payloads of one frame. */
export const packMpegAudio = (frame: Uint8Array, room: number): Payload[] =>
  fragment(frame, room, (at) => [0, 0, at >> 8, at & 255]);

/** Gives each frame, whether a packet has several or a piece of one. */
export class MpegAudioUnpacker implements Unpacker {
  readonly #emit: (frame: Uint8Array, header: MpegAudioHeader) => void;
  readonly #bytes = new Assembly();

  constructor(emit: (frame: Uint8Array, header: MpegAudioHeader) => void) {
    this.#emit = emit;
  }

  push(payload: Uint8Array): boolean {
    if (payload.length <= 4) return false;
    const offset = (payload[2] << 8) | payload[3];
    if (offset === 0) this.lose();
    if (offset !== this.#bytes.size) return true;
    this.#bytes.add(payload.subarray(4));
    const bytes = this.#bytes.view();
    let at = 0;
    while (at + 4 <= bytes.length) {
      const header = readMpegAudioHeader(bytes, at);
      if (!header) this.lose();
      if (!header) return false;
      if (at + header.size > bytes.length) break;
      this.#emit(bytes.subarray(at, at + header.size), header);
      at += header.size;
    }
    if (at > 0) this.lose();
    return true;
  }

  lose(): void {
    this.#bytes.size = 0;
  }
}
