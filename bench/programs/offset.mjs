// Runs a player, and watches from outside for the flashes on the screen and the beeps at the speaker.
// Prints the median distance between them, in seconds.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import x11 from 'x11';

const [flashes, beeps] = [[], []];
/** Notes the start of each, in milliseconds. They are a second apart. */
const note = (times, time) => time - (times.at(-1) ?? -1000) > 500 && times.push(time);

const ear = spawn(
  'parec',
  '--device=speaker.monitor --format=s16le --rate=48000 --channels=1 --latency-msec=2'.split(' '),
);
ear.stdout.on('data', (bytes) => {
  const samples = new Int16Array(Uint8Array.from(bytes).buffer, 0, bytes.length >> 1);
  const loud = samples.findIndex((sample) => Math.abs(sample) > 4000);
  // A monitor hands over each piece as it begins to play.
  if (loud >= 0) note(beeps, performance.now() + loud / 48);
});

const { client, screen } = await promisify(x11.createClient)();
const pixel = promisify((done) => client.GetImage(2, screen[0].root, 30, 30, 1, 1, 0xffffff, done));
const player = spawn(process.argv[2], process.argv.slice(3), { stdio: ['ignore', 'ignore', 'inherit'] });
const ended = once(player, 'exit');
for (; player.exitCode === null && player.signalCode === null; await sleep(2))
  if ((await pixel()).data[1] > 128) note(flashes, performance.now());
await ended;
ear.kill();
client.terminate();

// The first flash is shown before the sound starts.
const distances = flashes.slice(1).map((flash) => Math.min(...beeps.map((beep) => Math.abs(beep - flash))));
if (player.exitCode !== 0 || distances.length < 20)
  throw new Error(`saw ${flashes.length} flashes and ${beeps.length} beeps`);
console.log(distances.sort((a, b) => a - b)[distances.length >> 1] / 1000);
