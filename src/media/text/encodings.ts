/** The form of Unicode that a mark of byte order, or the places of zeros, show some bytes to be in. */
export function unicodeFormOf(bytes: Uint8Array): string | undefined {
  const [a, b, c, d] = bytes;
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if (c === 0 && d === 0 && (a === 0xff ? b === 0xfe : a > 0 && b === 0)) return 'utf-32le';
  if (a === 0 && b === 0 && (c === 0xfe || c === 0) && d > 0) return 'utf-32be';
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0)) return 'utf-16be';
  return undefined;
}

/** Decodes text. Throws a `RangeError` for an encoding that is not known. */
export function decodeText(bytes: Uint8Array, encoding: string): string {
  if (!encoding.startsWith('utf-32')) {
    const decoder = new TextDecoder(
      encoding
        .replace(/^cp-?(?=125\d$|874$)/i, 'windows-')
        .replace(/^cp-?932$/i, 'sjis')
        .replace(/^cp-?936$/i, 'gbk'),
    );
    // Some versions of Node read Windows-1252 as Latin-1 unless they are streaming.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return Array.from({ length: bytes.length >> 2 }, (_, i) => {
    const code = view.getUint32(4 * i, encoding.endsWith('le'));
    return String.fromCodePoint(code > 0x10ffff ? 0xfffd : code);
  }).join('');
}

/** Whether bytes are UTF-8, but for a few that are damaged. */
export function isMostlyUtf8(bytes: Uint8Array): boolean {
  const wide = new TextDecoder().decode(bytes).match(/\P{ASCII}/gu) ?? [];
  return 4 * wide.filter((letter) => letter === '\ufffd').length <= wide.length / 2;
}
