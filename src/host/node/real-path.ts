import { lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';

function resolved(path: string): string | undefined {
  try {
    // Only the system's own call takes `link/..` as an open would.
    return realpathSync.native(path);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    // A link to nothing could be written through, and `..` after a folder that is yet to be made could lead anywhere.
    if (!isMissing || basename(path) === '..' || dirname(path) === path || lstatSync(path, { throwIfNoEntry: false }))
      return undefined;
    const folder = resolved(dirname(path));
    return folder && join(folder, basename(path));
  }
}

/** Where a path leads, past every symbolic link, whether or not its file exists. It gives nothing if that cannot be told. */
export const realPath = (path: string): string | undefined =>
  resolved(path.replace(/(?<=.)\/+$/, ''))?.replaceAll(sep, '/');
