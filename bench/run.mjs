// Races whole processes. Usage: npm run bench -- [--rounds N] [--write] [WORKLOAD… | browser]
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { makeInputs } from './inputs.mjs';
import { race } from './race.mjs';
import { chart, judge, rowsOf, TABLE_HEAD, tableRow } from './report.mjs';
import { WORKLOADS } from './workloads.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '5' }, write: { type: 'boolean' } },
});
const folder = join(tmpdir(), 'millrace-bench');
mkdirSync(folder, { recursive: true });
if (positionals[0] === 'browser') {
  await (await import('./browser/run.mjs')).benchBrowser(folder, Number(values.rounds), values.write);
  process.exit();
}
const unknown = positionals.find((name) => !(name in WORKLOADS));
if (unknown) throw new Error(`there is no workload ${unknown}; there are ${Object.keys(WORKLOADS).join(', ')}`);

const version = (command, flag) => /version (\d[\d.]*)/.exec(execFileSync(command, [flag]))[1];
const machine = `${cpus().length} cores of ${cpus()[0].model}; Node ${process.versions.node}, GStreamer ${version('gst-launch-1.0', '--version')}, FFmpeg ${version('ffmpeg', '-version')}.`;
console.log(`${machine}\n\n${TABLE_HEAD}`);

/** Workloads that share their contestants share one race. */
const raced = new Map();
const rows = (positionals.length > 0 ? positionals : Object.keys(WORKLOADS)).map((name) => {
  const { contestants, checks = [], rounds = Number(values.rounds) } = WORKLOADS[name];
  makeInputs(Object.values(contestants).flat(), folder);
  const results = raced.get(contestants) ?? race(contestants, folder, rounds);
  raced.set(contestants, results);
  for (const check of checks) check(folder, results);
  const row = judge(WORKLOADS[name], results);
  console.log(tableRow(row));
  return row;
});

if (values.write) {
  const page = new URL('../docs/performance.md', import.meta.url);
  const text = readFileSync(page, 'utf8');
  const known = [...rows, ...rowsOf(text)];
  const all = Object.values(WORKLOADS).flatMap(({ title }) => known.find((row) => row.title === title) ?? []);
  const table = [machine, '', TABLE_HEAD, ...all.map(tableRow)].join('\n');
  writeFileSync(page, text.replace(/(?<=<!-- results -->\n).*?(?=<!-- end -->)/s, `${table}\n`));
  writeFileSync(new URL('performance.svg', page), chart(all));
  execFileSync('npx', ['biome', 'format', '--write', fileURLToPath(page)]);
}
