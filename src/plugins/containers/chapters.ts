import { TagList, type Toc, type TocEntry } from '../../core/index.ts';
import type { Chapter } from '../../media/coded/matroska-chapters.ts';

/** The table of contents for some chapters. One that has no stop ends where the next starts, or at `end`. */
export function tocOf(chapters: readonly Chapter[], end: number | undefined, prefix = 'chapter'): Toc {
  return chapters.map(({ start, stop, title, chapters: inner = [] }, i): TocEntry => {
    const [id, until] = [`${prefix}.${i + 1}`, stop ?? chapters[i + 1]?.start ?? end];
    return { type: 'chapter', id, start, stop: until, tags: new TagList({ title }), entries: tocOf(inner, until, id) };
  });
}

/** The chapters of a table of contents, or of its first edition. `place` gives the time in the output of a stream time. */
export function chaptersOf(toc: Toc, place: (time: number) => number): Chapter[] {
  if (toc[0]?.type === 'edition') return chaptersOf(toc[0].entries, place);
  return toc
    .filter(({ start = 0, stop }) => stop === undefined || place(stop) > place(start))
    .map(({ start = 0, stop, tags, entries }) => ({
      start: place(start),
      stop: stop === undefined ? stop : place(stop),
      title: tags.get('title')?.toString(),
      chapters: chaptersOf(entries, place),
    }));
}
