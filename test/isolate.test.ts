import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Caps, Isolate, launch, SECOND } from '../src/host/node/index.ts';
import { scratch } from './scratch.ts';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const FAULTS = `import { writeSync } from 'node:fs';
  import { definePlugin, Transform } from 'millrace';
  const doing = (name, act) => class extends Transform.define({ name }) { transform() { act(); } };
  export default definePlugin({ name: 'faults', version: '1', license: 'MIT', elements: [
    doing('crash', () => process.kill(process.pid, 'SIGSEGV')),
    doing('spin', () => { for (;;); }) ] });`;

/** A folder with a plugin whose elements crash and hang, which children find. */
function withFaults() {
  const file = scratch();
  mkdirSync(file('node_modules'));
  symlinkSync(ROOT, file('node_modules/millrace'));
  writeFileSync(file('faults.mjs'), FAULTS);
  vi.stubEnv('MILLRACE_PLUGIN_PATH', file('faults.mjs'));
  vi.stubEnv('MILLRACE_REGISTRY', file('cache.json'));
  onTestFinished(() => void vi.unstubAllEnvs());
  return file;
}

test('a crash and a hang are ordinary errors, and the next task runs', async () => {
  withFaults();
  await using isolate = new Isolate();
  await expect(isolate.run('fakesrc ! crash ! fakesink')).rejects.toMatchObject({
    code: 'crashed',
    message: expect.stringContaining('SIGSEGV'),
  });
  await isolate.run('fakesrc num-buffers=1 ! fakesink');
  await expect(isolate.run('fakesrc ! spin ! fakesink', { timeLimit: SECOND / 2 })).rejects.toMatchObject({
    code: 'timed-out',
  });
  await expect(isolate.run('fakesrc ! nothing')).rejects.toMatchObject({ code: 'no-such-element' });
});

test('it runs, converts and discovers under its policy', async () => {
  const [file, other] = [scratch(), scratch()];
  await using isolate = new Isolate({ policy: { folders: [file()] } });
  await isolate.run(launch`audiotestsrc num-buffers=50 ! wavenc ! filesink location=${file('a "b".wav')}`);
  await isolate.convert(file('a "b".wav'), file('c.flac'), { timeLimit: 50 * SECOND, policy: { folders: [file()] } });
  expect((await isolate.discover(file('c.flac'))).streams).toEqual([
    expect.objectContaining({ codec: 'FLAC', caps: expect.any(Caps) }),
  ]);
  await expect(isolate.convert(file('c.flac'), other('d.wav'))).rejects.toMatchObject({ code: 'forbidden' });
  await expect(isolate.discover(other('d.wav'))).rejects.toMatchObject({ code: 'forbidden' });
  await expect(isolate.convert(file('missing.wav'), file('e.mp3'))).rejects.toMatchObject({ code: 'not-found' });
  expect(readdirSync(file())).toEqual(['a "b".wav', 'c.flac']);
});

test('an abort finishes the file', async () => {
  const [path, controller] = [scratch()('a.mp4'), new AbortController()];
  await using isolate = new Isolate();
  const options = { signal: controller.signal, onProgress: ({ position }) => position > 0 && controller.abort() };
  await expect(
    isolate.run(launch`audiotestsrc ! avenc_aac ! mp4mux ! filesink location=${path}`, options),
  ).rejects.toMatchObject({ name: 'AbortError' });
  expect((await isolate.discover(path)).duration).toBeGreaterThan(0);
});

test('a program that has used the library ends by itself, in silence and with no signal handler', () => {
  const program = `import { Isolate, launch } from 'millrace';
    await new Isolate().run('fakesrc num-buffers=1 ! fakesink');
    await launch('videotestsrc num-buffers=3 ! { videoconvert } ! x264enc ! matroskamux ! decodebin ! fakesink sync=true').run();
    await launch('fakesrc ! identity error-after=2 ! fakesink').run().catch(() => {});
    process.stdout.write(String(process.eventNames().filter((name) => /^SIG/.test(String(name)))));`;
  expect(
    execFileSync('sh', ['-c', '"$0" --input-type=module -e "$1" 2>&1', process.execPath, program], {
      cwd: ROOT,
      encoding: 'utf8',
    }),
  ).toBe('');
});

test('a child that hangs ends when its parent is killed', async () => {
  const file = withFaults();
  const program = `import { Isolate } from 'millrace';
    await new Isolate().run('fakesrc ! spin ! fakesink');`;
  // With the log on, the child shares this pipe, which closes only when both have gone.
  const parent = spawn(process.execPath, ['--input-type=module', '-e', program], {
    cwd: file(),
    env: { ...process.env, GST_DEBUG: 'spin:6' },
  });
  parent.stderr.on('data', (text) => String(text).includes('takes') && parent.kill('SIGKILL'));
  expect((await once(parent, 'close'))[1]).toBe('SIGKILL');
});
