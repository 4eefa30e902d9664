// RTSP 1.0 messages, and the packets that travel between them (RFC 2326).
import { MillraceError } from '../../core/index.ts';
import { joinBytes, readText } from '../bytes.ts';
import { Assembly } from './payload.ts';

/** A reply, or a request from the other end. */
export interface RtspMessage {
  /** Nothing in a request. */
  status: number | undefined;
  /** The words after the status, or the method of a request. */
  words: string;
  /** The values of each header, by its name in lower case. */
  headers: ReadonlyMap<string, readonly string[]>;
  body: string;
}

/** Headers to send. One that is `undefined` is left out. */
export type RtspHeaders = Readonly<Record<string, string | number | undefined>>;

const LARGEST = { head: 64 << 10, body: 1 << 20 };
const DOLLAR = 0x24;
const [CR, LF] = [13, 10];

/** A message with no body. Throws if any part could pass for another line. */
export function writeRtsp(firstLine: string, headers: RtspHeaders): Uint8Array {
  const lines = [firstLine];
  for (const [name, value] of Object.entries(headers)) if (value !== undefined) lines.push(`${name}: ${value}`);
  const broken = lines.find((line) => /[\r\n\0]/.test(line));
  if (broken === undefined) return joinBytes([`${lines.join('\r\n')}\r\n\r\n`]);
  throw new MillraceError('invalid-value', `the RTSP line ${broken.split(/[\s:]/)[0]} cannot hold a line break`);
}

/** A packet as it is sent among the messages. */
export const writeInterleaved = (channel: number, packet: Uint8Array): Uint8Array =>
  joinBytes([[DOLLAR, channel, packet.length >> 8, packet.length & 255], packet]);

/** The parameters of a header such as Transport or Session, by name in lower case. One with no value has ''. */
export function readParameters(header = ''): Map<string, string> {
  const pairs = header.split(';').map((part) => part.split('='));
  return new Map(pairs.map(([name, ...value]) => [name.trim().toLowerCase(), value.join('=').trim()]));
}

function refuse(problem: string): never {
  throw new MillraceError('wrong-type', problem, { hint: "check the port: a camera's RTSP port is usually 554" });
}

/** Where the blank line after some headers ends, or -1. Some cameras end lines with a line feed alone. */
function endOfHead(bytes: Uint8Array): number {
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) {
    const next = bytes[at + 1] === CR ? at + 2 : at + 1;
    if (bytes[next] === LF) return next + 1;
  }
  return -1;
}

/** Cuts the bytes of a connection into messages and packets. */
export class RtspReader {
  readonly #onMessage: (message: RtspMessage) => void;
  readonly #onPacket: (channel: number, packet: Uint8Array) => void;
  readonly #rest = new Assembly();
  /** How many bytes it must have before another look is of use. */
  #needed = 0;

  /** A packet is a view of the bytes that were pushed, or of a copy, and may be kept. */
  constructor(onMessage: (message: RtspMessage) => void, onPacket: (channel: number, packet: Uint8Array) => void) {
    this.#onMessage = onMessage;
    this.#onPacket = onPacket;
  }

  /** Throws if the bytes are not RTSP. */
  push(chunk: Uint8Array): void {
    const rest = this.#rest;
    if (rest.size > 0) rest.add(chunk);
    if (rest.size > 0 && rest.size < this.#needed) return;
    const bytes = rest.size > 0 ? rest.view().slice() : chunk;
    let at = 0;
    while (at < bytes.length) {
      const size = this.#take(bytes, at);
      this.#needed = size;
      if (at + size > bytes.length) break;
      at += size;
    }
    rest.size = 0;
    rest.add(bytes.subarray(at));
  }

  /** Gives the size of what starts at `at`, as far as it is known, and passes it on if it is all there. */
  #take(bytes: Uint8Array, at: number): number {
    if (bytes[at] === CR || bytes[at] === LF) return 1;
    if (bytes[at] !== DOLLAR) return this.#takeMessage(bytes.subarray(at));
    const size = at + 4 > bytes.length ? 4 : 4 + ((bytes[at + 2] << 8) | bytes[at + 3]);
    if (at + size <= bytes.length) this.#onPacket(bytes[at + 1], bytes.subarray(at + 4, at + size));
    return size;
  }

  #takeMessage(bytes: Uint8Array): number {
    const headSize = endOfHead(bytes.subarray(0, LARGEST.head));
    const isText = bytes[0] >= 0x41 && bytes[0] <= 0x5a;
    if (!isText || (headSize < 0 && bytes.length >= LARGEST.head)) refuse('what it sent is not RTSP');
    if (headSize < 0) return bytes.length + 1;
    const [first, ...lines] = readText(bytes.subarray(0, headSize))
      .replace(/\r?\n[ \t]+/g, ' ')
      .split(/\r?\n/);
    const [, status, reason, method] =
      /^(?:RTSP\/\d\.\d +(\d{3}) *(.*)|([A-Z_]+) \S+ RTSP\/\d\.\d *)$/.exec(first) ?? [];
    if (!status && !method) refuse(first.startsWith('HTTP/') ? 'it speaks HTTP, not RTSP' : 'what it sent is not RTSP');
    const headers = new Map<string, string[]>();
    for (const line of lines) {
      const colon = line.indexOf(':');
      const name = line.slice(0, colon).trim().toLowerCase();
      if (colon > 0) headers.set(name, [...(headers.get(name) ?? []), line.slice(colon + 1).trim()]);
    }
    const length = Number(headers.get('content-length')?.[0] ?? 0);
    if (!Number.isInteger(length) || length < 0 || length > LARGEST.body)
      refuse(`it states a body of ${length} bytes, and the limit is ${LARGEST.body}`);
    if (headSize + length <= bytes.length) {
      const body = readText(bytes.subarray(headSize, headSize + length));
      const words = (method ?? reason).replace(/[^ -~]/g, '').slice(0, 100);
      this.#onMessage({ status: status ? Number(status) : undefined, words, headers, body });
    }
    return headSize + length;
  }
}
