import { elementProp } from '../../base/index.ts';
import {
  Bin,
  type Element,
  type GhostPad,
  host,
  prop,
  type Structure,
  signal,
  type Transition,
} from '../../core/index.ts';

interface Tally {
  /** In milliseconds. */
  time: number;
  rendered: number;
  dropped: number;
}

const count = (what: string) => prop.uint({ default: 0, readonly: true, doc: `How many pictures have been ${what}` });
const extreme = (which: string) =>
  prop.number({ min: -1, default: -1, readonly: true, doc: `The ${which} rate so far; -1 before the first` });

/** Shows pictures, and counts how many are shown and dropped. */
export class FpsDisplaySink extends Bin.define({
  name: 'fpsdisplaysink',
  klass: 'Sink/Video',
  summary: 'Shows pictures, and counts how many are shown and dropped',
  example: 'videotestsrc num-buffers=20 ! fpsdisplaysink video-sink=fakesink',
  pads: { sink: { direction: 'sink' } },
  props: {
    videoSink: elementProp('Where the pictures go; by default, autovideosink'),
    sync: prop.boolean({ default: true, doc: 'Whether each picture waits for its time on the clock' }),
    textOverlay: prop.boolean({ default: true, doc: 'Whether the counts are written on the pictures' }),
    fpsUpdateInterval: prop.int({ min: 1, default: 500, doc: 'The time between measurements, in milliseconds' }),
    signalFpsMeasurements: prop.boolean({ default: false, doc: 'Whether each measurement is sent as a signal' }),
    silent: prop.boolean({ default: false, doc: 'Whether last-message is left alone' }),
    lastMessage: prop.string({ readonly: true, doc: 'The latest measurement, in words' }),
    framesRendered: count('shown'),
    framesDropped: count('dropped'),
    maxFps: extreme('highest'),
    minFps: extreme('lowest'),
  },
  signals: {
    'fps-measurements': signal<(rate: number, dropRate: number, meanRate: number) => void>(
      'A measurement, in pictures a second',
    ),
  },
}) {
  #overlay: Element | undefined = undefined;
  #sink: Element | undefined = undefined;
  #first: Tally | undefined = undefined;
  #last: Tally | undefined = undefined;

  constructor(name?: string) {
    super(name);
    this.pad('sink').probe('buffer', () => this.#measure());
    this.compute('framesRendered', () => this.#tally().rendered);
    this.compute('framesDropped', () => this.#tally().dropped);
  }

  override get isSink(): boolean {
    return true;
  }

  protected override onOpen(): void {
    const { registry } = this.context;
    this.remove(...this.children);
    this.#sink = this.props.videoSink ?? registry.make('autovideosink');
    this.#overlay = this.props.textOverlay ? registry.make('textoverlay', { fontDesc: 'Sans 15' }) : undefined;
    this.add(...(this.#overlay ? [this.#overlay] : []), this.#sink);
    this.#overlay?.link(this.#sink);
    (this.pad('sink') as GhostPad).target = this.#overlay?.pad('video_sink') ?? this.#sink.sinkPads[0];
    this.onPropertyChanged('sync');
    this.report('maxFps', -1);
    this.report('minFps', -1);
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'textOverlay') this.#overlay?.set('silent', !this.props.textOverlay);
    if (key !== 'sync') return;
    for (const element of this.descendants)
      if (element.isSink && element.propTable.find('sync')) element.set('sync', this.props.sync);
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'ready-to-paused') this.#first = this.#last = undefined;
    await super.changeState(transition);
  }

  #tally(): Tally {
    const counter = this.descendants.find((element) => element.isSink && !(element instanceof Bin));
    const stats = counter?.propTable.find('stats') ? (counter.get('stats') as Structure) : undefined;
    return { time: host.now(), rendered: stats?.number('rendered') ?? 0, dropped: stats?.number('dropped') ?? 0 };
  }

  #measure(): void {
    const [first, last, { props }] = [this.#first, this.#last, this];
    if (last && host.now() - last.time < props.fpsUpdateInterval) return;
    const now = this.#tally();
    this.#last = now;
    this.#first ??= now;
    if (!first || !last) return;
    const rateOf = (key: 'rendered' | 'dropped', since: Tally): number =>
      (1000 * (now[key] - since[key])) / (now.time - since.time);
    const [rate, dropRate, meanRate] = [rateOf('rendered', last), rateOf('dropped', last), rateOf('rendered', first)];
    if (rate > props.maxFps) this.report('maxFps', rate);
    if (rate < props.minFps || props.minFps < 0) this.report('minFps', rate);
    if (props.signalFpsMeasurements) this.emit('fps-measurements', rate, dropRate, meanRate);
    const rates =
      dropRate > 0
        ? `fps: ${rate.toFixed(2)}, drop rate: ${dropRate.toFixed(2)}`
        : `current: ${rate.toFixed(2)}, average: ${meanRate.toFixed(2)}`;
    const text = `rendered: ${now.rendered}, dropped: ${now.dropped}, ${rates}`;
    this.#overlay?.set('text', text);
    if (!props.silent) this.report('lastMessage', text);
  }
}
