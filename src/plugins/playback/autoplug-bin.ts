import {
  Bin,
  type Caps,
  type Element,
  type Factory,
  GhostPad,
  limits,
  MillraceError,
  type Pad,
  prop,
  Rank,
  Structure,
  signal,
} from '../../core/index.ts';
import { Gate } from './gate.ts';
import { TypeFind } from './type-find.ts';

/** How many elements one stream may pass, which stops a format that holds itself. */
const LONGEST_CHAIN = 16;
const KINDS = ['video', 'image', 'audio', 'text'];

/** The part that an element plays in taking a stream apart. */
export type Role = 'Demuxer' | 'Depayloader' | 'Parser' | 'Decoder';

const roleOf = ({ definition }: Factory): Role | undefined =>
  definition.klass.includes('Bin')
    ? undefined
    : (['Demuxer', 'Depayloader', 'Parser', 'Decoder'] as const).find((role) =>
        definition.klass.split('/').includes(role),
      );

/** Caps with no binary fields, for a message. */
const brief = (caps: Caps): Caps => caps.without('codec_data', 'streamheader');

/** What has been plugged in one run. */
class Plugging {
  readonly elements: Element[] = [];
  /** The streams that have yet to be shown. */
  gates: Gate[] = [];
  /** The demuxers that may add pads, and the pads that have yet to get caps. */
  readonly awaited = new Set<Element | Pad>();
  readonly unknown: Caps[] = [];
  hasShown = false;
  isAnalysing = 0;
}

/** The base of bins that plug elements by caps and rank, until each stream has a format that the subclass wants. */
export abstract class AutoplugBin extends Bin.define({
  pads: { sink: { direction: 'sink' }, 'src_%u': { direction: 'src', presence: 'sometimes' } },
  props: {
    sinkCaps: prop.caps({ doc: 'The format of the input, so that it need not be found' }),
    exposeAllStreams: prop.boolean({
      default: true,
      doc: 'Whether a stream that nothing can be plugged to is reported',
    }),
  },
  signals: {
    'unknown-type': signal<(pad: Pad, caps: Caps) => void>('Nothing can be plugged to a stream'),
    'autoplug-continue': signal<(pad: Pad, caps: Caps) => boolean | undefined>(
      'Give false to have a stream shown as it is',
    ),
    'autoplug-factories': signal<(pad: Pad, caps: Caps) => Factory[] | undefined>(
      'Give the factories to try for a stream',
    ),
    'autoplug-sort': signal<(pad: Pad, caps: Caps, factories: Factory[]) => Factory[] | undefined>(
      'Give the factories in another order',
    ),
    'autoplug-select': signal<(pad: Pad, caps: Caps, factory: Factory) => 'try' | 'expose' | 'skip' | undefined>(
      'Say what to do with one factory',
    ),
  },
  ignored: ['connection-speed'],
  unbuilt: ['subtitle-encoding'],
}) {
  protected readonly typefind: TypeFind = new TypeFind('typefind');
  #run = new Plugging();

  constructor(name?: string) {
    super(name);
    this.add(this.typefind);
    this.typefind.on('have-type', () => this.#analyse(this.typefind.pad('src'), []));
    const input = this.findPad('sink');
    if (input instanceof GhostPad) input.target = this.typefind.pad('sink');
  }

  /** Whether a stream in this format is finished. */
  protected abstract isFinal(caps: Caps): boolean;

  /** The roles to try for a stream, best first. `isFramed` says that its buffers are whole frames. */
  protected abstract rolesFor(isFramed: boolean): readonly Role[];

  /** Whether a stream that nothing more can be plugged to is shown as it is. */
  protected showsUnplugged(_caps: Caps, _path: readonly Factory[]): boolean {
    return false;
  }

  /** Gives a queue to put behind a demuxer, if its streams are to be read ahead. */
  protected makeQueue(): Element | undefined {
    return undefined;
  }

  protected override onStart(): void | Promise<void> {
    this.#run = new Plugging();
    this.typefind.props.forceCaps = this.props.sinkCaps;
    this.setPrerolling(true);
  }

  protected override async onStop(): Promise<void> {
    for (const element of this.#run.elements.splice(0)) {
      await element.setState('null');
      this.remove(element);
    }
  }

  /** Plugs each stream that an element in this bin gives, now or later. `path` is what those have been through. */
  protected plugAfter(element: Element, path: readonly Factory[] = []): void {
    const run = this.#run;
    if (element.mayAddPads) {
      const queued = this.#queueBehind(element);
      run.awaited.add(element);
      element.on('pad-added', (added) => this.#analyse(queued(added), path));
      element.on('no-more-pads', () => run.awaited.delete(element) && this.#review());
    }
    for (const output of element.srcPads) this.#analyse(output, path);
  }

  #adopt(element: Element, pad: Pad): void {
    this.add(element);
    this.#run.elements.push(element);
    pad.link(element.sinkPads[0]);
    void element.syncStateWithParent();
  }

  /** Decides what a pad needs next. `path` is what its stream has been through. */
  #analyse(pad: Pad, path: readonly Factory[]): void {
    const run = this.#run;
    run.isAnalysing++;
    try {
      const { caps } = pad;
      const outcome = caps ? this.#plug(pad, caps, path) : this.isFinal(pad.template.caps) ? 'final' : undefined;
      if (outcome === 'final') this.#finish(pad);
      else if (!caps) this.#awaitCaps(pad, path);
      else if (outcome === 'unknown') this.#giveUp(pad, caps);
    } finally {
      run.isAnalysing--;
    }
    this.#review();
  }

  #awaitCaps(pad: Pad, path: readonly Factory[]): void {
    const run = this.#run;
    run.awaited.add(pad);
    const settle = (): void => {
      if (!run.awaited.delete(pad)) return;
      if (pad.caps) this.#analyse(pad, path);
      else this.#review();
    };
    pad.on('notify', settle);
    // A stream that ends before its first frame has no format to wait for.
    const [input] = pad.parent.sinkPads;
    input.probe('event', (event) => {
      if (!run.awaited.has(pad)) return 'remove';
      if (event.type === 'eos' && input.segment.format === 'time')
        this.inBackground(
          Promise.resolve()
            .then(() => input.idle())
            .then(settle),
        );
      return undefined;
    });
  }

  /** Plugs the next element, or says that the stream is to be shown as it is, or that nothing takes it. */
  #plug(pad: Pad, caps: Caps, path: readonly Factory[]): 'plugged' | 'final' | 'unknown' {
    if (this.emit('autoplug-continue', pad, caps) === false || this.isFinal(caps)) return 'final';
    const found = this.emit('autoplug-factories', pad, caps) ?? this.#candidates(caps, path);
    for (const factory of this.emit('autoplug-sort', pad, caps, found) ?? found) {
      const verdict = this.emit('autoplug-select', pad, caps, factory) ?? 'try';
      if (verdict === 'expose') return 'final';
      if (verdict === 'try' && this.#try(factory, pad, caps, [...path, factory])) return 'plugged';
    }
    return this.showsUnplugged(caps, path) ? 'final' : 'unknown';
  }

  #candidates(caps: Caps, path: readonly Factory[]): Factory[] {
    if (path.length >= LONGEST_CHAIN) return [];
    const last = path.at(-1);
    const isParsed = last !== undefined && roleOf(last) === 'Parser';
    const roles = this.rolesFor(
      isParsed || caps.get('parsed') === true || caps.get('framed') === true || caps.get('alignment') === 'au',
    );
    const list = (role: Role, minRank: number): Factory[] =>
      this.context.registry
        .list({ klass: role, minRank, sinkCaps: caps })
        .filter((factory) => roleOf(factory) === role);
    // There are hundreds of marginal decoders, so they are looked at only when nothing else will do.
    const found = roles.flatMap((role) =>
      isParsed && role === 'Parser' ? [] : list(role, Rank.marginal + Number(role === 'Decoder')),
    );
    return found.length === 0 && roles.includes('Decoder') ? list('Decoder', Rank.marginal) : found;
  }

  #try(factory: Factory, pad: Pad, caps: Caps, path: readonly Factory[]): boolean {
    const element = factory.create();
    const [input] = element.sinkPads;
    if (!input?.queryCaps().canIntersect(caps)) return false;
    this.log('info', () => `plugs ${factory.name} for ${brief(caps)}`);
    this.#adopt(element, pad);
    this.plugAfter(element, path);
    return true;
  }

  /** Gives a function that takes a demuxer's pad, and gives the pad to go on from. Bytes are never queued, since they may be pulled. */
  #queueBehind({ definition }: Element): (pad: Pad) => Pad {
    const queue = /Metadata|Adaptive|Source/.test(definition.klass) ? undefined : this.makeQueue();
    if (!queue) return (pad) => pad;
    this.add(queue);
    this.#run.elements.push(queue);
    void queue.syncStateWithParent();
    return (pad) => {
      if (!pad.caps) return pad;
      const input = queue.requestPad('sink_%u');
      const [output] = input.internalLinks;
      pad.link(input);
      for (const event of pad.stickyEvents)
        if (event.type === 'stream-start' || event.type === 'caps') output.storeEvent(event);
      this.inBackground(Promise.resolve().then(() => pad.sendStickyEvents()));
      return output;
    };
  }

  #finish(pad: Pad): void {
    const gate = new Gate(() => this.#review());
    this.#run.gates.push(gate);
    this.#adopt(gate, pad);
    // A demuxer tells of its streams before it sends anything more, so the events that the pad has must go now.
    if (pad.caps) this.inBackground(Promise.resolve().then(() => pad.sendStickyEvents()));
  }

  #giveUp(pad: Pad, caps: Caps): void {
    this.#run.unknown.push(caps);
    this.emit('unknown-type', pad, caps);
    if (!this.props.exposeAllStreams) return;
    this.post({
      type: 'element',
      structure: new Structure('missing-plugin', {
        type: 'decoder',
        detail: String(brief(caps)),
        name: `${caps.name} decoder`,
      }),
    });
  }

  /** Shows the finished streams, pictures first, once every stream has its format or one can be held no longer. */
  #review(): void {
    const run = this.#run;
    const { gates, unknown } = run;
    const isDesperate = gates.some(({ held }) => held > limits.stallBytes / 2);
    if (run.isAnalysing > 0 || (run.awaited.size > 0 && !isDesperate) || this.isInterrupted) return;
    if (!gates.every(({ isReady }) => isReady) && !gates.some(({ isOverrun }) => isOverrun)) return;
    const order = ({ caps }: Gate): number =>
      (KINDS.indexOf(caps.name?.split('/')[0] ?? '') + KINDS.length + 1) % (KINDS.length + 1);
    const shown = gates.splice(0).sort((a, b) => order(a) - order(b));
    const missing = unknown.splice(0).map(brief);
    if (shown.length === 0 && !run.hasShown) {
      this.fail(this.#explainNothing(missing));
      return;
    }
    if (this.props.exposeAllStreams)
      for (const caps of missing)
        this.warn('missing-plugin', `nothing here can decode a stream of ${caps}, so it is left out`);
    for (const gate of shown) {
      const pad = this.createGhostPad('src_%u');
      pad.target = gate.srcPad;
      gate.prime();
      this.addPad(pad);
    }
    if (!run.hasShown) {
      run.hasShown = true;
      this.noMorePads();
      this.setPrerolling(false);
    }
    // A live pipeline is already playing, and its sinks can only now ask their sources.
    if (this.heading === 'playing') this.post({ type: 'latency' });
    for (const gate of shown) gate.open();
  }

  #explainNothing(missing: Caps[]): MillraceError {
    const [first] = missing;
    if (!first) return new MillraceError('demux-failed', `${this} found no stream in its input`);
    if (/^(text|application\/(pdf|zip|x-gzip))/.test(first.name ?? ''))
      return new MillraceError('wrong-type', `the input is not audio or video: its type is ${first.name}`);
    const absent = this.context.registry
      .list({ sinkCaps: first })
      .flatMap((factory) => (roleOf(factory) ? factory.definition.needs : []))
      .find(({ isAvailable }) => !isAvailable);
    return new MillraceError('missing-plugin', `nothing here can decode ${missing.join(' or ')}`, {
      hint: absent?.hint,
    });
  }
}
