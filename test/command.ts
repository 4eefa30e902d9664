import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../dist/cli.cjs', import.meta.url));

/** Runs the command. `onOutput` sees all that it has printed so far, and the process. */
export async function millrace(args, { cwd, env, onOutput } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      printed[name] += chunk;
      onOutput?.(printed[name], child);
    });
  }
  const [status] = await once(child, 'close');
  return { status, ...printed };
}

export const words = (line) => line.split(' ');
