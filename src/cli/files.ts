import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { fileError } from '../base/index.ts';
import { checkLimit, MillraceError, type Pipeline } from '../core/index.ts';
import { joinArguments, launch } from '../launch/index.ts';

export function writeText(path: string, text: string): void {
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw fileError('write', `"${path}"`, error);
  }
}

/** The format that a file's name asks for. */
export function formatOf<const F extends string>(path: string, formats: readonly F[]): F {
  const format = formats.find((other) => `.${other}` === extname(path).toLowerCase());
  if (format) return format;
  throw new MillraceError('invalid-value', `"${path}" does not say which format to write`, {
    hint: `end its name with ${formats.map((other) => `.${other}`).join(' or ')}`,
  });
}

function readSaved(path: string): Uint8Array {
  try {
    checkLimit('savedBytes', statSync(path).size, `the length of ${path}`);
    return readFileSync(path);
  } catch (error) {
    throw fileError('read', `"${path}"`, error);
  }
}

/** The pipeline that a command is given: in its arguments, or in the file after `--load`. */
export async function pipelineFrom(words: readonly string[], load: string | undefined): Promise<Pipeline> {
  if (load === undefined) return launch(joinArguments(words));
  if (words.length > 0)
    throw new MillraceError('invalid-value', 'there is both a description and --load', { hint: 'give one of them' });
  return (await import('../launch/saving/index.ts')).loadPipeline(readSaved(load), { name: load });
}
