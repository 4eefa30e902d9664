import { MillraceError } from '../core/index.ts';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or directory',
  EISDIR: 'it is a directory',
  ENOTDIR: 'a part of its path is not a directory',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'there is no space left on the device',
  EDQUOT: 'there is no space left in the disk quota',
  EPIPE: 'the pipe was closed at its other end',
  EBADF: 'it is not open for that',
  EMFILE: 'too many files are open',
};

/** The error for a failed system call on `what`, which is a quoted path or a descriptor. */
export function fileError(verb: 'read' | 'write', what: string, cause: unknown, hint?: string): MillraceError {
  if (cause instanceof MillraceError) return cause;
  const { code = '', message } = cause as { code?: string; message?: string };
  const kind = code === 'ENOENT' ? 'not-found' : (`${verb}-failed` as const);
  return new MillraceError(kind, `cannot ${verb} ${what}: ${CAUSES[code] ?? message}`, { cause, hint });
}

/** Gives a property that must be set, or throws. */
export function required<T>(value: T | undefined, element: { name: string }, example: string): T {
  if (value !== undefined && value !== '') return value;
  throw new MillraceError('invalid-value', `${element.name} has no ${example.split('=')[0]}`, {
    hint: `set one, as in ${example}`,
  });
}
