import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Manifest, Plugin } from '../../../core/index.ts';

/** What was learnt from one module, and what that rests on. */
export interface Reading {
  manifests: Manifest[];
  /** Why it cannot be used. */
  reason?: string;
  /** Whether the reason may pass with no change to these files, as when a missing package is installed. */
  isPassing?: boolean;
  /** The stamp of each file, and the hash of each variable. */
  files: Record<string, string>;
  env: Record<string, number>;
}

/** A number that changes with the text, and does not give it away. */
export function hashOf(text: string | undefined): number {
  let hash = text === undefined ? 0 : 0x811c9dc5;
  for (let i = 0; text && i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

/** What changes when a file does. */
export function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return 'none';
  }
}

/** Whether all that a reading rests on is as it was. */
export const isCurrent = ({ files, env }: Reading): boolean =>
  Object.entries(files).every(([path, stamp]) => stampOf(path) === stamp) &&
  Object.entries(env).every(([name, hash]) => hashOf(process.env[name]) === hash);

const isPlugin = (value: Partial<Plugin> | undefined): value is Plugin => Array.isArray(value?.elements);

/** Runs a module, and gives the plugins that it exports. */
export function pluginsOf(path: string): Plugin[] {
  const exported = createRequire(path)(path);
  return [...new Set([exported, ...Object.values(exported ?? {})].filter(isPlugin))];
}
