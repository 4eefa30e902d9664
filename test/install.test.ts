import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratch } from './scratch.ts';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|GIT_|VITEST|FORCE_COLOR)/i.test(name)),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });

const PROGRAM = `import { convert, discover, launch, make, type Picture, prop, registry, VideoFilter } from 'millrace';
import { Harness } from 'millrace/testing';

class Dim extends VideoFilter.define({ name: 'dim', props: { by: prop.int({ default: 1, doc: 'How much' }) } }) {
  protected override filter({ planes }: Picture): void {
    planes[0].data[0] -= this.props.by;
  }
}
registry.add(Dim);
// @ts-expect-error A misspelt property does not compile.
() => make('volume', { volum: 1 });
const mute: boolean = make('volume', { volume: 0.5 }).props.mute;
await launch\`videotestsrc num-buffers=5 ! dim ! x264enc ! mp4mux ! filesink location=in.mp4\`.run();
await convert('in.mp4', 'out.webm');
console.log((await discover('out.webm')).streams[0].codec, mute, typeof Harness);
`;

/** A repository of the files as they are now, so that building there touches nothing here. */
function copyOfProject(folder) {
  for (const path of run(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard').trim().split('\n')) {
    if (existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path));
  }
  for (const args of [
    ['init', '-q'],
    ['add', '-A'],
    ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Copy'],
  ])
    run(folder, 'git', ...args);
  return folder;
}

/** Scaffolds a plugin, builds and tests it against the packed package, and uses it from another project. */
function publishPlugin(user, tarball, folder) {
  run(user, 'node_modules/.bin/millrace', 'new', folder);
  run(folder, 'npm', 'install', '--prefer-offline', '--omit=optional', '--save-dev', tarball);
  expect(run(folder, 'npm', 'test')).toMatch(/pass 2/);
  run(user, 'npm', 'install', '--prefer-offline', join(folder, run(folder, 'npm', 'pack', '--silent').trim()));
  const line =
    'videotestsrc num-buffers=1 pattern=black ! video/x-raw,format=GRAY8,width=4,height=1 ! nightvision amount=49';
  expect(run(user, 'node_modules/.bin/millrace', 'launch', '-q', `${line} ! fdsink`)).toMatch(/^(AAAA|1111)$/);
}

const SOURCES = {
  'npm pack': (project) => {
    run(project, 'npm', 'ci', '--prefer-offline');
    return join(project, run(project, 'npm', 'pack', '--ignore-scripts', '--silent').trim().split('\n').at(-1));
  },
  'a git URL': (project) => `git+${pathToFileURL(project)}`,
};

test.each(Object.keys(SOURCES))(
  'installed from %s, it converts a file, as a command and as a typed library',
  { timeout: 600_000 },
  (source) => {
    const file = scratch();
    const spec = SOURCES[source](copyOfProject(file('project')));
    const user = file('user');
    mkdirSync(user);
    writeFileSync(join(user, 'package.json'), '{ "type": "module" }');
    writeFileSync(join(user, 'program.ts'), PROGRAM);
    run(user, 'npm', 'install', '--prefer-offline', spec);
    const types = [
      '--types',
      'node',
      '--typeRoots',
      join(ROOT, 'node_modules/@types'),
      '--lib',
      'es2023,esnext.disposable',
    ];
    run(
      user,
      join(ROOT, 'node_modules/.bin/tsc'),
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      ...types,
      'program.ts',
    );
    expect(run(user, process.execPath, 'program.js')).toBe('VP9 false function\n');
    run(user, 'node_modules/.bin/millrace', 'convert', 'out.webm', 'again.mp4');
    expect(run(user, 'node_modules/.bin/millrace', 'discover', 'again.mp4')).toMatch(/H\.264/);
    if (source === 'npm pack') publishPlugin(user, spec, file('night-vision'));
  },
);
