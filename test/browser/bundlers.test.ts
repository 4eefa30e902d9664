import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, createServer } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from './site.mjs';
import { bundleWithEsbuild, setStage } from './stage.ts';

const { folder, project, open, probe, likeness } = await setStage();

async function served(...folders) {
  const site = await serve(folder, ...folders);
  onTestFinished(site.close);
  return site.url;
}

const BUNDLERS = {
  esbuild: async () => served(...(await bundleWithEsbuild(project))),
  'vite build': async () => {
    await build({ root: project, logLevel: 'error' });
    return served(join(project, 'dist'));
  },
  'the server of vite': async () => {
    // The package is a link here, which lies outside the folders that the server gives out.
    const server = await createServer({
      root: project,
      logLevel: 'error',
      server: { host: '127.0.0.1', port: 0, fs: { allow: [project, process.cwd()] } },
    });
    onTestFinished(() => server.close());
    return (await server.listen()).resolvedUrls?.local[0];
  },
};

async function transcode(bytes) {
  const pipeline = millrace.launch`${new Blob([Uint8Array.from(bytes)])} ! decodebin name=d
    d. ! queue ! videoconvertscale ! video/x-raw,width=160,height=120 ! vp8enc target-bitrate=800000 ! webmmux name=m ! blobsink name=out
    d. ! queue ! audioconvert ! audioresample ! audio/x-raw,rate=24000 ! opusenc ! m.`;
  await pipeline.run();
  return [...new Uint8Array(await pipeline.child('out').blob.arrayBuffer())];
}

test.each(Object.keys(BUNDLERS))('under %s, a page and a worker transcode', async (name) => {
  const page = await open(await BUNDLERS[name]());
  const worker = page.workers()[0] ?? (await page.waitForEvent('worker'));
  await expect.poll(() => worker.evaluate(() => 'millrace' in globalThis), { timeout: 30_000 }).toBe(true);
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
  for (const place of [page, worker]) {
    const bytes = await place.evaluate(transcode, [...readFileSync(join(folder, 'clip.mp4'))]);
    writeFileSync(join(folder, 'out.webm'), Uint8Array.from(bytes));
    expect(probe('out.webm')).toMatchObject([
      { codec_name: 'vp8', width: 160, nb_read_frames: '120' },
      { codec_name: 'opus' },
    ]);
    expect(likeness('out.webm', 'clip.mp4', 'scale=160:120')).toBeGreaterThan(30);
  }
});
