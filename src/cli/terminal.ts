import { fstatSync } from 'node:fs';
import { formatTime, MillraceError, type Progress } from '../core/index.ts';
import { writeAll } from '../host/node/write-all.ts';

const CLEAR_LINE = '\r\x1b[K';

let hasStatus = false;

/** Removes the progress line. */
export function clearStatus(): void {
  if (hasStatus) writeAll(2, CLEAR_LINE);
  hasStatus = false;
}

/** Prints a line, on standard output unless `fd` says otherwise. Control characters from a file are shown, not obeyed. */
export function print(line: string, fd = 1): void {
  clearStatus();
  writeAll(
    fd,
    `${line.replace(/[^\P{Cc}\n\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`)}\n`,
  );
}

/** Whether a progress line would be seen by a person. */
export const showsProgress = (): boolean => fstatSync(2).isCharacterDevice() && process.stderr.isTTY;

/** Shows a line that the next one is written over. It is cut to the width of the terminal. */
export function showStatus(line: string): void {
  writeAll(2, `${CLEAR_LINE}${line.replace(/\p{Cc}/gu, ' ').slice(0, (process.stderr.columns || 200) - 1)}`);
  hasStatus = true;
}

/** Shows the position, the speed and the time left, on a line that is written over. */
export function showProgress({ position, duration, speed, remaining }: Progress): void {
  const whole = duration
    ? ` / ${formatTime(duration, 1)} (${Math.min(100, (100 * position) / duration).toFixed(0)}%)`
    : '';
  const left = remaining === undefined ? '' : `  ${formatTime(remaining, 0)} left`;
  showStatus(`${formatTime(position, 1)}${whole}  ${speed.toFixed(speed < 10 ? 2 : 0)}x${left}`);
}

/** Prints an error or a warning. The stack is printed only when `MILLRACE_STACK` is set. */
export function printProblem(label: 'error' | 'warning', thrown: unknown): void {
  const error = MillraceError.from(thrown);
  print(`${label}: ${error.describe()}`, 2);
  if (process.env.MILLRACE_STACK) print(String((error.cause as Error | undefined)?.stack ?? error.stack), 2);
}
