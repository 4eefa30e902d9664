import { host, MillraceError, memoryChecks, registry } from '../core/index.ts';
import { checkElement } from '../testing/check/index.ts';
import { print } from './terminal.ts';

/** The flags of `millrace check`. */
export interface CheckFlags {
  all?: boolean;
  quiet?: boolean;
}

const MARKS = { passed: 'ok  ', failed: 'FAIL', skipped: 'skip' };

function elementsOf(name: string): string[] {
  const isPlugin = !registry.find(name) && registry.plugins.some((plugin) => plugin.name === name);
  return (isPlugin ? registry.list().filter(({ plugin }) => plugin?.name === name) : [registry.require(name)]).map(
    (factory) => factory.name,
  );
}

/** Runs the checklist on some elements. Gives the exit status. */
export async function runCheck(given: string[], { all, quiet }: CheckFlags): Promise<number> {
  const names = all
    ? registry
        .list()
        .map(({ name }) => name)
        .sort()
    : given.flatMap(elementsOf);
  if (names.length === 0)
    throw new MillraceError('invalid-value', 'no element is named', { hint: 'name some, or a plugin, or add --all' });
  memoryChecks.poison = true;
  host.print = () => {};
  const counts = { passed: 0, failed: 0, skipped: 0 };
  for (const name of names) {
    const results = await checkElement(name);
    for (const { outcome } of results) counts[outcome]++;
    const shown = results.filter(({ outcome }) => !quiet || outcome === 'failed');
    const lines = shown.map(
      ({ check, outcome, detail }) =>
        `  ${MARKS[outcome]} ${check}${detail ? `: ${detail.replaceAll('\n', '\n     ')}` : ''}`,
    );
    if (lines.length > 0)
      print([name, ...lines].join('\n'), results.some(({ outcome }) => outcome === 'failed') ? 2 : 1);
  }
  print(`${names.length} checked: ${counts.passed} items passed, ${counts.failed} failed, ${counts.skipped} skipped`);
  return Number(counts.failed > 0);
}
