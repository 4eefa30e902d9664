// Measures the browser build, in the system's Chromium. Usage: npm run bench -- browser [--rounds N] [--write]
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { makeProject, serve } from '../../test/browser/site.mjs';
import { makeInputs } from '../inputs.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FFMPEG_WASM = '@ffmpeg/core@0.12.10';
const CLIP = 'five-seconds.mp4';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const kilo = (bytes) => `${(bytes / 1000).toFixed(1)} kB`;

/** The core imports package.json for its version. The published build keeps only that, but esbuild would keep it all. */
const onlyVersion = {
  name: 'only-version',
  setup: ({ onLoad }) =>
    onLoad({ filter: /package\.json$/ }, ({ path }) => ({
      contents: JSON.stringify({ version: JSON.parse(readFileSync(path, 'utf8')).version }),
      loader: 'json',
    })),
};

const leaveOutOnUse = {
  name: 'leave-out-on-use',
  setup: ({ onResolve }) =>
    onResolve({ filter: /./ }, ({ kind, path }) => (kind === 'dynamic-import' ? { path, external: true } : undefined)),
};

/** The minified and gzipped bytes that a module loads at once, and what its parts that load on use add to those. */
async function sizesOf(contents, resolveDir) {
  const sizeWith = async (...plugins) => {
    const stdin = { contents, resolveDir, loader: 'ts' };
    const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: 'esm', write: false, plugins });
    return gzipSync(outputFiles[0].contents).length;
  };
  const first = await sizeWith(onlyVersion, leaveOutOnUse);
  return { first, text: `${kilo(first)}, and ${kilo((await sizeWith(onlyVersion)) - first)} on use` };
}

async function bundleRows() {
  const host = join(ROOT, 'src/host');
  const names = readFileSync(join(host, 'names.ts'), 'utf8');
  const layers = names.match(/export \{[^}]*\} from '\.\.\/(core|base|launch)\/index\.ts';/g);
  const core = await sizesOf(layers.join(''), host);
  const whole = await sizesOf("export * from './dist/browser/index.js';", ROOT);
  return [
    ['Core, base classes and language, gzipped', core.text, 'under 60 kB', core.first < 60_000],
    ['The whole entry point, gzipped', whole.text],
  ];
}

/** Collects a page's garbage twice a second. Gives a way to stop, and to learn how many MB usually stayed. */
async function watchHeap(page) {
  const session = await page.context().newCDPSession(page);
  const samples = [];
  const sample = async () => {
    await session.send('HeapProfiler.collectGarbage');
    const { usedSize, backingStorageSize } = await session.send('Runtime.getHeapUsage');
    return (usedSize + backingStorageSize) / 2 ** 20;
  };
  const timer = setInterval(() => samples.push(sample()), 500);
  return async () => {
    clearInterval(timer);
    return median(await Promise.all(samples));
  };
}

/** Runs a contestant in a new page. Gives its seconds, and the most memory that a page's process had, in MB. */
async function run(browser, url, folder, name, input, isWatched) {
  const [page, session] = await Promise.all([browser.newPage(), browser.newBrowserCDPSession()]);
  await page.goto(url);
  await page.setInputFiles('input', join(folder, input));
  const stopWatching = isWatched ? await watchHeap(page) : undefined;
  const seconds = await page.evaluate(async (name) => {
    if (name === 'ffmpeg.wasm') globalThis.ffmpeg = await (await import('/ffmpeg-core.js')).default();
    const began = performance.now();
    const body = await contestants[name](document.querySelector('input').files[0]);
    const took = (performance.now() - began) / 1000;
    if (body) await fetch('browser-out.mp4', { method: 'PUT', body });
    return took;
  }, name);
  const held = await stopWatching?.();
  const { processInfo } = await session.send('SystemInfo.getProcessInfo');
  const statuses = processInfo
    .filter(({ type, id }) => type === 'renderer' && existsSync(`/proc/${id}`))
    .map(({ id }) => readFileSync(`/proc/${id}/status`, 'utf8'));
  await page.close();
  return {
    seconds,
    held,
    megabytes: Math.max(...statuses.map((status) => Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0) / 1024)),
  };
}

async function transcodeRows(measure, folder, rounds) {
  const times = { millrace: [], mediabunny: [], 'ffmpeg.wasm': [] };
  const count =
    'ffprobe -v error -count_packets -show_entries stream=nb_read_packets -of csv=p=0 browser-out.mp4'.split(' ');
  for (let round = 0; round < rounds; round++) {
    for (const name of Object.keys(times).filter((name) => name !== 'ffmpeg.wasm' || round === 0)) {
      times[name].push((await measure(name, CLIP)).seconds);
      const pictures = Number(execFileSync(count[0], count.slice(1), { cwd: folder }));
      if (pictures !== 150) throw new Error(`${name} wrote ${pictures} pictures of 150`);
    }
  }
  const [ours, bunny, wasm] = Object.values(times).map(median);
  const beside = (peer) => `${ours.toFixed(2)} s against ${peer.toFixed(2)} s`;
  return [
    [
      'Transcode 5 s of 720p H.264, beside ffmpeg.wasm',
      `${beside(wasm)}: ${(wasm / ours).toFixed(1)} times as fast`,
      '5 times',
      wasm / ours >= 5,
    ],
    [
      "The same, beside Mediabunny's conversion",
      `${beside(bunny)}: ${(ours / bunny).toFixed(2)} of its time`,
      'at most 1.10',
      ours / bunny <= 1.1,
    ],
  ];
}

async function memoryRows(measure, folder) {
  const inputs = ['film-10x.mp4', 'film-1gb.mp4'];
  const rows = [];
  for (const [what, key] of [
    ['Memory in use during a remux, after collecting garbage', 'held'],
    ["Peak memory of the page's process, with its garbage", 'megabytes'],
  ]) {
    const values = [];
    for (const input of inputs) values.push((await measure('remux', input, key === 'held'))[key]);
    const cells = inputs.map(
      (input, i) => `${Math.round(values[i])} MB for ${Math.round(statSync(join(folder, input)).size / 1e6)} MB`,
    );
    rows.push([what, cells.join('; '), 'within 20%', values[1] <= 1.2 * values[0]]);
  }
  return rows;
}

/** Prints the table, and with `write` puts it into the manual. */
export async function benchBrowser(folder, rounds, write) {
  execFileSync('npm', ['run', '-s', 'build:browser'], { cwd: ROOT });
  makeInputs([CLIP, 'film-10x.mp4', 'film-1gb.mp4'], folder);
  const [peers, project] = [join(folder, 'peers'), join(folder, 'project')];
  mkdirSync(peers, { recursive: true });
  const core = join(peers, 'node_modules/@ffmpeg/core/dist/esm');
  if (!existsSync(core))
    execFileSync('npm', ['install', '--silent', '--ignore-scripts', '--prefix', peers, FFMPEG_WASM]);
  rmSync(project, { recursive: true, force: true });
  makeProject(project, new URL('app', import.meta.url));
  const outdir = join(project, 'out');
  await build({
    entryPoints: [join(project, 'main.js')],
    bundle: true,
    format: 'esm',
    outdir,
    nodePaths: [join(ROOT, 'node_modules')],
  });
  const site = await serve(folder, outdir, project, core);
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
  try {
    const measure = (...what) => run(browser, site.url, folder, ...what);
    const rows = [
      ...(await bundleRows()),
      ...(await transcodeRows(measure, folder, rounds)),
      ...(await memoryRows(measure, folder)),
    ];
    const lines = rows.map(
      ([what, result, target = '', isMet = true]) => `| ${what} | ${result} | ${target}${isMet ? '' : ' (missed)'} |`,
    );
    const machine = `${cpus().length} cores of ${cpus()[0].model}; Chromium ${browser.version()}, with no graphics card.`;
    const table = [machine, '', '| Measure | Result | Target |', '| --- | --- | --- |', ...lines].join('\n');
    console.log(table);
    if (!write) return;
    const page = join(ROOT, 'docs/browsers.md');
    writeFileSync(
      page,
      readFileSync(page, 'utf8').replace(/(?<=<!-- results -->\n).*?(?=<!-- end -->)/s, `${table}\n`),
    );
    execFileSync('npx', ['biome', 'format', '--write', page]);
  } finally {
    await browser.close();
    site.close();
  }
}
