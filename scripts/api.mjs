// Writes the API reference from the built types. It is also the report of the public API: with --check, this fails if
// any exported name or member differs from what is committed, or if a name has no sentence.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const PAGE = 'docs/reference/api.md';
const { exports: entries } = JSON.parse(readFileSync('package.json', 'utf8'));
const typesOf = (entry) => entry.types ?? entry.default?.types ?? entry.node?.types;
const modules = Object.entries(entries).flatMap(([path, entry]) =>
  typesOf(entry) ? [[`millrace${path.slice(1)}`, typesOf(entry)]] : [],
);
const program = ts.createProgram(
  modules.map(([, file]) => file),
  {
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts', 'lib.dom.d.ts'],
    types: ['node'],
    strict: true,
    skipLibCheck: true,
  },
);
const checker = program.getTypeChecker();
const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

/** A declaration as it is published, less its private marks and the paths of its imports. */
const textOf = (node) =>
  (ts.isVariableDeclaration(node) ? `const ${node.getText()};` : node.getText())
    .replace(/^(export |declare )+/, '')
    .replace(/^ *(#private;|private .*)\n/gm, '')
    .replace(/import\("[^"]*"\)\./g, '')
    .replace(/^( {4})+/gm, (indent) => ' '.repeat(indent.length / 2));

/** The classes that it extends and that nothing exports, whose members are public all the same. */
function hiddenBases(node, isExported) {
  const base =
    ts.isClassDeclaration(node) &&
    node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
  const symbol = base && checker.getSymbolAtLocation(base.expression);
  const parent = symbol && !isExported(resolved(symbol)) && resolved(symbol).declarations.find(ts.isClassDeclaration);
  return parent && !program.isSourceFileDefaultLibrary(parent.getSourceFile())
    ? [parent, ...hiddenBases(parent, isExported)]
    : [];
}

/** The package's own types that a declaration names. */
function typesNamedIn(node, found = []) {
  const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
  const target = symbol && resolved(symbol);
  const isType = target?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias);
  if (isType && /(^|\/)dist\/types\//.test(target.declarations[0].getSourceFile().fileName)) found.push(target);
  ts.forEachChild(node, (child) => void typesNamedIn(child, found));
  return found;
}

const exported = modules.map(([name, file]) => [
  name,
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
]);
const everything = new Set(exported.flatMap(([, symbols]) => symbols.map(resolved)));
const [shown, faults] = [new Set(), []];
const blocks = [
  '# API reference',
  '`npm run reference` writes this page from the types. A name that is also in `millrace` is shown there.',
];
for (const [module, symbols] of exported) {
  const sorted = symbols.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  blocks.push(`## ${module}`, `${sorted.map(({ name }) => `\`${name}\``).join(', ')}.`);
  for (const [name, symbol] of sorted
    .map((alias) => [alias.name, resolved(alias)])
    .filter(([, one]) => !shown.has(one))) {
    const sentence = ts
      .displayPartsToString(symbol.getDocumentationComment(checker))
      .replace(/\{@link ([^}]*?) ?\}/g, '`$1`');
    const nodes = symbol.declarations.flatMap((node) => [
      node,
      ...hiddenBases(node, (base) => everything.has(base) || shown.has(base)),
    ]);
    for (const node of nodes) shown.add(node.symbol);
    if (!sentence && !symbol.declarations.some((node) => node.jsDoc)) faults.push(`${name} has no sentence.`);
    blocks.push(`### ${name}`, sentence, ['```ts', ...nodes.map(textOf), '```'].join('\n'));
  }
}

// A set goes on to what is added to it on the way, so this reaches the types that those types name.
const unexported = [];
for (const symbol of shown) {
  for (const named of symbol.declarations.flatMap((node) => typesNamedIn(node))) {
    if (!shown.has(named)) unexported.push(named);
    shown.add(named);
  }
}
const texts = unexported.toSorted((a, b) => (a.name < b.name ? -1 : 1)).flatMap(({ declarations }) => declarations);
blocks.push(
  '## Types that are named above',
  'These cannot be imported. Their shapes are part of the API all the same.',
  ['```ts', ...texts.map(textOf), '```'].join('\n'),
);

const page = `${blocks.filter(Boolean).join('\n\n')}\n`;
if (!process.argv.includes('--check')) writeFileSync(PAGE, page);
else if (!existsSync(PAGE) || readFileSync(PAGE, 'utf8') !== page)
  faults.push(`The public API is not what ${PAGE} says. If that is meant, run npm run reference.`);
for (const fault of faults) console.error(fault);
process.exitCode = Number(faults.length > 0);
