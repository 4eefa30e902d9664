// Compiles each kernels/NAME.ts to src/backends/wasm/built/NAME.wasm.js, whose default export is the module in base64.
// Folders inside kernels/ hold what kernels import.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const sources = join(root, 'kernels');
const built = join(root, 'src/backends/wasm/built');
const OPTIONS = ['-O3', '--noAssert', '--runtime', 'stub', '--importMemory', '--noExportMemory', '--enable', 'simd'];

async function compile(file) {
  const asc = await import('assemblyscript/asc');
  const outputs = new Map();
  const { error, stderr } = await asc.main(
    [`kernels/${file}`, '--baseDir', root, '--outFile', 'wasm', '--textFile', 'wat', ...OPTIONS],
    { writeFile: (name, contents) => void outputs.set(name, contents) },
  );
  if (error) throw new Error(`kernels/${file} does not compile\n${stderr}`);
  if (outputs.get('wat').includes('(data '))
    throw new Error(`kernels/${file} has static data, which would overwrite the memory that all kernels share`);
  return Buffer.from(outputs.get('wasm')).toString('base64');
}

/** Builds the kernels whose sources have changed. It is also the global set-up of the tests. */
export default async function buildKernels() {
  const files = readdirSync(sources, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const kernels = files.filter((file) => !/[\\/]/.test(file));
  const imported = files.filter((file) => !kernels.includes(file)).sort();
  mkdirSync(built, { recursive: true });
  for (const file of kernels) {
    const hash = createHash('sha256').update(OPTIONS.join());
    for (const source of [file, ...imported]) hash.update(readFileSync(join(sources, source)));
    const stamp = `// ${hash.digest('hex')}\n`;
    const target = join(built, file.replace(/\.ts$/, '.wasm.js'));
    if (existsSync(target) && readFileSync(target, 'utf8').startsWith(stamp)) continue;
    writeFileSync(target, `${stamp}export default '${await compile(file)}';\n`);
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await buildKernels();
