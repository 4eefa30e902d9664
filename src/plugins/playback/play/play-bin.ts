import {
  type Answer,
  type Bin,
  type Element,
  type ElementEvent,
  type Message,
  MillraceError,
  Pipeline,
  prop,
  type Query,
  type QueryOf,
  retire,
  SECOND,
  type SeekEvent,
  type Stream,
  type StreamType,
  signal,
  Turns,
} from '../../../core/index.ts';
import { NETWORK_PROPS } from '../uri-decode-bin.ts';
import { Item } from './item.ts';
import { PlaySink } from './play-sink.ts';
import { PLAY_PROPS } from './settings.ts';
import { CHOICE_PROPS, CHOICE_SIGNALS, StreamChoice, TYPES } from './stream-choice.ts';
import { Switchboard } from './switchboard.ts';

/** How long before the end of one URI the next is asked for, so that it has time to open. */
const NOTICE = 2 * SECOND;
/** How much coded data is held of each stream, so that a file whose streams lie far apart plays evenly. */
const READ_AHEAD = 2 * SECOND;
const ABOUT_URI: readonly Message['type'][] = ['buffering', 'duration-changed'];

/** Plays whatever is at a URI, and then with no gap whatever `uri` has been set to since. */
export class PlayBin extends Pipeline.define({
  name: 'playbin',
  klass: 'Generic/Bin/Player',
  summary: 'Plays whatever is at a URI',
  example: 'playbin audio-sink=fakesink uri=data:audio/x-au;base64,LnNuZAAAABgAAAAEAAAAAwAAH0AAAAABAAAAAA==',
  props: {
    ...PLAY_PROPS,
    uri: prop.string({ doc: 'What to play; set while it plays, what to play next' }),
    suburi: prop.string({ doc: 'A subtitle file to play with it' }),
    currentUri: prop.string({ readonly: true, doc: 'What is playing' }),
    currentSuburi: prop.string({ readonly: true, doc: 'The subtitle file that is playing' }),
    source: prop.object<Element>({ doc: 'The source of what is playing' }),
    ...CHOICE_PROPS,
    ...NETWORK_PROPS,
    connectionSpeed: prop.uint64({
      default: 0,
      doc: 'The speed of the network in kbit/s, for picking a variant; 0 is unknown',
    }),
  },
  defaults: { flags: ['video', 'audio', 'text', 'soft-volume', 'deinterlace', 'soft-colorbalance'] },
  signals: {
    'about-to-finish': signal<() => void>('The end is near: set uri now to go on with no gap'),
    'uri-skipped': signal<(uri: string, error: MillraceError) => void>(
      'The next URI cannot be played, and another is asked for',
    ),
    'source-setup': signal<(source: Element) => void>('A source has been made, and can be given properties'),
    'element-setup': signal<(element: Element) => void>('An element has been made, and can be given properties'),
    ...CHOICE_SIGNALS,
  },
  unbuilt: [
    'audio-stream-combiner',
    'video-stream-combiner',
    'text-stream-combiner',
    'video-multiview-mode',
    'video-multiview-flags',
  ],
}) {
  readonly #sink = new PlaySink('playsink');
  readonly #switchboard: Switchboard = new Switchboard({
    advanced: (time) => this.#advanced(time),
    ending: () => this.#goOn(),
  });
  /** The first is being heard. The switchboard may have gone on to a later one, and the last may wait for its turn. */
  #items: Item[] = [];
  #isUriNew = false;
  #isEnding = false;
  readonly #choice = new StreamChoice(this, (key, index) => this.report(key, index));
  #latestSeek: SeekEvent | undefined = undefined;
  readonly #switches = new Turns();

  constructor(name?: string) {
    super(name);
    this.add(this.#switchboard, this.#sink);
    this.#sink.props.flags = this.props.flags;
    this.#sink.on('group-started', (id) => this.#heard(id));
    this.on('deep-element-added', (element) => this.#setUp(element));
    this.compute('sample', () => this.#sink.props.sample);
    this.compute('currentUri', () => this.#items[0]?.uri);
    this.compute('currentSuburi', () => this.#items[0]?.suburi);
    this.compute('source', () => this.#items[0]?.decoder.get('source'));
    for (const [type, word] of TYPES) this.compute(`n${word}`, () => this.#items[0]?.inputsOf(type).length ?? 0);
  }

  /** The streams of what is playing: pictures, then sound, then subtitles. */
  get streams(): Stream[] {
    return this.#items[0]?.streams ?? [];
  }

  /** Those of them that play. */
  get selectedStreams(): Stream[] {
    const [item] = this.#items;
    return item ? [...item.group.selected.values()].map((pad) => item.streamAt(pad)) : [];
  }

  /** Plays the streams that have these ids, one of each type at most, and no others. Resolves when the sinks have them. */
  async selectStreams(ids: readonly string[]): Promise<void> {
    this.#choice.pick(this.streams, ids);
    await this.#switchStreams();
  }

  override requestEnd(): boolean {
    this.#isEnding = true;
    const isRequested = super.requestEnd();
    this.#switchboard.reviewEnd();
    return isRequested;
  }

  override async sendEvent(event: ElementEvent): Promise<boolean> {
    if (event.type === 'select-streams') return this.selectStreams(event.streamIds).then(() => true);
    if (event.type !== 'seek') return super.sendEvent(event);
    if (this.#active !== this.#items[0] && !(await this.#rewind(event))) return false;
    const isHandled = await super.sendEvent(event);
    if (isHandled) this.#latestSeek = event;
    return isHandled;
  }

  /** Near a joint the decoders are on the next URI, and the answers must be about the one that is heard. */
  override query<T extends Query['type']>(query: QueryOf<T>): Promise<Answer<T>> {
    const [pad] = this.#items[0]?.group.timed ?? [];
    const isAboutUri = ['duration', 'seeking', 'buffering', 'uri'].includes(query.type);
    return pad && isAboutUri ? Promise.resolve(pad.peerQuery(query)) : super.query(query);
  }

  protected override get mustHaveEnds(): boolean {
    return false;
  }

  protected override async onStart(): Promise<void> {
    if (!this.props.uri)
      throw new MillraceError('invalid-value', `${this} has no uri`, {
        hint: 'set one, as in uri=file:///path/to/film.mp4',
      });
    this.#isEnding = false;
    const { subtitles } = this.#open(this.props.uri);
    this.setPrerolling(true);
    // A subtitle file that fails to open is dropped as its error is posted.
    await subtitles?.setState('paused').catch(() => {});
  }

  protected override async onStop(): Promise<void> {
    for (const item of this.#items.splice(0)) await this.#close(item);
    for (const pad of this.#sink.sinkPads) this.#sink.releasePad(pad);
    this.#latestSeek = undefined;
  }

  protected override onPropertyChanged(key: string): void {
    if (key in PLAY_PROPS) this.#sink.set(key, this.get(key));
    if (key === 'uri') this.#isUriNew = true;
    if (key === 'uri' && this.#active?.isFinishing) this.#openNext();
    if (this.#choice.heed(key)) this.inBackground(this.#switchStreams());
  }

  protected override onMessage(message: Message): void {
    const item = this.#items.find((other) => other.decoderOf(message.source));
    const isWaiting =
      item !== undefined && this.#active !== undefined && this.#items.indexOf(item) > this.#items.indexOf(this.#active);
    if (message.source.isRetiring || (!item && this.#isClosing(message.source))) return;
    // A URI's stream-start is posted when it is heard, and one that waits for its turn says nothing of its length or its buffer.
    const isEarly = message.type === 'stream-start' || (isWaiting && ABOUT_URI.includes(message.type));
    if (message.type === 'error' && item?.subtitles && item.decoderOf(message.source) === item.subtitles)
      this.#dropSubtitles(item, message.error);
    else if (message.type === 'error' && item && isWaiting) this.#skip(item, message.error);
    else if (!isEarly) super.onMessage(message);
  }

  /** The item that the switchboard passes. */
  get #active(): Item | undefined {
    return this.#items.find(({ group }) => group === this.#switchboard.active);
  }

  get #next(): Item | undefined {
    const active = this.#active;
    return active && this.#items[this.#items.indexOf(active) + 1];
  }

  #isClosing({ parent, isRetiring }: Element): boolean {
    return isRetiring || (parent !== undefined && this.#isClosing(parent));
  }

  #setUp(element: Element): void {
    const { subtitleEncoding, connectionSpeed } = this.props;
    for (const [key, value] of Object.entries({ subtitleEncoding, connectionSpeed }))
      if (value && element.propTable.find(key)) element.set(key, value);
    this.emit('element-setup', element);
  }

  #open(uri: string): Item {
    const { suburi, flags, bufferSize, bufferDuration, ringBufferMaxSize } = this.props;
    const decoderFor = (props: Readonly<Record<string, unknown>>): Bin => {
      const decoder = this.context.registry.make('uridecodebin', { ...props, asyncHandling: true }) as Bin;
      decoder.on('source-setup' as 'element-added', (source) => this.emit('source-setup', source));
      this.add(decoder);
      return decoder;
    };
    const download = flags.includes('download');
    const useBuffering = flags.includes('buffering');
    const settings = { bufferSize, bufferDuration, ringBufferMaxSize, download, useBuffering, maxSizeTime: READ_AHEAD };
    const item = new Item(uri, decoderFor({ uri, ...settings }), this.#switchboard);
    item.suburi = suburi;
    item.subtitles = suburi ? decoderFor({ uri: suburi }) : undefined;
    for (const decoder of item.decoders) item.follow(decoder, () => this.#review(item));
    this.#items.push(item);
    this.#isUriNew = false;
    return item;
  }

  async #close(item: Item): Promise<void> {
    for (const decoder of item.decoders) decoder.isRetiring = true;
    this.#switchboard.removeGroup(item.group);
    await Promise.all(item.decoders.map((decoder) => retire(decoder, { drain: false })));
  }

  #openNext(): void {
    const { uri } = this.props;
    if (!uri || !this.#isUriNew || this.#next || this.#isEnding || this.isStopping) return;
    for (const decoder of this.#open(uri).decoders) void decoder.syncStateWithParent();
  }

  #askForNext(active: Item): void {
    active.isFinishing = true;
    this.emit('about-to-finish');
    this.#openNext();
  }

  #advanced(time: number): void {
    const active = this.#active;
    if (active?.duration && !active.isFinishing && time >= active.duration - NOTICE && this.isPlaying)
      this.#askForNext(active);
  }

  /** Goes on to the next item if the active one is over. Gives whether there is a next. */
  #goOn(): boolean {
    const active = this.#active;
    if (active && !active.isFinishing) this.#askForNext(active);
    const next = this.#isEnding ? undefined : this.#next;
    if (active && next?.awaited.size === 0 && this.#switchboard.isActiveOver) {
      const { offset, reach } = active.group;
      this.#activate(next, next.decoder.isLive ? 0 : Math.max(offset + reach, this.runningTime));
    }
    return next !== undefined;
  }

  /** Acts on a change in the streams of an item. */
  #review(item: Item): void {
    if (item.awaited.size > 0 || !this.#items.includes(item)) return;
    this.#choose(item);
    if (item.group.timed.length === 0) {
      const found = [...new Set(item.group.inputs.values())].join(' and ') || 'nothing that can be played';
      item.decoder.fail(
        new MillraceError('wrong-type', `${item.uri} has ${found}, and the flags are ${this.props.flags.join('+')}`),
      );
    } else if (!this.#active) this.#activate(item, 0);
    else if (item === this.#next) this.#switchboard.reviewEnd();
    else if (item === this.#items[0]) this.#listStreams(item);
  }

  /** Selects the streams that the properties ask for. Gives whether that changed anything. */
  #choose(item: Item): boolean {
    const changes = this.#choice.changesFor(item);
    if (item === this.#active) this.inBackground(this.#connect(changes.flatMap(({ type, pad }) => (pad ? type : []))));
    for (const { type, pad } of changes) this.#switchboard.select(item.group, type, pad);
    return changes.length > 0;
  }

  #connect(types: readonly StreamType[]): Promise<void> {
    for (const type of types) {
      const pad = this.#switchboard.pad(type);
      if (!pad.peer) pad.link(this.#sink.requestPad(`${type}_sink`));
    }
    return this.#sink.connect();
  }

  #activate(item: Item, offset: number): void {
    // Its own preroll lasts until the sinks have begun theirs.
    this.inBackground(this.#connect([...item.group.selected.keys()]).then(() => this.setPrerolling(false)));
    if (item === this.#items[0]) this.#announce(item);
    this.#switchboard.activate(item.group, offset);
    const measure = async (): Promise<void> => {
      item.duration = await item.group.timed[0]?.peerQuery({ type: 'duration', format: 'time' });
    };
    this.inBackground(measure());
  }

  /** Called as the first data of a group reaches a sink. */
  #heard(groupId: number | undefined): void {
    const index = this.#items.findIndex(({ group }) => group.id === groupId);
    if (index < 1) return;
    for (const old of this.#items.splice(0, index)) this.inBackground(this.#close(old));
    this.#latestSeek = undefined;
    this.#announce(this.#items[0]);
  }

  #announce(item: Item): void {
    this.notify('currentUri');
    this.post({ type: 'stream-start' });
    this.#listStreams(item);
    this.post({ type: 'duration-changed' });
  }

  #listStreams(item: Item): void {
    this.#choice.follow(item);
    for (const [type] of TYPES) this.emit(`${type}-changed`);
    this.post({ type: 'stream-collection', streams: item.streams });
    this.post({ type: 'streams-selected', streams: this.selectedStreams });
  }

  /** The demuxer is ahead of the sinks, so a new stream joins at once only by a seek to where they are. */
  #switchStreams(): Promise<void> {
    return this.#switches.run(async () => {
      const [item] = this.#items;
      if (!item || !this.#active || this.isStopping) return;
      const position = await this.position();
      const isSeekable = (await this.query({ type: 'seeking', format: 'time' }))?.isSeekable;
      const [hasChanged] = this.#items.filter(({ awaited }) => awaited.size === 0).map((each) => this.#choose(each));
      if (!hasChanged) return;
      const { rate = 1, start = 0, stop } = this.#latestSeek ?? {};
      if (isSeekable && position !== undefined && !this.isStopping)
        await this.seek(rate > 0 ? position : start, { rate, stop: rate > 0 ? stop : position });
      this.post({ type: 'streams-selected', streams: this.selectedStreams });
    });
  }

  /** Takes the switchboard back to what is heard, for a seek in it. What followed is opened again when its time comes. */
  async #rewind(seek: SeekEvent): Promise<boolean> {
    const [heard, next] = this.#items;
    if (!next || !seek.flush || !(await this.query({ type: 'seeking', format: seek.format }))?.isSeekable) return false;
    if (heard !== this.#items[0]) return true;
    this.#switchboard.rewind(heard.group);
    const later = this.#items.splice(1);
    await Promise.all(later.map((item) => this.#close(item)));
    this.#reopen(later.map(({ uri }) => uri));
    return true;
  }

  #reopen(uris: readonly string[]): void {
    const wasNew = this.#isUriNew;
    for (const uri of uris) for (const decoder of this.#open(uri).decoders) void decoder.syncStateWithParent();
    this.#isUriNew = wasNew;
  }

  #skip(item: Item, error: MillraceError): void {
    this.#items = this.#items.filter((other) => other !== item);
    this.inBackground(this.#close(item));
    if (this.hasListeners('uri-skipped')) this.emit('uri-skipped', item.uri, error);
    else this.warn(error.code, `${this} skips ${item.uri}: ${error.message}`, { hint: error.hint, cause: error });
    const active = this.#active;
    if (active) this.#askForNext(active);
    this.#switchboard.reviewEnd();
  }

  #dropSubtitles(item: Item, error: MillraceError): void {
    const decoder = item.subtitles as Bin;
    item.subtitles = item.suburi = undefined;
    item.awaited.delete(decoder);
    this.inBackground(retire(decoder, { drain: false }));
    this.warn(error.code, `${this} plays on with no subtitle file: ${error.message}`, {
      hint: error.hint,
      cause: error,
    });
    this.#review(item);
  }
}
