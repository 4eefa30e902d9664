// The requests and records of Video4Linux, as <linux/videodev2.h> lays them out on a little-endian machine.
import { latin1 } from '../../media/bytes.ts';

const [IN, OUT] = [1, 2];

/** A request's number, and the size of its record. */
export interface Request {
  code: number;
  size: number;
}

const request = (number: number, size: number, direction = IN | OUT): Request => ({
  code: ((direction << 30) | (size << 16) | (0x56 << 8) | number) >>> 0,
  size,
});

/** The requests, and the places of the fields that move with the size of a `long`. Places count words of 32 bits. */
export function protocolFor(wordSize: 4 | 8) {
  const long = wordSize / 4;
  const [bufferSize, time] = wordSize === 8 ? [88, 6] : [68, 5];
  const sequence = time + 2 * long + 4;
  return {
    capability: request(0, 104, OUT),
    listFormat: request(2, 64),
    getFormat: request(4, 200 + wordSize),
    setFormat: request(5, 200 + wordSize),
    requestBuffers: request(8, 20),
    queryBuffer: request(9, bufferSize),
    queueBuffer: request(15, bufferSize),
    takeBuffer: request(17, bufferSize),
    streamOn: request(18, 4, IN),
    streamOff: request(19, 4, IN),
    setTiming: request(22, 204),
    setControl: request(28, 8),
    queryControl: request(36, 68),
    listSize: request(74, 44),
    listInterval: request(75, 52),
    format: { width: long, height: long + 1, code: long + 2, field: long + 3, stride: long + 4 },
    buffer: {
      index: 0,
      type: 1,
      used: 2,
      flags: 3,
      seconds: time,
      microseconds: time + long,
      sequence,
      memory: sequence + 1,
      offset: sequence + 2,
      length: sequence + 2 + long,
    },
  };
}

export type Protocol = ReturnType<typeof protocolFor>;

/** The type of the buffers of a camera whose pictures lie in one piece of memory. */
export const CAPTURE = 1;

/** The text in a record, from a word on. */
export const textIn = (record: Uint32Array, word: number, size: number): string =>
  new TextDecoder().decode(new Uint8Array(record.buffer, 4 * word, size)).split('\0')[0];

/** The four letters of a format's code. */
export const lettersOf = (code: number): string => latin1(new Uint8Array(Uint32Array.of(code).buffer));
