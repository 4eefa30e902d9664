import { type Stats, statSync } from 'node:fs';
import { type Context, type Element, MillraceError } from '../../core/index.ts';

/** The regular files that each pipeline is reading, by device and inode, so that no other name for one gets by. */
const inputs = new WeakMap<Context, Map<Element, string>>();

const identityOf = ({ dev, ino }: Stats): string => `${dev}:${ino}`;

/** Records the file that a source reads, or with no `stats`, that it has stopped. */
export function noteInput(source: Element, stats?: Stats): void {
  const files = inputs.get(source.context) ?? new Map();
  inputs.set(source.context, files);
  if (stats?.isFile()) files.set(source, identityOf(stats));
  else files.delete(source);
}

/** Throws if the pipeline may not write to `path`, or is reading that file. Call it just before the open. */
export function checkOutput(sink: Element, path: string): void {
  sink.checkAccess({ kind: 'file', path, mode: 'write' });
  const stats = statSync(path, { throwIfNoEntry: false });
  for (const [source, identity] of inputs.get(sink.context) ?? []) {
    if (!stats || identity !== identityOf(stats)) continue;
    throw new MillraceError('write-failed', `cannot write "${path}": ${source} is reading that same file`, {
      hint: 'write to another file, then rename it',
    });
  }
}
