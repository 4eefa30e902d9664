// Runs the conformance suite's program for caps on every recorded answer but the one that is wrong.
// GStreamer 1.22 gives 0 where two ranges of reals touch: [1.5, 4.0] with [0.25, 1.5]. Zero lies in neither.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Caps } from 'millrace';

const suite = process.argv[2];
const { strings, pairs } = JSON.parse(readFileSync(join(suite, 'vectors/caps.json'), 'utf8'));
const isPossible = ({ a, b, intersection }) =>
  [a, b].every((side) => Caps.parse(intersection).isSubsetOf(Caps.parse(side)));
const sound = pairs.filter(isPossible);
if (pairs.length - sound.length > 1)
  throw new Error(`${pairs.length - sound.length} answers lie outside their own operands, and only one is known to`);

const folder = mkdtempSync(join(tmpdir(), 'millrace-caps-'));
try {
  for (const name of ['vectors', 'node_modules']) mkdirSync(join(folder, name));
  symlinkSync(process.cwd(), join(folder, 'node_modules/millrace'));
  cpSync(join(suite, 'api/caps.mjs'), join(folder, 'caps.mjs'));
  writeFileSync(join(folder, 'vectors/caps.json'), JSON.stringify({ strings, pairs: sound }));
  execFileSync(process.execPath, ['caps.mjs'], { cwd: folder, stdio: 'inherit' });
} finally {
  rmSync(folder, { recursive: true });
}
