import { VERSION } from '../core/index.ts';

const json = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;

const packageFile = (name: string): string =>
  json({
    name,
    version: '0.1.0',
    description: 'A Millrace plugin',
    keywords: ['millrace-plugin'],
    license: 'MIT',
    type: 'module',
    exports: './dist/index.js',
    millrace: { plugin: './dist/index.js' },
    files: ['dist', '!dist/*.test.*'],
    scripts: { prepare: 'tsc', test: 'tsc && node --test dist/index.test.js' },
    peerDependencies: { millrace: `>=${VERSION}` },
    devDependencies: { '@types/node': '^20', millrace: `^${VERSION}`, typescript: '^6' },
  });

const TSCONFIG = json({
  compilerOptions: {
    target: 'ES2023',
    module: 'NodeNext',
    lib: ['ES2023', 'ESNext.Disposable'],
    types: ['node'],
    strict: true,
    declaration: true,
    skipLibCheck: true,
    rootDir: 'src',
    outDir: 'dist',
  },
  include: ['src'],
});

const source = (
  name: string,
  element: string,
  Class: string,
  example: string,
): string => `import { definePlugin, type ElementsOf, type Picture, prop, VideoFilter } from 'millrace';

/** Makes a picture brighter or darker. Put your own work in its place. */
export class ${Class} extends VideoFilter.define({
  name: '${element}',
  klass: 'Filter/Effect/Video',
  summary: 'Makes a picture brighter or darker',
  example: '${example}',
  caps: 'video/x-raw,format={I420,GRAY8}',
  props: {
    amount: prop.int({ min: -255, max: 255, default: 40, controllable: true, doc: 'What is added to each pixel' }),
  },
}) {
  protected override filter({ planes: [{ data }] }: Picture): void {
    const { amount } = this.props;
    for (let i = 0; i < data.length; i++) data[i] = Math.max(0, Math.min(255, data[i] + amount));
  }
}

const plugin = definePlugin({ name: '${element}', version: '0.1.0', license: 'MIT', origin: '${name}', elements: [${Class}] });
export default plugin;

// Types the properties in make('${element}', { … }).
declare module 'millrace' {
  interface ElementTypes extends ElementsOf<typeof plugin> {}
}
`;

const test = (element: string): string => `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { make, registry } from 'millrace';
import { checkElement, Harness } from 'millrace/testing';
import plugin from './index.js';

registry.use(plugin);

test('it adds its amount to each pixel, up to white', async () => {
  const caps = 'video/x-raw,format=GRAY8,width=4,height=1,framerate=30/1';
  await using harness = await Harness.create(make('${element}', { amount: 10 }), { caps });
  await harness.push(Uint8Array.of(0, 100, 250, 255));
  assert.deepEqual([...(await harness.pull()).data], [10, 110, 255, 255]);
});

test('it passes the checklist', async () => {
  const results = await checkElement('${element}');
  assert.deepEqual(results.filter(({ outcome }) => outcome === 'failed'), []);
});
`;

/** The files of a new plugin package, by path. */
export function pluginFiles(name: string, element: string): Record<string, string> {
  const Class = `${element[0].toUpperCase()}${element.slice(1)}Element`;
  const example = `videotestsrc num-buffers=30 ! ${element} amount=60 ! fakesink`;
  return {
    'package.json': packageFile(name),
    'tsconfig.json': TSCONFIG,
    '.gitignore': 'node_modules\ndist\n',
    'README.md': `# ${name}\n\nA plugin for Millrace. A project that depends on it finds it with no set-up.\n\n    npm install millrace ${name}\n    npx millrace launch ${example}\n`,
    'src/index.ts': source(name, element, Class, example),
    'src/index.test.ts': test(element),
  };
}
