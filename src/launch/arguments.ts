import { inQuotes } from './quoting.ts';
import { closersOf } from './scanner.ts';

const isQuotation = (text: string): boolean =>
  text.length > 1 && (closersOf(text[0])?.includes(text.slice(-1)) ?? false);

/** A value as the description must have it, given that the shell has already taken its quotes away. */
function protect(value: string): string {
  const isSplit = /[\s!]/.test(value) || /^[^(]*\)$/.test(value) || closersOf(value[0]) !== undefined;
  return isSplit && !isQuotation(value) ? inQuotes(value) : value;
}

/** Joins a command's arguments into a description. A value that came as one argument stays one value. */
export function joinArguments(args: readonly string[]): string {
  let isInCaps = false;
  const words = args.map((arg, i) => {
    const previous = args[i - 1] ?? '';
    const assignment = /^([\w%:-]+=)(.+)$/s.exec(arg);
    isInCaps = !arg.endsWith('!') && (isInCaps || (/[!:]$/.test(previous) && /^[\w-]+\//.test(arg)));
    if (isInCaps || (args.length === 1 && !assignment)) return arg;
    if (/^([\w%:-]*=)$/.test(previous) && arg !== '!' && !assignment) return protect(arg);
    if (/^[a-z][a-z\d+.-]+:\/\//i.test(arg)) return protect(arg);
    return assignment ? assignment[1] + protect(assignment[2]) : arg;
  });
  return words.join(' ');
}
