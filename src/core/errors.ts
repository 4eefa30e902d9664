/** What went wrong, as a word that programs may rely on. */
export type ErrorCode =
  | 'syntax'
  | 'no-such-element'
  | 'no-such-property'
  | 'no-such-pad'
  | 'invalid-value'
  | 'invalid-state'
  | 'not-built'
  | 'link-failed'
  | 'not-linked'
  | 'not-negotiated'
  | 'stalled'
  | 'limit-exceeded'
  | 'not-seekable'
  | 'not-found'
  | 'read-failed'
  | 'write-failed'
  | 'type-not-found'
  | 'wrong-type'
  | 'missing-plugin'
  | 'demux-failed'
  | 'decode-failed'
  | 'encode-failed'
  | 'mux-failed'
  | 'connect-failed'
  | 'unauthorized'
  | 'forbidden'
  | 'busy'
  | 'timed-out'
  | 'crashed'
  | 'failed';

/** What a {@link MillraceError} says beside its code and its first line. */
export interface ErrorDetails {
  /** The name of the element at fault. */
  source?: string | undefined;
  /** Facts, one to a line, such as the two values that differ. */
  details?: readonly string[] | undefined;
  /** What to change. */
  hint?: string | undefined;
  cause?: unknown;
}

/** Hides the passwords in URIs and in properties such as `user-pw`. */
export function redact(text: string): string {
  return text
    .replace(/(:\/\/[^\s/:@]*:)[^\s/]+@/g, '$1***@')
    .replace(/(\b[\w-]{0,32}(?:-pw|password|passphrase)\s*=\s*)("[^"]*"|\S+)/g, '$1***');
}

/** Every failure that Millrace reports. It says what happened, where, and what to change. */
export class MillraceError extends Error {
  override readonly name = 'MillraceError';
  readonly code: ErrorCode;
  source: string | undefined;
  readonly details: readonly string[];
  readonly hint: string | undefined;

  constructor(code: ErrorCode, message: string, { source, details = [], hint, cause }: ErrorDetails = {}) {
    super(redact(message), cause === undefined ? undefined : { cause });
    this.code = code;
    this.source = source;
    this.details = details.map(redact);
    this.hint = hint && redact(hint);
  }

  /** Wraps whatever was thrown, and blames `source` unless the error already names an element. */
  static from(thrown: unknown, source?: string): MillraceError {
    if (thrown instanceof MillraceError) {
      thrown.source ??= source;
      return thrown;
    }
    return new MillraceError('failed', thrown instanceof Error ? thrown.message : String(thrown), {
      source,
      cause: thrown,
    });
  }

  /** The whole report, as the commands print it after `error: ` or `warning: `. */
  describe(): string {
    const where = this.source && !this.message.includes(this.source) ? `${this.source}: ` : '';
    const lines = [...this.details, ...(this.hint ? [`hint: ${this.hint}`] : [])];
    return [`${where}${this.message} (${this.code})`, ...lines.map((line) => `  ${line}`)].join('\n');
  }
}
