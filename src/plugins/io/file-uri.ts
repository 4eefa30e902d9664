import { fileURLToPath } from 'node:url';
import { MillraceError } from '../../core/index.ts';

/** The path that a `file:` URI names. */
export function pathOfUri(uri: string): string {
  try {
    // People paste paths after file:// as they are, so what is not an escape stands for itself.
    return fileURLToPath(uri.replace(/[#?]|%(?![\da-f]{2})/gi, encodeURIComponent));
  } catch (cause) {
    throw new MillraceError('invalid-value', `"${uri}" does not name a local file`, {
      cause,
      hint: 'write three slashes and a whole path: file:///path/to/file',
    });
  }
}
