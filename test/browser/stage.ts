// What the browser tests stand on: a folder of media, Chromium, and FFmpeg as the judge.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, expect, onTestFinished } from 'vitest';
import { launchChromium, openPage } from './chromium.ts';
import { makeProject, serve } from './site.mjs';

const CLIP =
  '-f lavfi -i testsrc2=s=320x240:r=30:d=4 -f lavfi -i sine=f=440:r=48000:d=4 -ac 2 -g 30 -c:v libx264 -c:a aac';

/** Bundles a project with esbuild, and no options but what to read and where to write. */
export async function bundleWithEsbuild(project: string): Promise<string[]> {
  const outdir = join(project, 'esbuild');
  const { warnings } = await build({
    entryPoints: ['main.js', 'worker.js'],
    absWorkingDir: project,
    bundle: true,
    outdir,
    format: 'esm',
  });
  expect(warnings).toEqual([]);
  return [outdir, project];
}

/** Sets all that up for a file of tests. The folder starts with `clip.mp4`: four seconds of H.264 and AAC. */
export async function setStage() {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-browser-'));
  const run = (program, line) =>
    execFileSync(program, ['-v', 'error', ...line.split(' ')], { cwd: folder, maxBuffer: 1 << 28 });
  const ffmpeg = (line) => run('ffmpeg', `-y -xerror ${line}`);
  ffmpeg(`${CLIP} clip.mp4`);
  const project = makeProject(join(folder, 'project'));
  const [browser, site] = await Promise.all([launchChromium(), serve(folder, ...(await bundleWithEsbuild(project)))]);
  afterAll(async () => {
    await browser.close();
    site.close();
    rmSync(folder, { recursive: true });
  });
  return {
    folder,
    project,
    ffmpeg,
    /** Opens the app for one test, which fails if the page throws. */
    async open(url = site.url) {
      const { page, problems } = await openPage(browser, url);
      onTestFinished(async () => {
        await page.close();
        expect(problems).toEqual([]);
      });
      // Chromium says so when a frame is collected that nothing closed.
      page.on(
        'console',
        (message) => /garbage collected/.test(message.text()) && problems.push(new Error(message.text())),
      );
      await page.waitForFunction(() => globalThis.millrace);
      return page;
    },
    /** The streams of a file, each with the number of frames that decode. */
    probe: (name) => JSON.parse(String(run('ffprobe', `-count_frames -show_streams -of json ${name}`))).streams,
    /** How like the pictures of two files are, in decibels. `filter` is applied to the second. */
    likeness(name, original, filter = 'null') {
      const graph = `[0:v]settb=1/30,setpts=N[a];[1:v]${filter},settb=1/30,setpts=N[b];[a][b]psnr`;
      const { stderr } = spawnSync('ffmpeg', ['-i', name, '-i', original, '-lavfi', graph, '-an', '-f', 'null', '-'], {
        cwd: folder,
      });
      return Number(/average:(\S+)/.exec(String(stderr))?.[1].replace('inf', 'Infinity'));
    },
    /** The sound of a file, as one channel at 48 kHz. */
    samples: (name) =>
      new Float32Array(Uint8Array.from(ffmpeg(`-i ${name} -vn -af pan=mono|c0=c0 -ar 48000 -f f32le -`)).buffer),
  };
}

/** The root of the mean square of the difference between two sounds, as far as both go. */
export function distance(a: Float32Array, b: Float32Array): number {
  const length = Math.min(a.length, b.length);
  return Math.sqrt(a.subarray(0, length).reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0) / length);
}
