import { MillraceError, type Pipeline, registry } from '../core/index.ts';
import { launch } from '../launch/index.ts';
import { outlineOf } from '../launch/saving/describe.ts';
import { printLine } from '../launch/saving/line.ts';
import type { Outline } from '../launch/saving/outline.ts';
import { Rebuilder } from '../launch/saving/rebuild.ts';
import { Draft, emptyOutline } from './edits.ts';
import { Drawing } from './graph.ts';
import { pathIn, problemOf } from './ids.ts';
import type { Calls, Edit, End } from './protocol.ts';

const UNDO_STEPS = 200;

/** A new pipeline, not started. */
export const build = (outline: Outline): Pipeline => new Rebuilder(registry).build(outline) as Pipeline;

/** The pipeline that is being edited, and its history. An edit that gives no pipeline throws, and changes nothing. */
export class Document {
  #outline: Outline = emptyOutline();
  #pipeline: Pipeline = build(this.#outline);
  readonly #past: Outline[] = [];
  #future: Outline[] = [];
  /** What the last edit was about. Edits in a row about one thing, such as the moves of a slider, undo as one. */
  #subject: string | undefined;
  /** The text that an outline was made from, which reads better than one that is printed. */
  readonly #typed = new WeakMap<Outline, string>();

  constructor(first?: Pipeline) {
    if (first) this.#show(outlineOf(first));
  }

  get outline(): Outline {
    return this.#outline;
  }

  /** The outline, built. It is never started. */
  get pipeline(): Pipeline {
    return this.#pipeline;
  }

  get canUndo(): boolean {
    return this.#past.length > 0;
  }

  get canRedo(): boolean {
    return this.#future.length > 0;
  }

  /** Throws for what a description cannot say. */
  get line(): string {
    const { kind, elements } = this.#outline.pipeline;
    if (kind === 'pipeline' && !elements) return '';
    return this.#typed.get(this.#outline) ?? printLine(this.#outline, 'pipeline');
  }

  /** Gives the path of the element that was added or moved. */
  edit(edit: Edit): string | undefined {
    if (edit.type === 'describe') {
      if (!edit.continues) this.#subject = undefined;
      this.replace(edit.text.trim() ? launch(edit.text) : build(emptyOutline()), edit.type);
      this.#typed.set(this.#outline, edit.text.trim());
      return undefined;
    }
    const draft = new Draft(this.#outline);
    let path: string | undefined;
    if (edit.type === 'add') path = draft.add(edit);
    else if (edit.type === 'move') path = draft.move(edit);
    else if (edit.type === 'remove') draft.remove(pathIn(edit.box));
    else if (edit.type === 'link') draft.link(edit.from, edit.to);
    else if (edit.type === 'unlink') draft.unlink(edit.link);
    else if (edit.type === 'set') draft.set(edit);
    else throw new MillraceError('invalid-value', 'there is no such edit');
    const subject =
      edit.type === 'set' && edit.value !== undefined ? `${edit.box} ${edit.pad} ${edit.name}` : undefined;
    const after = edit.type === 'add' && edit.after !== undefined && path ? pathIn(edit.after) : undefined;
    const chained = after === undefined ? undefined : this.#chained(draft.outline, after, path as string);
    this.replace(chained ?? build(draft.outline), subject);
    return path;
  }

  replace(pipeline: Pipeline, subject?: string): void {
    const [before, outline] = [this.#outline, outlineOf(pipeline)];
    if (JSON.stringify(outline) === JSON.stringify(before)) return;
    this.#show(outline);
    if (subject === undefined || subject !== this.#subject) this.#past.push(before);
    if (this.#past.length > UNDO_STEPS) this.#past.shift();
    this.#future = [];
    this.#subject = subject;
  }

  undo(): void {
    this.#travel(this.#past, this.#future);
  }

  redo(): void {
    this.#travel(this.#future, this.#past);
  }

  /** Tries a link between a port and each free one that faces it. */
  partners(end: End): ReturnType<Calls['partners']> {
    const { boxes } = new Drawing(this.#pipeline, this.#outline.links).graph;
    const own = boxes.find(({ id }) => id === end.box)?.ports.find(({ name }) => name === end.port);
    const attempt = (other: End) => {
      try {
        const draft = new Draft(this.#outline);
        if (own?.direction === 'src') draft.link(end, other);
        else draft.link(other, end);
        build(draft.outline);
        return { end: other, problem: undefined };
      } catch (error) {
        return { end: other, problem: problemOf(error, this.#pipeline) };
      }
    };
    return boxes
      .filter(({ id }) => own && id !== end.box)
      .flatMap(({ id, ports }) =>
        ports
          .filter(({ direction, isFree }) => isFree && direction !== own?.direction)
          .map(({ name }) => attempt({ box: id, port: name })),
      );
  }

  /** The pipeline with one more link, if those two elements can be linked. */
  #chained({ pipeline, links }: Outline, from: string, to: string): Pipeline | undefined {
    const draft = new Draft({ pipeline, links });
    try {
      draft.chain(from, to);
      return build(draft.outline);
    } catch {
      return undefined;
    }
  }

  #travel(from: Outline[], to: Outline[]): void {
    const [present, outline] = [this.#outline, from.pop()];
    if (!outline) return;
    this.#show(outline);
    to.push(present);
    this.#subject = undefined;
  }

  #show(outline: Outline): void {
    this.#pipeline = build(outline);
    this.#outline = outline;
  }
}
