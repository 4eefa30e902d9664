/** GStreamer's channel positions, in the order of their bits in `channel-mask`. Channels are stored in this order too. */
export const CHANNEL_POSITIONS = [
  'FL',
  'FR',
  'FC',
  'LFE',
  'BL',
  'BR',
  'FLC',
  'FRC',
  'BC',
  'LFE2',
  'SL',
  'SR',
  'TFL',
  'TFR',
  'TFC',
  'TC',
  'TBL',
  'TBR',
  'TSL',
  'TSR',
  'TBC',
  'BFC',
  'BFL',
  'BFR',
  'WL',
  'WR',
  'SDL',
  'SDR',
] as const;

/** Where a loudspeaker stands, by FFmpeg's abbreviation. */
export type ChannelPosition = (typeof CHANNEL_POSITIONS)[number];

/** The same positions in the order of their bits in a WAV file's mask, which is also FFmpeg's. */
const WAVE_POSITIONS: readonly ChannelPosition[] = [
  'FL',
  'FR',
  'FC',
  'LFE',
  'BL',
  'BR',
  'FLC',
  'FRC',
  'BC',
  'SL',
  'SR',
  'TC',
  'TFL',
  'TFC',
  'TFR',
  'TBL',
  'TBC',
  'TBR',
];

const USUAL_MASKS = [0n, 0n, 0x3n, 0xbn, 0x33n, 0x37n, 0x3fn, 0x13fn, 0xc3fn];

const positionsIn = (mask: bigint, order: readonly ChannelPosition[]): ChannelPosition[] =>
  order.filter((_, bit) => (mask >> BigInt(bit)) & 1n);

const maskIn = (positions: readonly ChannelPosition[], order: readonly ChannelPosition[]): bigint =>
  order.reduce((mask, position, bit) => (positions.includes(position) ? mask | (1n << BigInt(bit)) : mask), 0n);

/** The positions that a `channel-mask` names. */
export const positionsOf = (mask: bigint): ChannelPosition[] => positionsIn(mask, CHANNEL_POSITIONS);

/** The `channel-mask` for some positions. */
export const maskOf = (positions: readonly ChannelPosition[]): bigint => maskIn(positions, CHANNEL_POSITIONS);

/** The `channel-mask` that a number of channels usually has. Zero, for mono and for more than eight, is no positions. */
export const usualChannelMask = (channels: number): bigint => USUAL_MASKS[channels] ?? 0n;

/** A `channel-mask` from the mask of a WAV file or of FFmpeg. The order of channels differs only among the top ones. */
export const fromWaveMask = (mask: bigint): bigint => maskOf(positionsIn(mask, WAVE_POSITIONS));

/** The mask of a WAV file, or of FFmpeg, for a `channel-mask`. */
export const toWaveMask = (mask: bigint): bigint => maskIn(positionsOf(mask), WAVE_POSITIONS);
