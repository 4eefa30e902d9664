import {
  type Caps,
  type Element,
  Emitter,
  host,
  MillraceError,
  registry,
  type Stream,
  type StreamType,
  TagList,
} from '../core/index.ts';
import type { PlayBin } from '../plugins/playback/index.ts';
import { type Input, isBlob, uriOf } from './input.ts';
import { encodePicture, type ImageType } from './snapshot.ts';

const TICK_MS = 100;

/** Where a {@link Player} sends what it plays. Each is an element or a description, and by default the machine's own. */
export interface PlayerOptions {
  audioSink?: Element | string | undefined;
  videoSink?: Element | string | undefined;
}

/** What a {@link Player} is doing. While `buffering`, it plays on as soon as it can. */
export type PlayerState = 'stopped' | 'buffering' | 'paused' | 'playing';

/** One stream of what a {@link Player} has loaded. */
export interface Track {
  id: string;
  type: StreamType;
  /** A code such as `en`. */
  language: string | undefined;
  title: string | undefined;
  caps: Caps;
  selected: boolean;
}

interface PlayerEvents {
  /** Ten times a second while it plays, and after a seek. In nanoseconds. */
  position: (position: number) => void;
  state: (state: PlayerState) => void;
  buffering: (percent: number) => void;
  /** A file has been loaded, or the playlist has moved on to it. */
  loaded: (uri: string) => void;
  /** The last file has played to its end, or as far as it can. */
  ended: () => void;
  /** A file cannot be played, or not to its end. The playlist goes on with the next. */
  error: (error: MillraceError, uri: string) => void;
  warning: (warning: MillraceError) => void;
}

/** A `Blob` is played through a URL, which keeps it in memory, and so is revoked when its player is gone. */
const blobUrls = new FinalizationRegistry((url: string) => URL.revokeObjectURL(url));

/** Plays files and URIs, one after another with no gap. Times are in nanoseconds. */
export class Player extends Emitter<PlayerEvents> {
  /** The `playbin` that does the work, for what this class leaves out. */
  readonly pipeline: PlayBin;
  #state: PlayerState = 'stopped';
  #duration: number | undefined = undefined;
  #tags = TagList.EMPTY;
  #rate = 1;
  #uri: string | undefined = undefined;
  /** The playlist, and how many of its first URIs the pipeline has been given already. */
  #list: string[] = [];
  #given = 0;
  #wantsToPlay = false;
  #isBuffering = false;
  /** Stands for the latest load, while that has yet to finish. */
  #loading: object | undefined = undefined;
  #cancelTick: (() => void) | undefined = undefined;

  constructor({ audioSink, videoSink }: PlayerOptions = {}) {
    super();
    const filters = { audioFilter: 'scaletempo', videoFilter: 'videoflip video-direction=auto' };
    const pipeline = registry.make('playbin', { audioSink, videoSink, ...filters }) as PlayBin;
    const { bus } = pipeline;
    this.pipeline = pipeline;
    pipeline.on('about-to-finish', () => {
      if (this.#given < this.#list.length) pipeline.set('uri', this.#list[this.#given++]);
    });
    pipeline.on('uri-skipped', (uri, error) => {
      this.#list.splice(--this.#given, 1);
      this.emit('error', error, uri);
    });
    bus.on('stream-start', () => this.#movedOn());
    bus.on('duration-changed', () => this.#measure());
    bus.on('tag', ({ tags }) => {
      this.#tags = this.#tags.merge(tags, 'replace');
    });
    bus.on('buffering', ({ percent }) => {
      this.#isBuffering = percent < 100;
      this.emit('buffering', percent);
      this.#review();
    });
    bus.on('state-changed', ({ source }) => source === pipeline && this.#review());
    bus.on('warning', ({ error }) => this.emit('warning', error));
    bus.on('eos', () => this.#goOn());
    bus.on('error', ({ error }) => {
      if (this.#loading) return undefined;
      this.emit('error', error, this.#uri ?? '');
      return this.next().then((isPlaying) => isPlaying || this.emit('ended'));
    });
  }

  get state(): PlayerState {
    return this.#state;
  }

  /** What is loaded. */
  get uri(): string | undefined {
    return this.#uri;
  }

  get duration(): number | undefined {
    return this.#duration;
  }

  get tags(): TagList {
    return this.#tags;
  }

  /** Pictures first, then sound, then subtitles. */
  get tracks(): Track[] {
    const selected = this.pipeline.selectedStreams.map(({ id }) => id);
    return this.pipeline.streams.map(({ id, type, caps, tags }: Stream) => ({
      id,
      type,
      language: tags.get('language-code') as string | undefined,
      title: tags.get('title') as string | undefined,
      caps,
      selected: selected.includes(id),
    }));
  }

  /** What each sample is multiplied by, from 0 to 10. */
  get volume(): number {
    return this.pipeline.props.volume;
  }

  set volume(volume: number) {
    this.pipeline.props.volume = volume;
  }

  get muted(): boolean {
    return this.pipeline.props.mute;
  }

  set muted(muted: boolean) {
    this.pipeline.props.mute = muted;
  }

  /** The speed, which is negative in reverse. Each file starts at 1. */
  get rate(): number {
    return this.#rate;
  }

  /** Opens a file or a URI in the place of what was playing, and pauses at its start. The playlist is kept. */
  async load(input: Input | Blob, { subtitles }: { subtitles?: Input | undefined } = {}): Promise<void> {
    const { pipeline } = this;
    const loading = {};
    this.#loading = loading;
    try {
      await pipeline.stop().catch(() => {});
      if (this.#loading !== loading) return;
      this.#begin(this.#uriOf(input));
      this.#given = 0;
      this.#wantsToPlay = this.#isBuffering = false;
      Object.assign(pipeline.props, { uri: this.#uri, suburi: subtitles && uriOf(subtitles) });
      Object.assign(pipeline.props, { currentAudio: -1, currentVideo: -1, currentText: -1 });
      await pipeline.pause();
      pipeline.props.suburi = undefined;
      await this.#measure();
    } finally {
      if (this.#loading === loading) this.#loading = undefined;
    }
    if (!this.#loading && pipeline.isRunning) this.emit('loaded', this.#uri ?? '');
  }

  /** Adds to the playlist. */
  enqueue(...inputs: (Input | Blob)[]): void {
    this.#list.push(...inputs.map((input) => this.#uriOf(input)));
  }

  /** Plays the first file of the playlist that opens. Gives false, and stops, if there is none. */
  async next(): Promise<boolean> {
    for (let uri = this.#list.shift(); uri !== undefined; uri = this.#list.shift()) {
      try {
        await this.load(uri);
      } catch (error) {
        this.emit('error', MillraceError.from(error), uri);
        continue;
      }
      // An error from here on comes by the bus.
      if (!this.#loading && this.pipeline.isRunning) await this.play().catch(() => {});
      return true;
    }
    await this.stop();
    return false;
  }

  /** Plays what is loaded. After its end or a stop, that is from the start. */
  async play(): Promise<void> {
    await this.#reload();
    if (this.pipeline.hasEnded) await this.seek(this.#rate > 0 ? 0 : (this.#duration ?? 0));
    this.#wantsToPlay = true;
    this.#review();
    await this.pipeline.play();
  }

  async pause(): Promise<void> {
    await this.#reload();
    this.#wantsToPlay = false;
    await this.pipeline.pause();
    this.#review();
  }

  /** Lets go of the file and the devices. */
  async stop(): Promise<void> {
    this.#loading = undefined;
    this.#wantsToPlay = false;
    await this.pipeline.stop().catch(() => {});
  }

  position(): Promise<number | undefined> {
    return this.pipeline.position();
  }

  /** Moves to the exact picture and sample. */
  async seek(position: number): Promise<void> {
    await this.#seek(position, this.#rate);
    await this.#report();
  }

  /** Goes on from where it is at another speed. Sound keeps its pitch. */
  async setRate(rate: number): Promise<void> {
    await this.#seek((await this.position()) ?? 0, rate);
    this.#rate = rate;
  }

  /** Plays a track in the place of the one of its type. */
  select({ id, type }: Pick<Track, 'id' | 'type'>): Promise<void> {
    return this.pipeline.selectStreams([...this.#selectedBut(type), id]);
  }

  /** Plays no track of a type, such as no subtitles. */
  deselect(type: StreamType): Promise<void> {
    return this.pipeline.selectStreams(this.#selectedBut(type));
  }

  /** The picture that is showing, as the bytes of a file. */
  async snapshot(type: ImageType = 'image/png'): Promise<Uint8Array> {
    const { sample } = this.pipeline.props;
    if (sample) return encodePicture(sample, type);
    throw new MillraceError('invalid-state', 'there is no picture to take', {
      hint: 'load a file that has video first',
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  protected override onListenerRejected(error: unknown): void {
    this.pipeline.fail(error);
  }

  #uriOf(input: Input | Blob): string {
    if (!isBlob(input)) return uriOf(input);
    const url = URL.createObjectURL(input);
    blobUrls.register(this, url);
    return url;
  }

  #selectedBut(type: StreamType): string[] {
    return this.pipeline.selectedStreams.flatMap((stream) => (stream.type === type ? [] : stream.id));
  }

  #seek(position: number, rate: number): Promise<void> {
    return rate < 0 ? this.pipeline.seek(0, { rate, stop: position }) : this.pipeline.seek(position, { rate });
  }

  async #reload(): Promise<void> {
    if (this.#uri === undefined)
      throw new MillraceError('invalid-state', 'the player has nothing loaded', { hint: 'call load() first' });
    if (!this.pipeline.isRunning) await this.load(this.#uri);
  }

  #begin(uri: string): void {
    this.#uri = uri;
    this.#tags = TagList.EMPTY;
    this.#duration = undefined;
    this.#rate = 1;
  }

  async #movedOn(): Promise<void> {
    if (this.#loading || this.#given === 0) return;
    const [uri] = this.#list.splice(0, 1);
    this.#given--;
    this.#begin(uri);
    await this.#measure();
    this.emit('loaded', uri);
  }

  /** What was added to the playlist too late to be joined on is played all the same. */
  async #goOn(): Promise<void> {
    if (this.#list.length === 0) await this.pause();
    else if (await this.next()) return;
    this.emit('ended');
  }

  async #measure(): Promise<void> {
    this.#duration = (await this.pipeline.duration()) ?? this.#duration;
  }

  async #report(): Promise<void> {
    const position = this.hasListeners('position') ? await this.position() : undefined;
    if (position !== undefined) this.emit('position', position);
  }

  #tick(): void {
    this.#cancelTick = host.setTimer(() => this.#tick(), TICK_MS, true);
    this.pipeline.inBackground(this.#report());
  }

  /** A seek pauses the pipeline for a moment, which is no change of state here. */
  #review(): void {
    const { state: actual, isRunning, isLive } = this.pipeline;
    const wanted = !this.#wantsToPlay ? 'paused' : this.#isBuffering && !isLive ? 'buffering' : 'playing';
    const state = isRunning && (actual === 'paused' || actual === 'playing') ? wanted : 'stopped';
    if (state === this.#state) return;
    this.#state = state;
    this.#cancelTick?.();
    if (state === 'playing') this.#tick();
    this.emit('state', state);
  }
}
