import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, vi } from 'vitest';

export const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
const children = [];
afterAll(async () => {
  await Promise.all(children.map(end));
  rmSync(folder, { recursive: true });
});

// No test may reach the machine's own display or sound.
for (const name of ['DISPLAY', 'WAYLAND_DISPLAY', 'XDG_RUNTIME_DIR']) delete process.env[name];
Object.assign(process.env, {
  HOME: folder,
  PULSE_SERVER: `unix:${folder}/none`,
  ALSA_CONFIG_PATH: join(folder, 'alsa.conf'),
  SDL_AUDIODRIVER: 'none',
  DBUS_SESSION_BUS_ADDRESS: `unix:path=${folder}/none`,
  DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${folder}/none`,
});
writeFileSync(
  process.env.ALSA_CONFIG_PATH,
  `pcm.card { type file; slave.pcm { type null }; file "${folder}/played.raw"; hint.description "A file" }
  pcm.microphone { type file; slave.pcm { type null }; file "/dev/null"; infile "${folder}/spoken.raw" }`,
);

/** Tries a check until it passes. */
export const eventually = (check) => vi.waitFor(check, { timeout: 15_000, interval: 20 });

export const run = (command, ...args) => String(execFileSync(command, args.map(String)));

async function end(child) {
  if (child.exitCode === null && child.signalCode === null && child.kill()) await once(child, 'exit');
}

/** Starts an X server of 640 by 480. */
export async function startDisplay(...options) {
  const args = ['-displayfd', '1', '-screen', '0', '640x480x24', '-nolisten', 'tcp', '-noreset', ...options];
  const child = spawn('Xvfb', args, { stdio: ['ignore', 'pipe', 'ignore'] });
  children.push(child);
  const [number] = await once(child.stdout, 'data');
  return { name: `:${Number(number)}`, stop: () => end(child) };
}

/** Starts PulseAudio, with one null sink named `speaker`. */
export async function startPulse() {
  const home = mkdtempSync(join(folder, 'pulse-'));
  const modules = [
    'module-null-sink sink_name=speaker norewinds=1 sink_properties=device.description=Speaker',
    `module-native-protocol-unix auth-anonymous=1 socket=${home}/socket`,
  ];
  const args = [
    '-n',
    '--daemonize=no',
    '--exit-idle-time=-1',
    '--use-pid-file=no',
    '--realtime=no',
    '--high-priority=no',
  ];
  const child = spawn('pulseaudio', [...args, ...modules.map((line) => `--load=${line}`)], {
    env: { ...process.env, HOME: home, XDG_RUNTIME_DIR: home },
    stdio: 'ignore',
  });
  children.push(child);
  await vi.waitUntil(() => existsSync(`${home}/socket`), { timeout: 15_000 });
  /** Holds the server up, as a loaded machine would, until the result is disposed of. */
  const stall = () => {
    child.kill('SIGSTOP');
    return { [Symbol.dispose]: () => void child.kill('SIGCONT') };
  };
  return { address: `unix:${home}/socket`, stop: () => end(child), stall };
}
