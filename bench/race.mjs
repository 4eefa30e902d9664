import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A contestant that hangs is ended after this long. */
const LONGEST = '200s';

// Extra certificates slow Node's start, and have nothing to do with the work.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

/** Runs a whole process. Gives its wall and CPU time in seconds, its peak memory in MB, and what it printed. */
export function measure(command, folder) {
  const report = join(folder, 'time.txt');
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(
    '/usr/bin/time',
    ['-f', '%M %U %S', '-o', report, 'timeout', LONGEST, ...command],
    {
      cwd: folder,
      env,
      encoding: 'utf8',
    },
  );
  const wall = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`${command.join(' ').slice(0, 300)} failed: ${stderr}`);
  const [kilobytes, user, system] = readFileSync(report, 'utf8').trim().split(' ').map(Number);
  return { wall, cpu: user + system, megabytes: kilobytes / 1024, stdout };
}

/** Runs the contestants in turn, round after round, so that a change in the machine's mood falls on all. Gives each one's medians. */
export function race(contestants, folder, rounds) {
  const runs = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    // Cutting off an old output can take longer than writing the new one.
    for (const file of readdirSync(folder)) if (/^(ours|theirs|ffmpeg|bare)\b/.test(file)) rmSync(join(folder, file));
    for (const [name, command] of Object.entries(contestants)) runs[name].push(measure(command, folder));
  }
  return Object.entries(runs).map(([name, results]) => ({
    name,
    ...Object.fromEntries(
      ['wall', 'cpu', 'megabytes'].map((key) => [key, median(results.map((result) => result[key]))]),
    ),
    reported: median(results.map(({ stdout }) => Number(stdout))),
    stdout: results[0].stdout,
  }));
}
