// The sample tables of an MP4 track (ISO/IEC 14496-12, 8.6 and 8.7).
import { type ReadAt, viewOf } from '../bytes.ts';
import { type Box, boxesAt, findBox } from './mp4-boxes.ts';

/** Where each sample of a track lies, and its times in the track's ticks, before any edit. */
export interface SampleTable {
  offsets: Float64Array;
  sizes: Uint32Array;
  /** With one more, for the end of the last sample. */
  decodeTimes: Float64Array;
  /** How long after it is decoded each is shown. */
  delays: Int32Array;
  /** One for a sample that can be decoded alone. */
  keys: Uint8Array;
}

/** A day at 60 pictures a second has fewer. */
const MOST_SAMPLES = 6_000_000;
const MOST_TABLE_BYTES = 64 << 20;

/** The entries of a box that has a version, flags, a count and that many entries of some 32-bit words. */
class Entries {
  readonly count: number;
  readonly #view: DataView;
  readonly #words: number;

  /** `skipped` bytes lie between the flags and the count. A box that is missing or too large has no entries. */
  constructor(read: ReadAt, box: Box | undefined, words: number, skipped = 0) {
    const size = box ? box.end - box.start - 4 - skipped : 0;
    const body = box && size >= 4 && size <= MOST_TABLE_BYTES ? read(box.start + 4 + skipped, size) : [];
    this.#view = viewOf(body.length >= 4 ? new Uint8Array(body) : new Uint8Array(4));
    this.#words = words;
    this.count = Math.min(this.#view.getUint32(0), Math.floor((this.#view.byteLength - 4) / (4 * words)));
  }

  word(entry: number, place = 0): number {
    return this.#view.getUint32(4 + 4 * (entry * this.#words + place));
  }

  /** Fills `values` from entries that are a count and a value. Gives whether there were enough. */
  expandInto(values: Float64Array | Int32Array): boolean {
    let done = 0;
    for (let entry = 0; entry < this.count && done < values.length; entry++) {
      const count = this.word(entry);
      if (count === 1) values[done] = this.word(entry, 1);
      else values.fill(this.word(entry, 1), done, done + count);
      done += count;
    }
    return done >= values.length;
  }
}

function wordAt(read: ReadAt, box: Box | undefined, at: number): number | undefined {
  const bytes = box && box.start + at + 4 <= box.end ? read(box.start + at, 4) : undefined;
  return bytes?.length === 4 ? viewOf(bytes).getUint32(0) : undefined;
}

const isLong = (read: ReadAt, box: Box | undefined): boolean => (wordAt(read, box, 0) ?? 0) >>> 24 === 1;

/** Whether a track plays one stretch of its media, perhaps after a wait. */
function hasOneEdit(read: ReadAt, track: Box): boolean {
  const list = findBox(read, ['edts', 'elst'], track);
  const count = wordAt(read, list, 4) ?? 0;
  return count < 2 || (count === 2 && wordAt(read, list, isLong(read, list) ? 16 : 12) === 0xffffffff);
}

function offsetsOf(sizes: Uint32Array, runs: Entries, chunks: Entries, isWide: boolean): Float64Array | undefined {
  const offsets = new Float64Array(sizes.length);
  let sample = 0;
  for (let chunk = 0, run = 0; chunk < chunks.count && runs.count > 0; chunk++) {
    if (run + 1 < runs.count && runs.word(run + 1) === chunk + 1) run++;
    let offset = isWide ? chunks.word(chunk) * 2 ** 32 + chunks.word(chunk, 1) : chunks.word(chunk);
    for (const end = Math.min(sizes.length, sample + runs.word(run, 1)); sample < end; offset += sizes[sample++])
      offsets[sample] = offset;
  }
  return sample === sizes.length ? offsets : undefined;
}

function tableOf(read: ReadAt, parent: Box | undefined): SampleTable | undefined {
  const box = (type: string): Box | undefined => parent && findBox(read, [type], parent);
  const [commonSize, count = 0] = [4, 8].map((at) => wordAt(read, box('stsz'), at));
  if (wordAt(read, box('stsd'), 4) !== 1 || count === 0 || count > MOST_SAMPLES) return undefined;
  const listed = new Entries(read, box('stsz'), 1, 4);
  if (!commonSize && listed.count < count) return undefined;
  const sizes = new Uint32Array(count).map((_, i) => commonSize || listed.word(i));

  const wide = box('co64');
  const chunks = new Entries(read, wide ?? box('stco'), wide ? 2 : 1);
  const offsets = offsetsOf(sizes, new Entries(read, box('stsc'), 3), chunks, wide !== undefined);
  const decodeTimes = new Float64Array(count + 1);
  if (!offsets || !new Entries(read, box('stts'), 2).expandInto(decodeTimes.subarray(1))) return undefined;
  for (let i = 1; i <= count; i++) {
    // Writers mend a clock with a negative step, and each reader has its own way with that.
    if (decodeTimes[i] >= 2 ** 31) return undefined;
    decodeTimes[i] += decodeTimes[i - 1];
  }

  const delays = new Int32Array(count);
  if (box('ctts') && !new Entries(read, box('ctts'), 2).expandInto(delays)) return undefined;
  const keys = new Uint8Array(count).fill(box('stss') ? 0 : 1);
  const keyNumbers = new Entries(read, box('stss'), 1);
  for (let i = 0; i < keyNumbers.count; i++) keys[keyNumbers.word(i) - 1] = 1;
  return { offsets, sizes, decodeTimes, delays, keys };
}

/** The table of the track that has an id, if it is whole and plain: no fragments, one format and one edit. */
export function readSampleTable(read: ReadAt, id: number): SampleTable | undefined {
  const movie = findBox(read, ['moov']);
  if (!movie || findBox(read, ['mvex'], movie)) return undefined;
  for (const track of boxesAt(read, movie.start, movie.end)) {
    const header = track.type === 'trak' ? findBox(read, ['tkhd'], track) : undefined;
    if (wordAt(read, header, isLong(read, header) ? 20 : 12) !== id) continue;
    return hasOneEdit(read, track) ? tableOf(read, findBox(read, ['mdia', 'minf', 'stbl'], track)) : undefined;
  }
  return undefined;
}
