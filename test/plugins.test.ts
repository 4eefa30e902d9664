import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { millrace, words } from './command.ts';
import { scratch } from './scratch.ts';

const plugin = (name, summary, more = '') => `import { definePlugin, Transform } from 'millrace';
  ${more}
  class Probe extends Transform.define({ name: 'probe', summary: ${summary} }) { transform(buffer) { return buffer; } }
  export default definePlugin({ name: '${name}', version: '1.0.0', license: 'MIT', elements: [Probe],
    dependsOn: { env: ['PROBE'], files: ['probe.txt'] } });`;

/** A project that has Millrace installed, and these files. */
function project(files) {
  const file = scratch();
  const write = (path, text) => {
    mkdirSync(dirname(file(path)), { recursive: true });
    writeFileSync(file(path), text);
  };
  for (const [path, text] of Object.entries({ 'package.json': '{}', 'node_modules/.keep': '', ...files }))
    write(path, text);
  symlinkSync(fileURLToPath(new URL('..', import.meta.url)), file('node_modules/millrace'));
  const run = (line, env) =>
    millrace(words(line), { cwd: file(), env: { MILLRACE_REGISTRY: file('cache.json'), ...env } });
  const summary = async (flags, env) => JSON.parse((await run(`inspect --json probe${flags}`, env)).stdout).summary;
  return { file, write, run, summary };
}

test('a plugin that is named beats one on the path, which beats a dependency', async () => {
  const { summary } = project({
    'package.json': '{ "dependencies": { "dep": "1" } }',
    'node_modules/dep/package.json': '{ "type": "module", "millrace": { "plugin": "main.js" } }',
    'node_modules/dep/main.js': plugin('dep', "'dependency'"),
    ...Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [`${name}/p.mjs`, plugin(name, `'${name}'`)])),
  });
  const env = { MILLRACE_PLUGIN_PATH: 'a:b' };
  expect(await summary('')).toBe('dependency');
  expect(await summary('', env)).toBe('a');
  expect(await summary(' --gst-plugin-path=c', env)).toBe('c');
  expect(await summary(' --gst-plugin-load=d/p.mjs --gst-plugin-path=c', env)).toBe('d');
});

test('a plugin is read again when it, its imports, its files or its variables change, and not otherwise', async () => {
  const { write, run, file } = project({
    'p/p.mjs': plugin('p', 'text', "import text from '../text.mjs';"),
    'text.mjs': "export default 'a'",
  });
  const isRead = async (env) =>
    (await run('inspect --exists probe --gst-plugin-spew', { MILLRACE_PLUGIN_PATH: 'p', ...env })).stderr.includes(
      'is read',
    );
  expect([await isRead(), await isRead()]).toEqual([true, false]);
  for (const path of ['text.mjs', 'p/probe.txt']) {
    write(path, "export default 'b'");
    expect([await isRead({ GST_REGISTRY_UPDATE: 'no' }), await isRead()]).toEqual([false, true]);
  }
  expect(await isRead({ PROBE: '1' })).toBe(true);
  write('cache.json', readFileSync(file('cache.json'), 'utf8').replace('"probe"', '"prone"'));
  expect(await isRead({ PROBE: '1' })).toBe(true);
  expect(
    (
      await run('launch fakesrc num-buffers=1 ! probe ! { probe } ! fakesink', {
        MILLRACE_PLUGIN_PATH: 'p',
        MILLRACE_REGISTRY: '/dev/null/no',
      })
    ).status,
  ).toBe(0);
});

test('broken plugins are listed with their reasons, and stop nothing else', async () => {
  const { run } = project({
    'p/a.mjs': 'process.exit(3)',
    'p/b.mjs': 'export const = 1',
    'p/c.mjs': 'export default 1',
    'p/d.mjs': 'await 0',
    'p/e.mjs': plugin('e', "'fine'"),
  });
  const env = { MILLRACE_PLUGIN_PATH: 'p' };
  expect(JSON.parse((await run('inspect -b --json', env)).stdout).map(({ reason }) => reason)).toEqual(
    [/status 3/, /Unexpected token/, /exports no plugin/, /awaits/].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(await run('launch -q fakesrc num-buffers=1 ! probe ! fakesink', env)).toEqual({
    status: 0,
    stdout: '',
    stderr: '',
  });
  expect((await run('launch --gst-plugin-load=p/a.mjs fakesrc ! fakesink')).stderr).toMatch(
    /cannot load the plugin .*a.mjs/,
  );
});

test('ranks, the log file and tracers follow their variables', async () => {
  const { run, file } = project({});
  const rank = async (list) =>
    JSON.parse((await run('inspect --json vp8dec', { GST_PLUGIN_FEATURE_RANK: list })).stdout).rank;
  expect([await rank('vp8dec:NONE'), await rank('other:1,vp8dec:PRIMARY+1')]).toEqual([0, 257]);
  const env = { GST_DEBUG: 'GST_TRACER:7', GST_DEBUG_FILE: 'log.txt', GST_TRACERS: 'stats;latencie' };
  expect((await run('launch -q fakesrc num-buffers=3 ! fakesink', env)).stderr).toMatch(
    /^warning: .*no tracer.*\n.*did you mean latency/,
  );
  expect((await run('analyze log.txt -o log.html')).stdout).toMatch(/fakesrc0.src +3 /);
  expect(readFileSync(file('log.html'), 'utf8')).toContain('<svg');
});
