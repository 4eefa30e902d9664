import { Caps, Fraction, printValue, type Registry } from '../core/index.ts';
import type { Piece } from './description.ts';

function printPiece(piece: Piece): string {
  if (typeof piece === 'string') return piece;
  const { value } = piece;
  if (value instanceof Uint8Array) return printValue(value);
  return value instanceof Caps || value instanceof Fraction || typeof value === 'number'
    ? String(value)
    : printValue(String(value));
}

/** Undoes what a shell would have: curly quotes, and the backslashes that guard brackets and commas. */
const unescaped = (piece: Piece): Piece =>
  typeof piece === 'string' ? piece.replace(/\\(.)/gs, '$1').replace(/[“”]/g, '"') : piece;

/** Reads caps as people paste them. A value that a program put in stays one value. */
export function capsOf(pieces: readonly Piece[], registry: Registry): Caps {
  const parse = (parts: readonly Piece[]): Caps =>
    Caps.parse(
      parts
        .map(printPiece)
        .join('')
        .replace(/\\\r?\n/g, ' '),
    );
  let caps: Caps;
  try {
    caps = parse(pieces);
  } catch (error) {
    try {
      caps = parse(pieces.map(unescaped));
    } catch {
      throw error;
    }
  }
  return registry.plugins.reduce((rewritten, plugin) => plugin.rewriteCaps?.(rewritten) ?? rewritten, caps);
}
