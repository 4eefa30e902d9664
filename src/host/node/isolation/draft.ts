import { mkdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileError } from '../../../base/index.ts';
import { MillraceError } from '../../../core/index.ts';

/** The hidden folder, beside an output, in which one attempt at it works. */
export const draftFolder = (output: string, tag: string): string => join(dirname(output), `.millrace-${tag}`);

export const removeDraft = (output: string, tag: string): void =>
  rmSync(draftFolder(output, tag), { recursive: true, force: true });

/**
 * Has `work` make a file under the output's own name in a folder apart, and rename it if it is good. Whatever is left
 * there is removed, also when the process that wrote it was killed.
 */
export async function withDraft(output: string, tag: string, work: (draft: string) => Promise<void>): Promise<void> {
  const draft = join(draftFolder(output, tag), basename(output));
  try {
    mkdirSync(dirname(draft));
  } catch (error) {
    throw fileError('write', `"${output}"`, error);
  }
  try {
    await work(draft);
  } catch (error) {
    if (error instanceof MillraceError) error.message = error.message.replaceAll(draft, () => output);
    throw error;
  } finally {
    removeDraft(output, tag);
  }
}
