import { closeSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { fileError } from '../../../base/index.ts';
import { type Element, MillraceError, SECOND } from '../../../core/index.ts';
import { type Entry, printPlaylist } from '../../../media/hls/playlist.ts';
import { NamePattern } from '../../../media/text/name-pattern.ts';

/** Where the files go, and how many stay. These are the values of a sink's properties. */
export interface PlaylistSettings {
  location: string;
  playlistLocation: string;
  playlistRoot: string | undefined;
  playlistLength: number;
  maxFiles: number;
}

/** Writes segments, and after each the playlist, which a reader never sees half written. */
export class PlaylistWriter {
  readonly #element: Element;
  readonly #settings: PlaylistSettings;
  readonly #pattern: NamePattern;
  readonly #entries: Entry[] = [];
  /** The segments on disk that are to be deleted in time, the oldest first. */
  readonly #paths: string[] = [];
  #open: { fd: number; path: string } | undefined = undefined;
  #count = 0;
  /** The longest segment so far, in whole seconds. */
  #longest = 1;

  constructor(element: Element, settings: PlaylistSettings) {
    this.#element = element;
    this.#settings = settings;
    this.#pattern = new NamePattern(settings.location);
    if (!this.#pattern.hasNumber) {
      throw new MillraceError('invalid-value', `every segment of ${element} would be named "${settings.location}"`, {
        hint: 'put a number in location, as in segment%05d.ts',
      });
    }
    if (/[\r\n]/.test(settings.playlistRoot ?? ''))
      throw new MillraceError('invalid-value', `the playlist-root of ${element} cannot hold a line break`);
  }

  /** Adds bytes to the segment that is open, or to a new one. */
  write(bytes: Uint8Array): void {
    const path = this.#open?.path ?? this.#pattern.format(this.#count);
    this.#attempt(path, () => {
      if (!this.#open) this.#element.checkAccess({ kind: 'file', path, mode: 'write' });
      this.#open ??= { fd: openSync(path, 'w'), path };
      writeFileSync(this.#open.fd, bytes);
    });
  }

  /** Closes the open segment, if there is one, and lists it. */
  finishSegment(duration: number, isLast: boolean): void {
    const { playlistLength, maxFiles } = this.#settings;
    const open = this.#open;
    this.#open = undefined;
    if (open) {
      this.#attempt(open.path, () => closeSync(open.fd));
      this.#count++;
      this.#longest = Math.max(this.#longest, Math.round(duration / SECOND));
      this.#entries.push({ uri: this.#uriOf(open.path), duration });
      if (maxFiles > 0) this.#paths.push(open.path);
    }
    const listed = Math.min(playlistLength || this.#count, maxFiles || this.#count);
    this.#entries.splice(0, this.#entries.length - listed);
    this.#writePlaylist(isLast);
    for (const path of this.#paths.splice(0, this.#paths.length - maxFiles))
      this.#attempt(path, () => rmSync(path, { force: true }));
  }

  #uriOf(path: string): string {
    const { playlistRoot, playlistLocation } = this.#settings;
    if (playlistRoot) return `${playlistRoot.replace(/\/$/, '')}/${encodeURIComponent(basename(path))}`;
    return relative(dirname(playlistLocation), path).split(sep).map(encodeURIComponent).join('/');
  }

  #writePlaylist(isEnded: boolean): void {
    const path = this.#settings.playlistLocation;
    const text = printPlaylist(this.#entries, this.#count - this.#entries.length, this.#longest, isEnded);
    const draft = join(dirname(path), `.${basename(path)}.partial`);
    this.#element.checkAccess({ kind: 'file', path, mode: 'write' });
    this.#attempt(path, () => {
      writeFileSync(draft, text);
      renameSync(draft, path);
    });
  }

  #attempt(path: string, work: () => void): void {
    try {
      work();
    } catch (error) {
      throw fileError('write', `"${path}"`, error);
    }
  }
}
