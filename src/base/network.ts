// What elements that talk to other machines share.
import { type Element, type ErrorCode, MillraceError } from '../core/index.ts';

/** The words and the code for each of the system's errors, by a pattern for their names. */
const CAUSES: readonly [names: RegExp, code: ErrorCode, words: string, hint?: string][] = [
  [/^ECONNREFUSED$/, 'connect-failed', 'the connection was refused', 'check that something listens on that port'],
  [/^(ENOTFOUND|EAI_\w+)$/, 'not-found', 'no host has that name'],
  [/^ETIMEDOUT$/, 'timed-out', 'it timed out'],
  [/^E(HOST|NET)UNREACH$/, 'connect-failed', 'there is no route to it'],
  [/^(ECONNRESET|EPIPE)$/, 'connect-failed', 'the other end closed the connection'],
  [/^EADDRINUSE$/, 'busy', 'the port is in use', 'pick another port, or stop the program that has it'],
  [/^EADDRNOTAVAIL$/, 'connect-failed', 'this machine has no such address'],
  [/^EACCES$/, 'forbidden', 'permission was denied', 'a port below 1024 needs privileges'],
  [/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/, 'connect-failed', 'its certificate is not trusted'],
];

/** A host and a port as they are written in a URL. */
export const hostAndPort = (host: string, port: number): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;

/** Explains a failure of a socket. `attempt` follows "cannot", as in `connect to example.org:80`. */
export function networkError(attempt: string, thrown: unknown): MillraceError {
  if (thrown instanceof MillraceError) return thrown;
  const { code: name = '', message = String(thrown) } = thrown as { code?: string; message?: string };
  const [, code = 'connect-failed', words = message, hint] = CAUSES.find(([names]) => names.test(name)) ?? [];
  const details = words === message || /^E[A-Z_]+$/.test(name) ? [] : [message];
  return new MillraceError(code, `cannot ${attempt}: ${words}`, { details, hint, cause: thrown });
}

/** What {@link withProgress} gives to its work. */
export interface Attempt {
  /** Aborts when the element is stopped, or `isCancelled` becomes true. */
  signal: AbortSignal;
  /** Says what it is doing now. */
  report(text: string): void;
}

/**
 * Runs work that waits for another machine, between progress messages. A stop cancels it at once, and it then gives
 * nothing. `code` names the kind of work, such as `connect` or `request`. `isCancelled` is asked whenever the element changes.
 */
export async function withProgress<T>(
  element: Element,
  { code, text, isCancelled }: { code: string; text: string; isCancelled?: () => boolean },
  work: (attempt: Attempt) => Promise<T>,
): Promise<T | undefined> {
  const post = (stage: 'start' | 'continue' | 'complete' | 'cancelled' | 'error', words: string): void =>
    element.post({ type: 'progress', stage, code, text: words });
  const controller = new AbortController();
  const report = (words: string): void => void (controller.signal.aborted || post('continue', words));
  post('start', text);
  try {
    const done = await element.changed.race(
      work({ signal: controller.signal, report }),
      () => element.isStopping || (isCancelled?.() ?? false),
    );
    if (!done) controller.abort();
    post(done ? 'complete' : 'cancelled', text);
    return done?.value;
  } catch (error) {
    post('error', MillraceError.from(error).message);
    throw error;
  }
}
