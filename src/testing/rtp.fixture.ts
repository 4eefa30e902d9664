import { randomInt } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { joinBytes } from '../media/bytes.ts';
import { RtpHeader } from '../media/rtp/packet.ts';

/** The caps of A-law sound in RTP. */
export const PCMA = 'application/x-rtp,media=audio,clock-rate=8000,encoding-name=PCMA,payload=8';

/** The nth packet of 20 ms of A-law, whose bytes are all `n`. */
export function soundPacket(n: number, fields: Partial<RtpHeader> = {}): Uint8Array {
  const packet = joinBytes([new Uint8Array(12), new Uint8Array(160).fill(n)]);
  // Both counters wrap after the second packet.
  const counters = { sequence: (n - 2) & 0xffff, timestamp: (160 * (n - 2)) >>> 0 };
  Object.assign(new RtpHeader(), { payloadType: 8, ssrc: 1, ...counters }, fields).write(packet);
  return packet;
}

/** A UDP socket on loopback, below the ports that a system hands out, so that its port stays free once it is closed. */
export async function lowPortSocket(): Promise<Socket> {
  for (;;) {
    const socket = createSocket('udp4').bind(randomInt(10_000, 30_000), '127.0.0.1');
    try {
      await once(socket, 'listening');
      return socket;
    } catch (error) {
      socket.close();
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    }
  }
}
