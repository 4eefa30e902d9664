import { renameSync } from 'node:fs';
import { MillraceError, type Pipeline, registry } from '../../../core/index.ts';
import { guardOf } from '../../../launch/policy.ts';
import { savePipeline } from '../../../launch/saving/index.ts';
import { type ConvertOptions, checkOutput } from '../../../recipes/convert.ts';
import type { Discovery } from '../../../recipes/discover.ts';
import type { Input } from '../../../recipes/input.ts';
import { Child, type IsolateOptions } from './child.ts';
import { withDraft } from './draft.ts';
import type { TASKS } from './tasks.ts';

/**
 * A child process for work on files from strangers. A crash in native code there is an error with the code `crashed`.
 * It does one task at a time, stays warm between them, and is replaced after a crash or a time-out.
 */
export class Isolate implements AsyncDisposable {
  readonly #child = new Child<typeof TASKS>('#isolate-worker');
  readonly #defaults: Pick<IsolateOptions, 'timeLimit' | 'policy'>;

  /** Each task has this time limit and this policy, unless it is given its own. */
  constructor(defaults: Pick<IsolateOptions, 'timeLimit' | 'policy'> = {}) {
    this.#defaults = defaults;
  }

  /** Runs a description, or a copy of a pipeline that could be saved. The child has the plugins that it finds by itself. */
  async run(pipeline: string | Pipeline, options?: IsolateOptions): Promise<void> {
    const all = this.#with(options);
    if (typeof pipeline !== 'string' && pipeline.guard && !all.policy)
      throw new MillraceError('invalid-value', "a pipeline's policy does not go with its copy", {
        hint: 'give the policy to the Isolate',
      });
    await this.#child.call(
      'run',
      typeof pipeline === 'string' ? { description: pipeline } : { saved: savePipeline(pipeline) },
      all,
    );
  }

  /** As `convert`. The output appears whole or not at all, whatever happens to the child. */
  async convert(input: Input, output: string, options: ConvertOptions & IsolateOptions = {}): Promise<void> {
    const all = this.#with(options);
    const refusal = all.policy && guardOf(all.policy, registry)({ kind: 'file', path: output, mode: 'write' });
    if (refusal) throw new MillraceError('forbidden', `cannot write "${output}": ${refusal}`);
    checkOutput(input, output, options.force);
    const { timeLimit: _timeLimit, policy: _policy, ...settings } = options;
    await withDraft(output, Math.random().toString(36).slice(2, 12), async (draft) => {
      await this.#child.call('convert', { input: String(input), output: draft, settings }, all);
      checkOutput(input, output, options.force);
      renameSync(draft, output);
    });
  }

  /** As `discover`. */
  discover(input: Input, options?: IsolateOptions): Promise<Discovery> {
    return this.#child.call('discover', String(input), this.#with(options));
  }

  /** Ends the child once its tasks are done. An idle child keeps no program alive, and ends with its parent. */
  close(): Promise<void> {
    return this.#child.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #with(options: IsolateOptions = {}): IsolateOptions {
    return {
      ...options,
      timeLimit: options.timeLimit ?? this.#defaults.timeLimit,
      policy: options.policy ?? this.#defaults.policy,
    };
  }
}
