// The entry point of a worker that runs libavformat on input that may make it wait.
import { parentPort } from 'node:worker_threads';
import { MillraceError } from '../../../core/index.ts';
import { bytesIn, type StoredPacket } from '../../containers.ts';
import { AvReader } from './reader.ts';
import { CLOSING, DATA_OFFSET, type Reply, type Request, SLOT, WAITING } from './worker-protocol.ts';

/** A `read` ends after this many packets or bytes, unless it has to ask for input first. */
const BATCH = { packets: 256, bytes: 1 << 20 };

let reader: AvReader | undefined;
let slots = new Int32Array(new SharedArrayBuffer(DATA_OFFSET));
let packets: StoredPacket[] = [];

function reply(message: Reply): void {
  const memory = packets.map(({ data }) => bytesIn(data).buffer as ArrayBuffer);
  packets = [];
  parentPort?.postMessage(message, memory);
}

function readPiece(offset: number, size: number, least: number): Uint8Array {
  const last = Atomics.load(slots, SLOT.answer);
  if (last !== CLOSING && Atomics.compareExchange(slots, SLOT.answer, last, WAITING) === last) {
    reply({ type: 'need', offset, size, least, packets });
    Atomics.wait(slots, SLOT.answer, WAITING);
  }
  const count = Atomics.load(slots, SLOT.answer);
  if (count < 0) throw new MillraceError('read-failed', 'the input was closed');
  return new Uint8Array(slots.buffer, DATA_OFFSET, count);
}

function readBatch(): boolean {
  for (
    let count = 0, bytes = 0;
    count < BATCH.packets && bytes < BATCH.bytes && !Atomics.load(slots, SLOT.halt);
    count++
  ) {
    const packet = reader?.read();
    if (!packet) return true;
    // node-av's own memory cannot be transferred.
    const data = bytesIn(packet.data).slice();
    bytes += data.length;
    packets.push({ ...packet, data });
  }
  return false;
}

function serve(request: Request): Reply {
  switch (request.type) {
    case 'open':
      slots = new Int32Array(request.shared);
      reader = new AvReader(request.container, { isSeekable: request.isSeekable, size: request.size, read: readPiece });
      return { type: 'done', info: reader.info, packets };
    case 'read':
      return { type: 'done', isAtEnd: readBatch(), packets };
    case 'seek':
      reader?.seek(request.time);
      return { type: 'done', packets };
    case 'close':
      reader?.close();
      reader = undefined;
      return { type: 'closed', packets };
  }
}

parentPort?.on('message', (request: Request) => {
  try {
    reply(serve(request));
  } catch (thrown) {
    const { code, message, hint } = MillraceError.from(thrown);
    reply({ type: 'failed', code, message, hint, packets });
  }
});
