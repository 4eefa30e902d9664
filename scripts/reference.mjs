// Writes the element reference from the definitions. With --check, it only says whether that is up to date.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

import { transformSync } from 'esbuild';

// The catalog imports only types, so it runs by itself.
const catalog = transformSync(readFileSync('src/recipes/catalog.ts', 'utf8'), { loader: 'ts' }).code;
const { factsOfElement, factsOfPlugin } = await import(`data:text/javascript,${encodeURIComponent(catalog)}`);

const FOLDER = 'docs/reference/elements';
const { plugins, elements } = JSON.parse(
  execFileSync(process.execPath, ['dist/cli.cjs', 'inspect', '--json'], {
    maxBuffer: 1 << 28,
    env: { ...process.env, MILLRACE_PLUGIN_PATH: '', GST_PLUGIN_FEATURE_RANK: '' },
  }),
);

// The browser's entry point loads in Node too, as far as to say what it has.
const inBrowsers = (await import('../dist/browser/index.js')).registry;
const ofWeb = inBrowsers.list().filter(({ plugin }) => plugin.name === 'web');
plugins.push(factsOfPlugin(ofWeb[0].plugin));
elements.push(...ofWeb.map(factsOfElement));

function placesOf(name, plugin) {
  if (plugin === 'web') return 'Runs in browsers only.';
  if (!inBrowsers.find(name)) return 'Runs in Node only.';
  return plugin === 'codecs' ? 'Runs in Node, and in browsers that have the codec.' : 'Runs in Node and in browsers.';
}

const plain = (text) => String(text).replace(/[|<*_[]/g, '\\$&');
const code = (text) => `\`${String(text).replaceAll('|', '\\|')}\``;
const table = (head, rows) =>
  rows.length > 0 ? [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n') : [];
const named = (label, names) => (names.length > 0 ? `${label}: ${names.toSorted().map(code).join(', ')}.` : []);
const isWide = (number) => Math.abs(number) >= 2 ** 31 - 1;

function takes({ type, min, max, values }) {
  if (values)
    return Object.keys(values)
      .map(code)
      .join(type === 'flags' ? ' + ' : ', ');
  const range = [min !== undefined && !isWide(min) && `from ${min}`, max !== undefined && !isWide(max) && `to ${max}`];
  return [type, ...range].filter(Boolean).join(' ');
}

function propRows(props, prefix = '') {
  return props.map((prop) => {
    const notes = [prop.readonly && 'Read-only.', prop.controllable && 'Controllable.'].filter(Boolean);
    const value =
      prop.readonly || prop.default === undefined || prop.default === ''
        ? ''
        : prop.default === 2 ** 64
          ? 'none'
          : code(JSON.stringify(prop.default).replace(/^"|"$/g, ''));
    return [code(prefix + prop.name), takes(prop), value, [`${plain(prop.doc)}.`, ...notes].join(' ')];
  });
}

/** The media types, without the long lists of fields that `millrace inspect` shows. */
const typesOf = (caps) =>
  [...new Set(caps.split(/;\s*/).map((structure) => structure.split(',')[0]))].map(code).join(', ');

function section({
  name,
  plugin,
  summary,
  klass,
  rank,
  licenses,
  example,
  pads,
  props,
  ignored,
  unbuilt,
  signals,
  protocols,
}) {
  return [
    `## ${name}`,
    `${plain(summary)}. ${klass}, rank ${rank}, ${licenses.join(' and ')}. ${placesOf(name, plugin)}`,
    example ? `    ${example}` : [],
    table(
      ['Pad', 'Direction', 'Presence', 'Media'],
      pads.map((pad) => [code(pad.name), pad.direction, pad.presence, typesOf(pad.caps)]),
    ),
    table(
      ['Property', 'Takes', 'Default', 'Meaning'],
      [...propRows(props), ...pads.flatMap((pad) => propRows(pad.props, `${pad.name}::`))],
    ),
    table(
      ['Signal', 'Meaning'],
      signals.map((signal) => [code(signal.name), `${plain(signal.doc)}.`]),
    ),
    named('URI schemes', protocols),
    named('Accepted, with no effect', ignored),
    named('Not built', unbuilt),
  ].flat();
}

const files = new Map();
const index = [
  '# Element reference',
  '`npm run reference` writes these pages from the definitions. `millrace inspect NAME` also gives the whole caps.',
];
for (const { name, description, tier } of plugins) {
  const own = elements.filter(({ plugin }) => plugin === name).sort((a, b) => (a.name < b.name ? -1 : 1));
  // FFmpeg's hundreds of codecs are alike, so those that are not plugged by a rank of their own get a line each.
  const isBrief = (one) => /^av(dec|enc)_/.test(one.name) && one.rank <= 64;
  const [full, brief] = [own.filter((one) => !isBrief(one)), own.filter(isBrief)];
  if (own.length === 0) continue;
  const others =
    brief.length > 0
      ? [
          '## Others',
          table(
            ['Element', 'Summary', 'Where'],
            brief.map((one) => [code(one.name), plain(one.summary), placesOf(one.name, one.plugin)]),
          ),
        ]
      : [];
  files.set(`${name}.md`, [`# ${name}`, `${description}. Tier: ${tier}.`, ...full.flatMap(section), ...others]);
  index.push(
    `## [${name}](${name}.md)`,
    `${description}: ${full.map((one) => `[${plain(one.name)}](${name}.md#${one.name})`).join(', ')}.`,
  );
}
files.set('README.md', index);

const texts = [...files].map(([name, blocks]) => [`${FOLDER}/${name}`, `${blocks.join('\n\n')}\n`]);
if (process.argv.includes('--check')) {
  const stale = texts
    .filter(([path, text]) => !existsSync(path) || readFileSync(path, 'utf8') !== text)
    .map(([path]) => path);
  stale.push(...readdirSync(FOLDER).filter((name) => !files.has(name)));
  if (stale.length > 0) console.error(`The element reference is stale: ${stale.join(', ')}. Run npm run reference.`);
  process.exitCode = Number(stale.length > 0);
} else {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  for (const [path, text] of texts) writeFileSync(path, text);
}
