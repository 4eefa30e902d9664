import type { AudioInfo } from './audio-info.ts';
import { type ChannelPosition, positionsOf, usualChannelMask } from './channels.ts';

type Position = ChannelPosition | 'mono';
type Zone = keyof typeof ZONES;

/** The left, middle and right loudspeakers of each part of the room. */
const ZONES = {
  front: ['FL', 'mono', 'FR'],
  centre: ['FLC', 'FC', 'FRC'],
  rear: ['BL', 'BC', 'BR'],
  side: ['SL', undefined, 'SR'],
  bass: [undefined, 'LFE', undefined],
} as const;

const HALF_POWER = Math.SQRT1_2;

/** A zone that only one of two layouts has is mixed with these others, at GStreamer's levels. */
const NEIGHBOURS: readonly (readonly [lone: Zone, other: Zone, gain: number])[] = [
  ['centre', 'front', HALF_POWER],
  ['front', 'centre', HALF_POWER],
  ['rear', 'front', 0.5],
  ['rear', 'centre', HALF_POWER / 2],
  ['side', 'front', HALF_POWER],
  ['side', 'centre', 0.5],
  ['side', 'rear', HALF_POWER],
  ['bass', 'front', 1],
  ['bass', 'centre', HALF_POWER],
  ['bass', 'rear', HALF_POWER],
  ['bass', 'side', HALF_POWER],
];

function positionsIn({ channels, channelMask }: AudioInfo): Position[] | undefined {
  if (channels === 1) return ['mono'];
  const positions = positionsOf(channelMask ?? usualChannelMask(channels));
  if (positions.length === channels) return positions;
  return channels === 2 ? ['FL', 'FR'] : undefined;
}

/** How much of each input channel goes to each output channel, as a row for each output. No row can clip. */
export function mixMatrix(input: AudioInfo, output: AudioInfo): number[][] {
  const from = positionsIn(input);
  const to = positionsIn(output);
  if (!from || !to) {
    const share = (row: number, column: number): number =>
      output.channels === 1 ? 1 / input.channels : Number(input.channels === 1 || row === column);
    return Array.from({ length: output.channels }, (_, row) =>
      Array.from({ length: input.channels }, (_, column) => share(row, column)),
    );
  }
  const matrix = to.map((target) => from.map((source) => Number(source === target)));
  const places = (layout: Position[], zone: Zone): number[] =>
    ZONES[zone].map((position) => (position ? layout.indexOf(position) : -1));
  const has = (layout: Position[], zone: Zone): boolean => places(layout, zone).some((place) => place >= 0);
  const mix = (source: Zone, target: Zone, gain: number): void => {
    const [ins, outs] = [places(from, source), places(to, target)];
    const connect = (i: number, o: number, level: number): void => {
      if (ins[i] >= 0 && outs[o] >= 0) matrix[outs[o]][ins[i]] = level;
    };
    connect(1, 1, gain);
    for (const edge of [0, 2]) {
      connect(edge, edge, gain);
      if (outs[edge] < 0) connect(edge, 1, ins[1] >= 0 ? gain / 2 : gain);
      if (ins[edge] < 0 && (source !== target || outs[1] < 0)) connect(1, edge, outs[1] >= 0 ? gain / 2 : gain);
    }
  };
  for (const zone of ['front', 'centre', 'rear'] as const) mix(zone, zone, 1);
  for (const [lone, other, gain] of NEIGHBOURS) {
    if (has(from, lone) && !has(to, lone)) mix(lone, other, gain);
    else if (has(to, lone) && !has(from, lone)) mix(other, lone, gain);
  }
  const loudest = Math.max(...matrix.map((row) => row.reduce((sum, gain) => sum + gain, 0)));
  return loudest > 0 ? matrix.map((row) => row.map((gain) => gain / loudest)) : matrix;
}
