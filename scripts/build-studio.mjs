// Builds the studio's page into dist/studio, with the licences of the libraries that it holds.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const [PAGE, OUT] = ['src/studio/page', 'dist/studio'];
const LICENSES = ['react/LICENSE', 'react-dom/LICENSE', 'scheduler/LICENSE', 'elkjs/LICENSE.md'];

await build({
  entryPoints: [`${PAGE}/main.tsx`, { in: `${PAGE}/styles/index.css`, out: 'main' }],
  outdir: OUT,
  bundle: true,
  format: 'esm',
  minify: true,
  target: 'es2022',
  logLevel: 'warning',
});
for (const name of ['index.html', 'icon.svg']) copyFileSync(`${PAGE}/${name}`, `${OUT}/${name}`);
copyFileSync('node_modules/elkjs/lib/elk-worker.min.js', `${OUT}/layout-worker.js`);

const notice = (path) => {
  const { name, version, repository } = JSON.parse(readFileSync(`node_modules/${path.split('/')[0]}/package.json`));
  return `# ${name} ${version}\n\nSource: ${repository.url ?? repository}\n\n${readFileSync(`node_modules/${path}`)}`;
};
writeFileSync(`${OUT}/LICENSES.txt`, LICENSES.map(notice).join('\n\n'));
