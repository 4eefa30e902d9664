import { fileURLToPath } from 'node:url';
import { formatTime, host, MillraceError, redact } from '../core/index.ts';
import { Player } from '../recipes/player.ts';
import { onInterrupt } from './interrupts.ts';
import { KEY_ACTIONS, KEY_HELP, keysIn } from './play-keys.ts';
import { clearStatus, print, printProblem, showStatus, showsProgress } from './terminal.ts';

/** The flags of `millrace play`. */
export interface PlayFlags {
  audiosink?: string;
  videosink?: string;
  subtitles?: string;
  volume?: string;
  from?: number;
  quiet?: boolean;
}

const nameOf = (uri: string): string => (uri.startsWith('file:///') ? fileURLToPath(uri) : redact(uri));

function statusOf(player: Player, position: number, percent: number): string {
  const { state, duration, rate, volume, muted, tracks } = player;
  const chosen = (['video', 'audio', 'text'] as const).flatMap((type) => {
    const own = tracks.filter((track) => track.type === type);
    const index = own.findIndex(({ selected }) => selected);
    if (own.length < (type === 'text' ? 1 : 2)) return [];
    return `${type === 'text' ? 'subtitles' : type} ${index < 0 ? 'off' : (own[index].language ?? index + 1)}`;
  });
  return [
    `${formatTime(position, 1)}${duration ? ` / ${formatTime(duration, 1)}` : ''}`,
    state === 'buffering' ? `buffering ${percent}%` : state,
    ...(rate === 1 ? [] : [`${rate}x`]),
    ...(muted ? ['muted'] : volume === 1 ? [] : [`volume ${Math.round(100 * volume)}%`]),
    ...chosen,
  ].join('  ');
}

/** Keeps the status line current. Gives a function that draws it again. */
function followStatus(player: Player): () => void {
  const latest = { position: 0, percent: 100 };
  const draw = (): void => showStatus(statusOf(player, latest.position, latest.percent));
  const note = (change: Partial<typeof latest>): void => {
    Object.assign(latest, change);
    draw();
  };
  player.on('position', (position) => note({ position }));
  player.on('buffering', (percent) => note({ percent }));
  player.on('state', draw);
  return draw;
}

/** Calls `press` with each key that is pressed in the terminal or in the window. */
function listenForKeys(player: Player, press: (key: string) => void): void {
  player.pipeline.bus.on('element', ({ structure }) => {
    if (structure.name === 'GstNavigationMessage' && structure.get('event') === 'key-press')
      press(String(structure.get('key')));
  });
  const { stdin } = process;
  if (!stdin.isTTY) return;
  stdin.setRawMode(true).setEncoding('utf8');
  stdin.on('data', (text: string) => keysIn(text).forEach(press));
}

/** Plays files in turn. The exit status is 1 if any could not be played. */
export async function runPlay([first, ...rest]: string[], flags: PlayFlags): Promise<number> {
  const player = new Player({ audioSink: flags.audiosink, videoSink: flags.videosink });
  const say = flags.quiet ? (): void => {} : print;
  const draw = !flags.quiet && showsProgress() ? followStatus(player) : undefined;
  let hasFailed = false;
  const complain = (thrown: unknown, uri: string): void => {
    const { code, message, details, hint, cause } = MillraceError.from(thrown);
    printProblem('error', new MillraceError(code, `cannot play ${nameOf(uri)}: ${message}`, { details, hint, cause }));
    hasFailed = true;
  };
  host.print = print;
  if (flags.volume !== undefined) player.pipeline.set('volume', flags.volume);
  player.enqueue(...rest);
  player.on('warning', (warning) => printProblem('warning', warning));
  player.on('error', complain);
  player.on('loaded', (uri) => {
    const title = ['artist', 'title'].flatMap((tag) => player.tags.get(tag) ?? []).join(': ');
    say(`Playing ${nameOf(uri)}${title && ` (${title})`}`);
  });
  const status = await new Promise<number>((finish) => {
    const next = async (): Promise<unknown> => (await player.next()) || finish(0);
    const actions: Readonly<Record<string, (player: Player) => unknown>> = {
      ...KEY_ACTIONS,
      n: next,
      greater: next,
      question: () => print(KEY_HELP),
      q: () => finish(0),
      Escape: () => finish(0),
      Interrupt: () => process.kill(process.pid, 'SIGINT'),
    };
    const press = async (key: string): Promise<unknown> => Object.hasOwn(actions, key) && actions[key](player);
    const start = async (): Promise<unknown> => {
      try {
        await player.load(first, flags);
        if (flags.from) await player.seek(flags.from);
      } catch (error) {
        complain(error, player.uri ?? first);
        return next();
      }
      return player.play().catch(() => {});
    };
    onInterrupt(finish);
    listenForKeys(player, (key) => void press(key).then(draw, (error) => printProblem('warning', error)));
    player.on('ended', () => finish(0));
    player.pipeline.bus.on('element', ({ structure }) => structure.name === 'window-closed' && finish(0));
    // Neither a signal handler nor a paused pipeline keeps Node alive.
    setInterval(() => {}, 2 ** 30);
    void start();
  });
  await player.stop();
  clearStatus();
  return status || Number(hasFailed);
}
