// Races whole processes. Usage: npm run bench -- [--rounds N] [WORKLOAD…]
import { mkdirSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { makeInputs } from './inputs.mjs';
import { race } from './race.mjs';
import { WORKLOADS } from './workloads.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '5' } },
});
const unknown = positionals.find((name) => !(name in WORKLOADS));
if (unknown) throw new Error(`there is no workload ${unknown}; there are ${Object.keys(WORKLOADS).join(', ')}`);
const folder = join(tmpdir(), 'millrace-bench');
mkdirSync(folder, { recursive: true });

const seconds = (value) => (value < 0.1 ? `${(1000 * value).toPrecision(3)} ms` : `${value.toFixed(2)} s`);
const cell = (result, key) =>
  key === 'megabytes' ? `${result[key].toFixed(0)} MB` : `${seconds(result[key])}, ${result.megabytes.toFixed(0)} MB`;

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
console.log('| Workload | Millrace | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |');
for (const name of positionals.length > 0 ? positionals : Object.keys(WORKLOADS)) {
  const {
    title,
    contestants,
    check,
    least,
    most,
    ratio: own,
    by = own ?? 'wall',
    rounds = Number(values.rounds),
  } = WORKLOADS[name];
  makeInputs(Object.values(contestants).flat(), folder);
  const [[, first], ...others] = Object.entries(race(contestants, folder, rounds));
  check?.(folder);
  const best = Math.min(...others.map(([, result]) => result[by]));
  const ratio = own ? first[by] / best : best / first[by];
  const verdict = `${own ? `at most ${most}` : `at least ${least}`}${(own ? ratio <= most : ratio >= least) ? '' : ': **missed**'}`;
  const against = others.map(([peer, result]) => `${own ? '' : `${peer} `}${cell(result, by)}`).join('; ');
  console.log(`| ${title} | ${cell(first, by)} | ${against} | ${ratio.toFixed(2)} | ${verdict} |`);
}
