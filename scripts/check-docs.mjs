// Checks the README and the manual against the built package: the types of each block of code and of examples/, each
// `millrace launch` line, which is built and never started, and each relative link.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import * as millrace from 'millrace';
import ts from 'typescript';

/** What a block may use without declaring it. */
const FREE_NAMES = {
  description: 'string',
  input: 'string',
  output: 'string',
  path: 'string',
  signal: 'AbortSignal',
  onProgress: "(progress: import('millrace').Progress) => void",
  response: "import('node:http').ServerResponse",
  pipeline: "import('millrace').Pipeline",
  sink: "import('millrace').AppSink",
  tee: "import('millrace').Tee",
  parser: "import('millrace').Parser",
};

const problems = [];
const markdownIn = (folder, recursive) =>
  readdirSync(folder, { recursive })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name));

/** A page's fenced blocks, and its prose, which keeps its line numbers. */
function read(path) {
  const text = readFileSync(path, 'utf8');
  const blocks = [];
  const prose = text.replace(/^ *```(\w*)\n(.*?)^ *```$/gms, (whole, language, code, at) => {
    blocks.push({ path, language, code, line: lineAt(text, at) + 1 });
    return whole.replace(/.+/g, '');
  });
  return { path, text, prose, blocks };
}

const lineAt = (text, at) => text.slice(0, at).split('\n').length;

/** A block that imports nothing from the package is given the names that it uses. */
function asModule(code) {
  if (/from 'millrace(\/browser)?'/.test(code)) return code;
  const isUsed = (name) => new RegExp(String.raw`(?<![.\w])${name}\b`).test(code) && !(name in FREE_NAMES);
  return `import { ${Object.keys(millrace).filter(isUsed)} } from 'millrace'; ${code}`;
}

function checkTypes(blocks, { examples, ...more }) {
  const config = ts.getParsedCommandLineOfConfigFile('examples/tsconfig.json', more, ts.sys);
  const byName = new Map(blocks.map((block, i) => [resolve(`docs/block-${i}.ts`), block]));
  const texts = new Map([...byName].map(([name, { code }]) => [name, asModule(code)]));
  const declarations = Object.entries(FREE_NAMES).map(([name, type]) => `declare const ${name}: ${type};`);
  texts.set(resolve('docs/free-names.d.ts'), declarations.join('\n'));

  const host = ts.createCompilerHost(config.options);
  host.readFile = (name) => texts.get(resolve(name)) ?? ts.sys.readFile(name);
  const program = ts.createProgram([...texts.keys(), ...(examples ? config.fileNames : [])], config.options, host);
  for (const { file, start, messageText } of ts.getPreEmitDiagnostics(program)) {
    const { path, line } = (file && byName.get(resolve(file.fileName))) ?? { path: file?.fileName, line: 1 };
    const offset = file?.getLineAndCharacterOfPosition(start).line ?? 0;
    problems.push(`${path}:${line + offset}: ${ts.flattenDiagnosticMessageText(messageText, '\n  ')}`);
  }
}

/** The description in the arguments of a command: with no flags, no shell's quotes, and nothing from a redirection on. */
function descriptionOf(args) {
  const words =
    args
      .replaceAll('\\\n', ' ')
      .replace(/(--save|--load|-X) \S+/g, '')
      .match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const end = words.findIndex((word) => /^(\d?[<>]|[|#&])/.test(word));
  return words
    .slice(0, end < 0 ? undefined : end)
    .filter((word) => !word.startsWith('-'))
    .map((word) => word.replace(/^'(.*)'$/s, '$1'))
    .join(' ');
}

/** Gives how many lines it built. One with an ellipsis or a NAME in capitals is only a pattern. */
function checkLaunchLines({ path, text, prose, blocks }) {
  // An element that the page itself defines has an `identity` in its place.
  const own = [...text.matchAll(/(?:define\(\{\s*name: '|millrace new )([\w-]+)/g)].map(([, name]) =>
    name.replaceAll('-', '-?'),
  );
  const ownElement = new RegExp(String.raw`(?<=! )(?:${own.join('|') || '$^'})\b(?: [\w-]+=\S+)*`, 'g');
  const found = (source, pattern, first) =>
    [...source.matchAll(pattern)].map((match) => [first + lineAt(source, match.index) - 1, match[1]]);
  const lines = [
    ...blocks.flatMap(({ code, line }) => found(code, /millrace launch ((?:\\\n|.)+)/g, line)),
    ...found(prose, /`[^`\n]*millrace launch ([^`]+)`/g, 1),
  ].filter(([, args]) => !/…|(^| )[A-Z]{4,}( |$)/.test(args) && descriptionOf(args));
  for (const [line, args] of lines) {
    try {
      millrace.launch(descriptionOf(args).replace(ownElement, 'identity'));
    } catch (error) {
      // A page may show a mistake, together with what is printed for it.
      if (!text.includes(`error: ${error.message}`)) problems.push(`${path}:${line}: ${error.message}`);
    }
  }
  return lines.length;
}

/** The anchors that GitHub gives a page's headings, and those that it sets itself. */
function anchorsOf({ prose }) {
  const anchors = new Set([...prose.matchAll(/<a (?:id|name)="([^"]+)"/g)].map(([, id]) => id));
  for (const [, title] of prose.matchAll(/^#+ (.+)/gm)) {
    const slug = title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let repeats = 0;
    while (anchors.has(repeats ? `${slug}-${repeats}` : slug)) repeats++;
    anchors.add(repeats ? `${slug}-${repeats}` : slug);
  }
  return anchors;
}

/** Gives how many links it checked. */
function checkLinks({ path, prose }, anchors) {
  const text = prose.replace(/`[^`\n]*`/g, 'code');
  const links = [...text.matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)/g)];
  for (const { 1: file, 2: anchor, index } of links) {
    const target = file ? relative('.', join(dirname(path), decodeURI(file))) : path;
    const report = (what) => problems.push(`${path}:${lineAt(text, index)}: ${what}`);
    if (!existsSync(target)) report(`there is no ${target}`);
    else if (anchor && !anchors.get(target)?.has(anchor.toLowerCase())) report(`${target} has no #${anchor}`);
  }
  return links.length;
}

const written = ['README.md', ...markdownIn('docs', false), ...markdownIn('examples', false)].map(read);
const pages = [...written, ...markdownIn('docs/reference', true).map(read)];
const anchors = new Map(pages.map((page) => [page.path, anchorsOf(page)]));
const code = written.flatMap(({ blocks }) => blocks).filter(({ language }) => /^(ts|js)$/.test(language));
const isForBrowsers = (block) => block.code.includes("'millrace/browser'");

checkTypes(
  code.filter((block) => !isForBrowsers(block)),
  { examples: true },
);
checkTypes(code.filter(isForBrowsers), {
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts', 'lib.dom.d.ts'],
  customConditions: ['browser'],
  types: [],
});
const lines = written.reduce((sum, page) => sum + checkLaunchLines(page), 0);
const links = pages.reduce((sum, page) => sum + checkLinks(page, anchors), 0);

for (const problem of problems) console.error(problem);
console.log(`${code.length} blocks of code, ${lines} launch lines and ${links} links: ${problems.length} problems`);
process.exitCode = problems.length > 0 ? 1 : 0;
