// The tables that RTP leaves out of a JPEG picture, which are those of ITU-T T.81, Annex K.
import { fromHex } from './formats.ts';

/** For luma and chroma, in zigzag order. The rest of the second is 99. */
const QUANTIZERS = [
  '100b0c0e0c0a100e0d0e1211101318281a181616183123251d283a333d3c3933383740485c4e404457453738506d51575f626768673e4d71797064785c656763',
  '1112121815182f1a1a2f63423842'.padEnd(128, '63'),
];

/** By class and number: how many codes have each length, and the first symbols. The others follow in rising order. */
const CODES: Readonly<Record<number, readonly [counts: string, symbols: string]>> = {
  0: ['00010501010101010100000000000000', ''],
  1: ['00030101010101010101010000000000', ''],
  16: [
    '0002010303020403050504040000017d',
    '01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282',
  ],
  17: [
    '00020102040403040705040400010277',
    '000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f1',
  ],
};

const huffmanTables = new Map<number, Uint8Array>();

/** The usual Huffman table that has a class and a number, as a DHT segment holds it after that byte. */
export function usualHuffmanTable(id: number): Uint8Array | undefined {
  if (!huffmanTables.has(id) && CODES[id]) {
    const [counts, first] = CODES[id].map(fromHex);
    const isSymbol = (n: number): boolean => (id < 16 ? n < 12 : (n & 15) >= 1 && (n & 15) <= 10);
    const rest = Array.from({ length: 256 }, (_, n) => n).filter((n) => isSymbol(n) && !first.includes(n));
    huffmanTables.set(id, Uint8Array.from([...counts, ...first, ...rest]));
  }
  return huffmanTables.get(id);
}

/** The two quantization tables that a quality from 1 to 99 stands for (RFC 2435, 4.2). */
export function quantizersFor(quality: number): Uint8Array[] {
  const factor = Math.min(Math.max(quality, 1), 99);
  const percent = factor < 50 ? Math.floor(5000 / factor) : 200 - 2 * factor;
  return QUANTIZERS.map((table) =>
    fromHex(table).map((step) => Math.min(Math.max(Math.floor((step * percent + 50) / 100), 1), 255)),
  );
}
