import type { Command } from 'commander';
import { registry } from '../core/index.ts';
import { print } from './terminal.ts';

/** The line is split here and not by the shell, which would also cut at each `=`. With no answer, the shell offers files. */
const SCRIPT = `if [ -n "\${ZSH_VERSION-}" ]; then autoload -U +X bashcompinit && bashcompinit; fi
_millrace() {
  local IFS=$'\\n'
  COMPREPLY=($(millrace completion -- "\${COMP_LINE:0:COMP_POINT}" 2> /dev/null))
  if [ -n "\${BASH_VERSION-}" ] && [[ \${COMPREPLY[0]-} == *= ]]; then compopt -o nospace; fi
}
complete -o default -F _millrace millrace`;

const elementNames = (): string[] => registry.list().map(({ name }) => name);

/** What can follow the words of a description: an element after a link, and otherwise a property of the latest one, or its value. */
function inDescription(words: readonly string[], word: string): string[] {
  const since = words.slice(words.findLastIndex((other) => /^\\?[!:({]$/.test(other)) + 1);
  const table = since.map((name) => registry.find(name)).findLast(Boolean)?.definition.propTable;
  if (!table) return elementNames();
  if (!word.includes('='))
    return ['name=', ...table.entries.flatMap(({ name, prop }) => (prop.readonly ? [] : `${name}=`))];
  const prop = table.find(word.split('=')[0])?.prop;
  return prop?.type === 'boolean' ? ['true', 'false'] : Object.keys(prop?.values ?? {});
}

function choices(program: Command, [name, ...words]: readonly string[], word: string): string[] {
  const command = program.commands.find((other) => other.name() === name);
  if (word.startsWith('-')) return [...(command?.options ?? []), ...program.options].flatMap(({ long }) => long ?? []);
  if (!command) return program.commands.map((other) => other.name());
  if (command.options.some(({ required, long, short }) => required && [long, short].includes(words.at(-1) ?? '')))
    return [];
  if (['launch', 'graph', 'studio'].includes(name)) return inDescription(words, word);
  return name === 'inspect' || name === 'check' ? elementNames() : [];
}

/** Prints the script, or given a line, the ways to finish its last word. Gives the exit status. */
export function runCompletion(program: Command, line: string[]): number {
  const words = line.join(' ').split(/\s+/).slice(1);
  const word = words.pop() ?? '';
  const typed = word.slice(word.indexOf('=') + 1);
  const lines =
    line.length === 0
      ? [SCRIPT]
      : choices(program, words, word)
          .filter((choice) => choice.startsWith(typed))
          .sort();
  if (lines.length > 0) print(lines.join('\n'));
  return 0;
}
