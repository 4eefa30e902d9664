// Each layer may import only those before it. docs/architecture.md says what each is for.
const LAYERS = [
  'core',
  'media',
  'base',
  'launch',
  'backends',
  'plugins',
  'recipes',
  'host',
  'studio',
  '(cli|testing|jobs)',
];

const inLayers = (names) => `^src/(${names.join('|')})/`;
const rule = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

module.exports = {
  forbidden: [
    ...LAYERS.slice(0, -1).map((layer, i) =>
      rule(
        `${layer}-looks-up`,
        'A layer imports only those before it.',
        { path: inLayers([layer]) },
        { path: inLayers(LAYERS.slice(i + 1)) },
      ),
    ),
    rule(
      'backends-know-no-elements',
      'A back end has no pads or elements.',
      { path: inLayers(['backends']) },
      { path: inLayers(['base', 'launch']) },
    ),
    rule(
      'plugins-stay-apart',
      "A plugin does not use another's insides.",
      { path: '^src/plugins/([^/]+)/' },
      { path: '^src/plugins/', pathNot: '^src/plugins/$1/' },
    ),
    rule(
      'core-is-private',
      'The core is used through its index.',
      { pathNot: '^src/core/' },
      { path: '^src/core/', pathNot: '^src/core/index.ts$' },
    ),
    rule(
      'base-is-private',
      'The base classes are used through their index.',
      { pathNot: '^src/base/' },
      { path: '^src/base/', pathNot: '^src/base/index.ts$' },
    ),
    rule(
      'plugins-use-interfaces',
      'Only an entry point picks a back end.',
      { path: inLayers(['plugins', 'recipes']) },
      { path: '^src/backends/(av|mediabunny)/' },
    ),
    rule(
      'mediabunny-in-backends',
      'Only a back end touches Mediabunny.',
      { pathNot: '^src/backends/mediabunny/' },
      { path: 'node_modules/mediabunny' },
    ),
    rule(
      'node-av-in-backends',
      'Only a back end touches node-av.',
      { pathNot: '^src/backends/av/' },
      { path: 'node-av' },
    ),
    rule(
      'koffi-in-backends',
      'Only a back end touches koffi.',
      { pathNot: '^src/backends/native/' },
      { path: 'koffi' },
    ),
    rule(
      'portable-layers',
      'These layers must run in a browser.',
      {
        path: inLayers(['core', 'media', 'base', 'launch', 'plugins']),
        pathNot: '^src/plugins/(io|net|udp|rtsp|tracers|devices)/',
      },
      { dependencyTypes: ['core'] },
    ),
    rule(
      'studio-page-stands-alone',
      "The studio's page knows the server only by its protocol.",
      { path: '^src/studio/page/' },
      { path: '^src/', pathNot: '^src/studio/(page/|protocol.ts$)' },
    ),
    rule(
      'no-cycles',
      'Modules that import each other at run time depend on their order of loading.',
      {},
      { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    ),
  ],
  options: {
    exclude: '\\.(test|fixture)\\.ts$',
    doNotFollow: 'node_modules',
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
