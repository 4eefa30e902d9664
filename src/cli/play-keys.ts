import { SECOND, type StreamType } from '../core/index.ts';
import type { Player } from '../recipes/player.ts';

const RATES = [0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 4];
const VOLUME_STEP = 0.1;

/** The names that windows give to keys, by what a terminal sends for them. */
const NAMES: Readonly<Record<string, string>> = {
  ' ': 'space',
  '\x1b[A': 'Up',
  '\x1b[B': 'Down',
  '\x1b[C': 'Right',
  '\x1b[D': 'Left',
  '\x1b': 'Escape',
  '\x03': 'Interrupt',
  '+': 'plus',
  '=': 'plus',
  '-': 'minus',
  '?': 'question',
  '>': 'greater',
};

/** What the keys do, as it is printed. */
export const KEY_HELP = `  space        pause, or play on
  left, right  go back or forward 10 s      0  go to the start
  up, down     louder or softer             m  mute
  +, -         faster or slower             d  turn round
  a, v, s      the next track of sound, pictures or subtitles
  n            the next file                q  quit`;

/** The names of the keys in what a terminal has sent. */
export const keysIn = (text: string): string[] =>
  // biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal starts the code of a key with an escape.
  (text.replaceAll('\x1bO', '\x1b[').match(/\x1b\[[\d;]*[A-Z~]|./gsu) ?? []).map((key) => NAMES[key] ?? key);

async function skip(player: Player, by: number): Promise<void> {
  const position = Math.max(0, ((await player.position()) ?? 0) + by);
  await player.seek(Math.min(position, player.duration ?? position));
}

function changeRate(player: Player, steps: number): Promise<void> | undefined {
  const rate = RATES[RATES.indexOf(Math.abs(player.rate)) + steps];
  return rate ? player.setRate(rate * Math.sign(player.rate)) : undefined;
}

function changeVolume(player: Player, by: number): void {
  player.volume = Math.min(10, Math.max(0, Math.round(100 * (player.volume + by)) / 100));
}

/** After the last track of subtitles comes none. */
function nextTrack(player: Player, type: StreamType): Promise<void> | undefined {
  const tracks = player.tracks.filter((track) => track.type === type);
  const next = tracks[tracks.findIndex(({ selected }) => selected) + 1];
  if (tracks.length === 0) return undefined;
  return next || type !== 'text' ? player.select(next ?? tracks[0]) : player.deselect(type);
}

/** What each key does to a player. */
export const KEY_ACTIONS: Readonly<Record<string, (player: Player) => unknown>> = {
  space: (player) => (player.state === 'paused' ? player.play() : player.pause()),
  Left: (player) => skip(player, -10 * SECOND),
  Right: (player) => skip(player, 10 * SECOND),
  0: (player) => player.seek(0),
  Up: (player) => changeVolume(player, VOLUME_STEP),
  Down: (player) => changeVolume(player, -VOLUME_STEP),
  m: (player) => Object.assign(player, { muted: !player.muted }),
  plus: (player) => changeRate(player, 1),
  minus: (player) => changeRate(player, -1),
  d: (player) => player.setRate(-player.rate),
  a: (player) => nextTrack(player, 'audio'),
  v: (player) => nextTrack(player, 'video'),
  s: (player) => nextTrack(player, 'text'),
};
