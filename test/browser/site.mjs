// A user's project that depends on the built package, and a plain server for it. The benchmark uses these too.
import { cpSync, createReadStream, createWriteStream, mkdirSync, statSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.wasm': 'application/wasm' };

/** Copies an app into a folder, and installs Millrace there as a link. */
export function makeProject(folder, app = new URL('app', import.meta.url)) {
  cpSync(app, folder, { recursive: true });
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(fileURLToPath(new URL('../..', import.meta.url)), join(folder, 'node_modules/millrace'));
  return folder;
}

/** Serves the files of some folders on loopback, with ranges and no special headers. A PUT is saved in the first. */
export async function serve(...folders) {
  const server = createServer((request, response) => {
    const { pathname, search } = new URL(request.url, 'http://127.0.0.1');
    const paths = folders.map((folder) => join(folder, pathname.replace(/\/$/, '/index.html')));
    if (request.method === 'PUT') return request.pipe(createWriteStream(paths[0])).on('close', () => response.end());
    const path = paths.find((candidate) => statSync(candidate, { throwIfNoEntry: false })?.isFile());
    if (!path) return response.writeHead(404).end();
    const { size } = statSync(path);
    const from = search === '?whole' ? undefined : /^bytes=(\d+)-$/.exec(request.headers.range ?? '')?.[1];
    const start = Number(from ?? 0);
    response.writeHead(from ? 206 : 200, {
      'content-type': TYPES[extname(path)] ?? 'application/octet-stream',
      'content-length': size - start,
      ...(from && { 'content-range': `bytes ${start}-${size - 1}/${size}` }),
    });
    const file = createReadStream(path, { start });
    response.on('close', () => file.destroy());
    return file.pipe(response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${server.address().port}/`, close };
}
