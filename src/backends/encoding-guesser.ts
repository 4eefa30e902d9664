import chardet from 'chardet';

const WESTERN = 'windows-1252';
/** Bytes that are signs in Western text, such as ³ and ¿, and letters in Central European. */
const SIGNS_IN_WORDS = /[a-z][\xb3\xb9\xbe\xbf][a-z\xe0-\xff]/;

function isKnown(encoding: string): boolean {
  try {
    return !new TextDecoder(encoding).encoding.startsWith('utf');
  } catch {
    return false;
  }
}

/** Names the likeliest encoding of subtitles. Western European wins unless another is clearly likelier. */
export function guess(bytes: Uint8Array): string {
  // Times and numbers would drown the statistics of a language.
  const lines = Buffer.from(bytes.subarray(0, 1 << 18))
    .toString('latin1')
    .split(/[\r\n]+/);
  const words = lines
    .filter((line) => !/-->|^\d*$|^(\[|\w+:(?<!Dialogue:))/.test(line))
    .map((line) => line.replace(/^Dialogue:([^,]*,){9}|^(\{\d*\})+/, ''));
  const matches = chardet.analyse(Buffer.from(words.join(' '), 'latin1')).filter(({ name }) => isKnown(name));
  const western = matches.find(({ name }) => name === WESTERN || name === 'ISO-8859-1')?.confidence ?? 0;
  // Western text has few letters outside ASCII, and other alphabets have few inside.
  const [wide, narrow] = [/[\x80-\xff]/g, /[a-z]/gi].map((letters) => words.join('').match(letters)?.length ?? 0);
  const best = wide > narrow ? matches.find(({ name }) => !/8859-[129]$|125[024]/.test(name)) : matches[0];
  const fallback = SIGNS_IN_WORDS.test(words.join(' ')) ? 'windows-1250' : WESTERN;
  return best && (wide > narrow || best.confidence > Math.max(20, 1.3 * western)) ? best.name : fallback;
}
