/** How many samples at 48 kHz an Opus packet holds (RFC 6716, 3.1). */
export function opusSamplesIn(packet: Uint8Array): number {
  const setup = packet[0] >> 3;
  const each = setup < 12 ? [480, 960, 1920, 2880][setup & 3] : setup < 16 ? 480 << (setup & 1) : 120 << (setup & 3);
  return each * [1, 2, 2, packet[1] & 63][packet[0] & 3];
}
