import { type Element, type Pad, type Pipeline, redact, type TagList } from '../core/index.ts';
import type { LinkOutline, Outline } from '../launch/saving/outline.ts';
import { isOpenBin } from '../launch/saving/topology.ts';
import { build } from './document.ts';
import { Drawing } from './graph.ts';
import { idOf, problemOf } from './ids.ts';
import { formatOf, isRaw, Meters } from './meters.ts';
import { Preview } from './preview.ts';
import type { Glimpse, Graph, Problem, Status } from './protocol.ts';

/** In milliseconds. */
const INTERVALS = { status: 250, preview: 66 };
const KEPT_PROBLEMS = 20;
const LONGEST_TAG = 300;
const AUTOMATIC_PREVIEWS = 4;

export const stopped = (): Status => ({
  ...{ state: 'stopped', position: undefined, duration: undefined, isSeekable: false },
  ...{ wires: {}, boxes: {}, problems: [], tags: {} },
});

/** Who is told of a run. */
export interface Audience {
  /** The wires whose previews the user has turned on or off. */
  choices: ReadonlyMap<string, boolean>;
  onStatus(): void;
  onGlimpse(wire: string, glimpse: Glimpse): void;
}

/** Whether no bin has made an element for itself, unless that bin is the pipeline. */
const isInTheOpen = ({ parent }: Element): boolean => !parent?.parent || (isOpenBin(parent) && isInTheOpen(parent));

/** Whether raw data ends at a pad, which is where a user first wants to see it. */
const isLastRaw = ({ parent, direction }: Pad): boolean =>
  direction === 'sink' &&
  !isOpenBin(parent) &&
  isInTheOpen(parent) &&
  (parent.isSink || parent.definition.klass.includes('Encoder'));

/** One run of a document, from its start to its stop, its end or its error. Its last status and graph outlive it. */
export class Run {
  readonly pipeline: Pipeline;
  readonly status: Status = { ...stopped(), state: 'starting' };
  /** The pipeline at the last reading, with what its bins had plugged. */
  graph: Graph | undefined;
  readonly #links: readonly LinkOutline[];
  readonly #audience: Audience;
  readonly #meters = new Meters((pad) => this.#aimAtFirst(pad));
  readonly #timers: NodeJS.Timeout[];
  /** The pad of each wire that is previewed. */
  #previewed = new Map<string, Pad>();
  #ending: Promise<void> | undefined;
  #isAsking = false;

  constructor(outline: Outline, audience: Audience) {
    this.pipeline = build(outline);
    this.#links = outline.links;
    this.#audience = audience;
    const { bus } = this.pipeline;
    bus.on('eos', () => void this.end('ended'));
    bus.on('element', ({ structure }) => structure.name === 'window-closed' && void this.end('ended'));
    bus.on('tag', ({ tags }) => this.#noteTags(tags));
    bus.on('warning', ({ error, source }) => this.#note('warning', error, source));
    bus.on('error', ({ error, source }) => this.#fail(error, source));
    this.#timers = [
      setInterval(() => this.refresh(), INTERVALS.status),
      setInterval(() => void this.#sendGlimpses(), INTERVALS.preview),
    ];
  }

  get isOver(): boolean {
    return this.#ending !== undefined;
  }

  /** Does not wait, since a preroll may never come. */
  request(state: 'playing' | 'paused'): void {
    this.pipeline.setState(state).then(
      () => this.refresh(),
      (error) => this.#fail(error),
    );
    this.refresh();
  }

  /** Reads the meters, and tells the audience. */
  refresh(): void {
    if (this.isOver) return;
    const { state } = this.pipeline;
    this.status.state = state === 'playing' || state === 'paused' ? state : 'starting';
    this.#read();
    void this.#askPlace();
    this.#audience.onStatus();
  }

  /** Resolves once the files are finished. */
  end(state: 'stopped' | 'ended' | 'failed'): Promise<void> {
    this.#ending ??= this.#end(state);
    return this.#ending;
  }

  async #end(state: Status['state']): Promise<void> {
    for (const timer of this.#timers) clearInterval(timer);
    this.#read();
    await this.#sendGlimpses();
    await this.pipeline.stop().catch((error) => this.#note('error', error));
    this.#meters.stop();
    await Promise.all([...this.#meters.previews.values()].map((preview) => preview.close()));
    const { status } = this;
    status.state = status.problems.some(({ level }) => level === 'error') ? 'failed' : state;
    status.isSeekable = false;
    if (state === 'ended') status.position = status.duration ?? status.position;
    this.#audience.onStatus();
  }

  #noteTags(tags: TagList): void {
    for (const [name, values] of tags) {
      const texts = values.flatMap((value) => (typeof value === 'object' && 'data' in value ? [] : String(value)));
      if (texts.length > 0) this.status.tags[name] = redact(texts.join(', ').slice(0, LONGEST_TAG));
    }
  }

  #fail(error: unknown, source?: Element): void {
    this.#note('error', error, source);
    void this.end('failed');
  }

  #note(level: Problem['level'], error: unknown, source?: Element): void {
    const problem = { ...problemOf(error, this.pipeline, source), level };
    const { problems } = this.status;
    if (problems.some(({ message }) => message === problem.message)) return;
    this.status.problems = [...problems, problem].slice(-KEPT_PROBLEMS);
  }

  /** A run may be over before the first reading, so a pad where raw data ends gets its preview with its first buffer. */
  #aimAtFirst(pad: Pad): void {
    const { previews } = this.#meters;
    if (pad.peer && isLastRaw(pad.peer) && previews.size < AUTOMATIC_PREVIEWS && !previews.has(pad))
      previews.set(pad, new Preview());
  }

  #read(): void {
    const wires: Status['wires'] = {};
    const previewed = new Map<string, Pad>();
    const { graph, pads } = new Drawing(this.pipeline, this.#links);
    this.graph = graph;
    for (const [id, { source, sink }] of pads) {
      const { caps } = source;
      const rates = this.#meters.readPad(source);
      if (!caps && !rates) continue;
      const canPreview = caps !== undefined && isRaw(caps);
      const isPreviewed =
        canPreview && (this.#audience.choices.get(id) ?? (isLastRaw(sink) && previewed.size < AUTOMATIC_PREVIEWS));
      if (isPreviewed) previewed.set(id, source);
      wires[id] = {
        ...{ caps: String(caps ?? 'no caps'), format: caps ? formatOf(caps) : 'bytes', isRaw: canPreview, isPreviewed },
        ...(rates ?? { buffersPerSecond: 0, bytesPerSecond: 0 }),
      };
    }
    const boxes = [...this.#meters.readElements()].map(([element, reading]) => [idOf(element), reading]);
    Object.assign(this.status, { wires, boxes: Object.fromEntries(boxes) });
    this.#aim(previewed);
  }

  #aim(previewed: Map<string, Pad>): void {
    const [{ previews }, wanted] = [this.#meters, new Set(previewed.values())];
    for (const [pad, preview] of previews) if (!wanted.has(pad) && previews.delete(pad)) void preview.close();
    for (const pad of wanted) if (!previews.has(pad)) previews.set(pad, new Preview());
    this.#previewed = previewed;
  }

  async #askPlace(): Promise<void> {
    if (this.#isAsking) return;
    this.#isAsking = true;
    const { pipeline } = this;
    const asked = [
      pipeline.position(),
      pipeline.duration(),
      pipeline.query({ type: 'seeking', format: 'time' }),
    ] as const;
    const [position, duration, seeking] = await Promise.all(asked).catch(() => []);
    this.#isAsking = false;
    if (!this.isOver) Object.assign(this.status, { position, duration, isSeekable: seeking?.isSeekable ?? false });
  }

  async #sendGlimpses(): Promise<void> {
    const send = async ([wire, pad]: [string, Pad]): Promise<void> => {
      try {
        const glimpse = await this.#meters.previews.get(pad)?.take();
        if (glimpse) this.#audience.onGlimpse(wire, glimpse);
      } catch (error) {
        this.#note('warning', error, pad.parent);
      }
    };
    await Promise.all([...this.#previewed].map(send));
  }
}
