import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileError } from '../base/index.ts';
import { MillraceError, type Pipeline, registry } from '../core/index.ts';
import type { Outline } from '../launch/saving/outline.ts';
import { Document } from './document.ts';
import { EXAMPLES } from './examples.ts';
import { formOf } from './form.ts';
import { Drawing } from './graph.ts';
import { findElement, problemOf } from './ids.ts';
import type { Calls, Edit, Notices, Problem, View } from './protocol.ts';
import { Run, stopped } from './run.ts';
import { asCommand, asTypeScript } from './snippets.ts';

/** How saved pipelines are read and written. */
export interface SavedFiles {
  read(path: string): Promise<Pipeline>;
  write(path: string, pipeline: Pipeline): void;
}

/** A document's file, and its outline as that has it. */
interface Saved {
  file: string | undefined;
  text: string;
}

export type Listener = <K extends keyof Notices>(name: K, notice: Notices[K]) => void;

type Answers = {
  [K in keyof Calls]: (...ask: Parameters<Calls[K]>) => ReturnType<Calls[K]> | Promise<ReturnType<Calls[K]>>;
};

function listFolder(folder: string): ReturnType<Calls['list']> {
  try {
    const entries = readdirSync(folder, { withFileTypes: true })
      .map((entry) => ({ name: entry.name, path: join(folder, entry.name), isFolder: entry.isDirectory() }))
      .filter(({ name, isFolder }) => !name.startsWith('.') && (isFolder || /\.(json|xml)$/i.test(name)))
      .sort((a, b) => Number(b.isFolder) - Number(a.isFolder) || a.name.localeCompare(b.name));
    return { folder, entries: [{ name: '..', path: dirname(folder), isFolder: true }, ...entries] };
  } catch (error) {
    throw fileError('read', `"${folder}"`, error);
  }
}

/** One document and its latest run. Every page that is open shows the same one. */
export class Studio {
  readonly #document: Document;
  readonly #files: SavedFiles;
  readonly #listeners = new Set<Listener>();
  readonly #choices = new Map<string, boolean>();
  /** The last glimpse of each wire, for a page that opens during a pause. */
  readonly #glimpses = new Map<string, Notices['preview']>();
  #run: Run | undefined;
  #saved: Saved;
  /** Undo can go back to the document before this one, which must not then be saved over this one's file. */
  readonly #savedOf = new WeakMap<Outline, Saved>();
  #sentView = '';

  readonly answers: Answers = {
    catalog: () => ({
      elements: registry
        .list()
        .map(({ name, rank, definition: { klass, summary } }) => ({ name, klass, summary, rank })),
      examples: EXAMPLES,
    }),
    edit: (edit) => this.#edit(edit),
    undo: () => this.#change(() => this.#document.undo()),
    redo: () => this.#change(() => this.#document.redo()),
    partners: ({ end }) => this.#document.partners(end),
    form: ({ box }) => {
      const element = findElement(this.#shown, box);
      const isEditable = this.#view().graph.boxes.some((other) => other.id === box && other.isEditable);
      return element && formOf(element, isEditable ? findElement(this.#document.pipeline, box) : undefined);
    },
    copy: ({ as }) => (as === 'command' ? asCommand : asTypeScript)(this.#document.line),
    list: ({ folder }) => listFolder(resolve(dirname(this.#saved.file ?? '.'), folder)),
    begin: ({ line }) =>
      this.#change(() => {
        this.#document.edit({ type: 'describe', text: line });
        this.#saved = this.#savedAs(undefined);
      }),
    open: async ({ path }) => {
      const pipeline = await this.#files.read(path);
      await this.#change(() => {
        this.#document.replace(pipeline);
        this.#saved = this.#savedAs(path);
      });
    },
    save: ({ path, mayReplace }) => {
      if (!mayReplace && resolve(path) !== this.#saved.file && existsSync(path)) return { isTaken: true };
      this.#files.write(path, this.#document.pipeline);
      Object.assign(this.#saved, this.#savedAs(path));
      this.#publish();
      return { isTaken: false };
    },
    play: () => this.#request('playing'),
    pause: () => this.#request('paused'),
    stop: () => this.stop(),
    seek: async ({ position }) => {
      if (!this.#live) throw new MillraceError('invalid-state', 'nothing is playing', { hint: 'play or pause first' });
      await this.#live.pipeline.seek(position);
    },
    preview: ({ wire, isOn }) => {
      this.#choices.set(wire, isOn);
      const reading = this.#run?.status.wires[wire];
      if (reading) reading.isPreviewed = isOn;
      this.#publish();
    },
  };

  /** `file` is where `first` was read from. */
  constructor(files: SavedFiles, first?: Pipeline, file?: string) {
    this.#files = files;
    this.#document = new Document(first);
    this.#saved = this.#savedAs(file);
  }

  /** Tells a listener how things stand, then of each change. Gives a function that ends that. */
  listen(listener: Listener): () => void {
    listener('view', this.#view());
    listener('status', this.#run?.status ?? stopped());
    for (const glimpse of this.#glimpses.values()) listener('preview', glimpse);
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  explain(thrown: unknown): Problem {
    return problemOf(thrown, this.#document.pipeline);
  }

  /** Ends the run, and resolves once its files are finished. Only a run that fails in doing so leaves its status. */
  async stop(): Promise<void> {
    const run = this.#run;
    const wasOver = run?.isOver;
    await run?.end('stopped');
    if (run?.status.state === 'failed' && !wasOver) run.graph = undefined;
    else if (this.#run === run) this.#run = undefined;
    this.#glimpses.clear();
    this.#publish();
  }

  get #live(): Run | undefined {
    return this.#run?.isOver ? undefined : this.#run;
  }

  get #shown(): Pipeline {
    return (this.#live ?? this.#document).pipeline;
  }

  #savedAs(path: string | undefined): Saved {
    return { file: path && resolve(path), text: JSON.stringify(this.#document.outline) };
  }

  async #edit(edit: Edit): Promise<{ box: string | undefined }> {
    const live = this.#live;
    if (live && edit.type === 'set') {
      this.#setLive(live, edit);
      return { box: undefined };
    }
    const path = await this.#change(() => this.#document.edit(edit));
    return { box: path === undefined ? path : `/${path}` };
  }

  #setLive(run: Run, edit: Extract<Edit, { type: 'set' }>): void {
    this.#document.edit(edit);
    const element = findElement(run.pipeline, edit.box);
    const object = edit.pad === undefined ? element : element?.findPad(edit.pad);
    try {
      object?.set(edit.name, edit.value ?? object.propTable.find(edit.name)?.prop.default);
    } finally {
      this.#publish();
    }
  }

  /** A change to the document ends the run, which no longer matches it. */
  async #change<T>(change: () => T): Promise<T> {
    const before = this.#document.outline;
    this.#savedOf.set(before, this.#saved);
    const result = change();
    const after = this.#document.outline;
    if (after === before) this.#publish();
    else {
      this.#saved = this.#savedOf.get(after) ?? this.#saved;
      await this.stop();
    }
    return result;
  }

  async #request(state: 'playing' | 'paused'): Promise<void> {
    // The last run must have let go of its files and devices.
    if (this.#run?.isOver) await this.#run.end('stopped');
    if (!this.#live) {
      this.#glimpses.clear();
      this.#run = new Run(this.#document.outline, {
        choices: this.#choices,
        onStatus: () => this.#publish(),
        onGlimpse: (wire, glimpse) => {
          this.#glimpses.set(wire, { wire, glimpse });
          for (const listener of this.#listeners) listener('preview', { wire, glimpse });
        },
      });
    }
    this.#run?.request(state);
  }

  #view(): View {
    const { outline, canUndo, canRedo } = this.#document;
    const { file, text } = this.#saved;
    const graph = (this.#run?.isOver && this.#run.graph) || new Drawing(this.#shown, outline.links).graph;
    return { graph, line: this.#line(), file, isChanged: JSON.stringify(outline) !== text, canUndo, canRedo };
  }

  #line(): View['line'] {
    try {
      return { text: this.#document.line };
    } catch (error) {
      return { why: MillraceError.from(error).message };
    }
  }

  #publish(): void {
    const view = this.#view();
    const text = JSON.stringify(view);
    for (const listener of this.#listeners) {
      if (text !== this.#sentView) listener('view', view);
      listener('status', this.#run?.status ?? stopped());
    }
    this.#sentView = text;
  }
}
