import { isArray, TypedNumber, typeOf, type Value, ValueList, ValueRange } from './value.ts';

function printString(text: string): string {
  if (/^[\w+\-/:.]+$/.test(text)) return text;
  let escaped = '';
  for (const byte of new TextEncoder().encode(text)) {
    const character = String.fromCharCode(byte);
    if (byte < 0x20 || byte >= 0x7f) escaped += `\\${byte.toString(8).padStart(3, '0')}`;
    else escaped += /[\w+\-/:.]/.test(character) ? character : `\\${character}`;
  }
  return `"${escaped}"`;
}

/** A value with no cast in front, as in `[ 1, 8 ]`. */
export function printValue(value: Value): string {
  if (typeof value === 'string') return printString(value);
  if (typeof value === 'bigint') return `0x${value.toString(16).padStart(16, '0')}`;
  if (value instanceof TypedNumber) return String(value.value);
  if (value instanceof Uint8Array)
    return Array.from(value, (byte) => byte.toString(16).padStart(2, '0')).join('') || '""';
  if (value instanceof ValueRange) {
    return `[ ${printValue(value.min)}, ${printValue(value.max)}${value.step === 1 ? '' : `, ${value.step}`} ]`;
  }
  if (!isArray(value) && !(value instanceof ValueList)) return String(value);
  const print = typeOf(value) ? printValue : printTypedValue;
  return isArray(value) ? `< ${value.map(print).join(', ')} >` : `{ ${value.items.map(print).join(', ')} }`;
}

/** A value with its cast, as in `(int)[ 1, 8 ]`. */
export function printTypedValue(value: Value): string {
  const type = typeOf(value);
  return type ? `(${type})${printValue(value)}` : printValue(value);
}
