import { Memory } from '../../core/index.ts';

/** Smaller pieces are left to the collector. */
const LEAST_BYTES = 16 << 10;

/** So are the first pieces: a short job would spend more on loading `MessageChannel` than it saved. */
let bytesToLeave = 8 << 20;

let nowhere: InstanceType<typeof MessagePort> | undefined;

/** Frees bytes now, by sending them to a closed port: Node 20 has no `ArrayBuffer.transfer`. */
function free(bytes: ArrayBuffer): void {
  if (!nowhere) {
    bytesToLeave -= bytes.byteLength;
    if (bytesToLeave > 0) return;
    nowhere = new MessageChannel().port1;
    nowhere.close();
  }
  nowhere.postMessage(undefined, [bytes]);
}

/**
 * A copy that node-av made for us, which is freed with its last holder. Left to the collector, a fast stream of these
 * costs a full collection every 64 MB, and each is written to memory that no cache holds.
 */
export class CopiedMemory extends Memory {
  override recycle(): void {
    const { buffer, length } = this.bytes;
    if (length >= LEAST_BYTES && length === buffer.byteLength) free(buffer as ArrayBuffer);
  }
}
