import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MillraceError } from '../core/index.ts';
import { savePipeline } from '../launch/saving/index.ts';
import { serve } from '../studio/server.ts';
import { type SavedFiles, Studio } from '../studio/studio.ts';
import { formatOf, pipelineFrom, writeText } from './files.ts';
import { onInterrupt } from './interrupts.ts';
import { print } from './terminal.ts';

/** The flags of `millrace studio`. */
export interface StudioFlags {
  port: string;
  open: boolean;
}

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

const files: SavedFiles = {
  read: (path) => pipelineFrom([], path),
  write: (path, pipeline) => writeText(path, savePipeline(pipeline, formatOf(path, ['json', 'xml']))),
};

/** Other users can see a program's arguments, so the browser is given a private file that leads to the address. */
function openBrowser(address: string): void {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-studio-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'open.html');
  writeText(path, `<!doctype html><meta http-equiv="refresh" content="0;url=${address}">`);
  spawn(OPENERS[process.platform] ?? 'xdg-open', [path], { stdio: 'ignore', detached: true })
    .on('error', () => print('No browser could be started: open that address in one.'))
    .unref();
}

/** Serves the studio until an interrupt. Gives the exit status. */
export async function runStudio(words: string[], { port, open }: StudioFlags): Promise<number> {
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65535)
    throw new MillraceError('invalid-value', `"${port}" is not a port`, { hint: 'give a number up to 65535' });
  const [first] = words;
  const isFile = words.length === 1 && /\.(json|xml)$/i.test(first) && (existsSync(first) || !/[=!]/.test(first));
  const file = isFile ? first : undefined;
  const pipeline = words.length > 0 ? await pipelineFrom(isFile ? [] : words, file) : undefined;
  const studio = new Studio(files, pipeline, file);
  const server = await serve(studio, Number(port));
  const interrupted = new Promise(onInterrupt);
  print(`The studio is at ${server.address}\nWhoever has that address can use your files. Ctrl-C ends it.`);
  if (open && process.stdout.isTTY) openBrowser(server.address);
  await interrupted;
  server.close();
  await studio.stop();
  return 0;
}
