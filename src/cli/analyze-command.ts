import { createReadStream } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, resolve } from 'node:path';
import { fileError } from '../base/index.ts';
import { MillraceError } from '../core/index.ts';
import { Analyser } from '../recipes/analysis/analyser.ts';
import { reportToHtml } from '../recipes/analysis/html.ts';
import { analyze } from '../recipes/analysis/index.ts';
import { writeText } from './files.ts';
import { describeTable } from './table-text.ts';
import { print } from './terminal.ts';

/** The flags of `millrace analyze`. */
export interface AnalyzeFlags {
  output?: string;
  analyser?: string[];
}

function analysersOf(path: string): Analyser[] {
  const exported = Object.values<new () => Analyser>(createRequire(resolve(path))(resolve(path)));
  const classes = [...new Set(exported)].filter((value) => value?.prototype instanceof Analyser);
  if (classes.length === 0) throw new MillraceError('invalid-value', `${path} exports no subclass of Analyser`);
  return classes.map((Class) => new Class());
}

async function* chunksOf(file: string): AsyncIterable<Uint8Array> {
  try {
    yield* file === '-' ? process.stdin : createReadStream(file);
  } catch (error) {
    throw fileError('read', `"${file}"`, error);
  }
}

/** Prints the tables of a trace, and writes its page. Gives the exit status. */
export async function runAnalyze(file: string, { output, analyser = [] }: AnalyzeFlags): Promise<number> {
  const sections = await analyze(chunksOf(file), analyser.flatMap(analysersOf)).catch((error: unknown) => {
    throw MillraceError.from(error, file);
  });
  for (const { title, text, table } of sections.filter(({ plot, sequence }) => !plot && !sequence))
    print(
      [title, ...[...(text ? [text] : []), ...describeTable(table ?? [])].map((line) => `  ${line}`), ''].join('\n'),
    );
  if (output === undefined) print('Add -o report.html for the plots and the sequence chart.');
  else writeText(output, reportToHtml(basename(file), sections));
  return 0;
}
