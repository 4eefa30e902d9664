import { type ErrorCode, MillraceError } from '../../core/index.ts';

const MISSING = ['not-found', 'there is no such device', 'millrace devices lists those that there are'] as const;
const DENIED = ['forbidden', 'permission is denied'] as const;

const CAUSES: Readonly<Record<string, readonly [code: ErrorCode, cause: string, hint?: string]>> = {
  ENOENT: MISSING,
  ENXIO: MISSING,
  ENODEV: ['not-found', 'it is unplugged, or was never there', MISSING[2]],
  EBUSY: ['busy', 'another program is using it', 'close that program, or pick another device'],
  EACCES: DENIED,
  EPERM: DENIED,
};

/**
 * The error for a failed system call. `action` follows "cannot", and names the device. `group` is the Unix group that may
 * use such devices.
 */
export function deviceError(
  action: string,
  cause: { code?: string | undefined; message: string },
  group: string,
): MillraceError {
  const [code, words, hint] = CAUSES[cause.code ?? ''] ?? ['failed', cause.message];
  return new MillraceError(code, `cannot ${action}: ${words}`, {
    hint: code === 'forbidden' ? `add the user to the group ${group}, and log in again` : hint,
    cause,
  });
}
