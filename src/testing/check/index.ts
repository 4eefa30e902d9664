import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Factory, MillraceError, registry } from '../../core/index.ts';
import { RUNNING_CHECKS, type WithTrial } from './running-checks.ts';
import { faultsOfDocs, faultsOfNames } from './static-checks.ts';
import { inTime, inventExample, launchIn, Trial } from './trial.ts';

/** How one item of the checklist went. `detail` says what is wrong, or why the item could not be done. */
export interface CheckResult {
  check: string;
  outcome: 'passed' | 'failed' | 'skipped';
  detail: string | undefined;
}

async function attempt(check: string, work: () => Promise<string | undefined>): Promise<CheckResult> {
  try {
    const detail = await work();
    return { check, outcome: detail ? 'skipped' : 'passed', detail };
  } catch (error) {
    return { check, outcome: 'failed', detail: MillraceError.from(error).describe().replace(' (failed)', '') };
  }
}

const judged = (check: string, faults: string[]): CheckResult => ({
  check,
  outcome: faults.length > 0 ? 'failed' : 'passed',
  detail: faults.join('; ') || undefined,
});

async function runChecks(factory: Factory, folder: string): Promise<CheckResult[]> {
  const { example, beforeExample, exampleNeeds } = factory.definition;
  const description = example ?? inventExample(factory);
  const withTrial: WithTrial = async (work) => {
    const trial = new Trial(factory, description ?? factory.name, folder);
    try {
      return await work(trial);
    } finally {
      await trial.stop();
    }
  };
  const unmet =
    description === undefined
      ? 'it has no example, and no test source fits it'
      : exampleNeeds && `its example needs ${exampleNeeds}`;
  const first = await attempt('example', async () => {
    if (beforeExample && !unmet) await inTime('a run', launchIn(folder, beforeExample).run());
    await withTrial(async (trial) => (unmet ? undefined : trial.run()));
    return unmet ?? (example ? undefined : `it has none, so this stands in: ${description}`);
  });
  const results = [first];
  const obstacle = first.outcome === 'failed' ? 'its example does not run' : unmet;
  for (const [name, check] of Object.entries(RUNNING_CHECKS))
    results.push(await attempt(name, async () => obstacle ?? check(withTrial)));
  return results;
}

/** Runs the checklist on a registered element, in the pipeline of its example. Run no other pipeline meanwhile. */
export async function checkElement(name: string): Promise<CheckResult[]> {
  const factory = registry.require(name);
  const folder = mkdtempSync(join(tmpdir(), 'millrace-check-'));
  try {
    return [
      judged('names', faultsOfNames(factory)),
      judged('docs', faultsOfDocs(factory)),
      ...(await runChecks(factory, folder)),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
