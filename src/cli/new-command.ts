import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileError } from '../base/index.ts';
import { MillraceError, registry } from '../core/index.ts';
import { writeText } from './files.ts';
import { pluginFiles } from './plugin-template.ts';
import { print } from './terminal.ts';

/** Writes a plugin package. Gives the exit status. */
export function runNew(folder: string): number {
  const name = basename(resolve(folder));
  const element = name.replace(/^millrace-(plugin-)?/, '').replaceAll('-', '');
  if (!/^[a-z][a-z\d-]*$/.test(name) || !/^[a-z]/.test(element))
    throw new MillraceError('invalid-value', `"${name}" cannot name a plugin`, {
      hint: 'use small letters, digits and dashes, as in night-vision',
    });
  if (registry.find(element) || registry.plugins.some((plugin) => plugin.name === element))
    throw new MillraceError('invalid-value', `there is already an element or a plugin named ${element}`, {
      hint: 'pick another name',
    });
  try {
    if (existsSync(folder) && readdirSync(folder).length > 0)
      throw new MillraceError('write-failed', `"${folder}" is not empty`);
    for (const [path, text] of Object.entries(pluginFiles(name, element))) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeText(join(folder, path), text);
    }
  } catch (error) {
    throw fileError('write', `"${folder}"`, error);
  }
  print(
    `Wrote the plugin ${name}. Its element is in src/index.ts. In ${folder}, run:\n  npm install\n  npm test\n  npx millrace inspect ${element}`,
  );
  return 0;
}
