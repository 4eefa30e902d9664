import {
  type Answer,
  Bin,
  type Element,
  type ElementEvent,
  type GhostPad,
  type Pad,
  type Query,
  type QueryOf,
  type StreamType,
  signal,
} from '../../../core/index.ts';
import { audioChain, type Chain, textChain, videoChain, visChain } from './chains.ts';
import { PLAY_PROPS } from './settings.ts';

const request = { direction: 'sink', presence: 'request' } as const;

const typeOf = ({ name }: Pad): StreamType => name.split('_')[0] as StreamType;

/** An element, and all that is inside it. */
const within = (element: Element | undefined): Element[] =>
  element ? [element, ...(element instanceof Bin ? element.descendants : [])] : [];

/** Shows decoded pictures, sound and subtitles, through converters that suit the sinks. */
export class PlaySink extends Bin.define({
  name: 'playsink',
  klass: 'Generic/Bin/Sink',
  summary: 'Shows decoded pictures, sound and subtitles',
  example: 'playsink name=p audio-sink=fakesink audiotestsrc num-buffers=10 ! p.audio_sink',
  pads: {
    audio_sink: { ...request, caps: 'audio/x-raw(ANY)' },
    audio_raw_sink: { ...request, caps: 'audio/x-raw(ANY)' },
    video_sink: { ...request, caps: 'video/x-raw(ANY)' },
    video_raw_sink: { ...request, caps: 'video/x-raw(ANY)' },
    text_sink: { ...request, caps: 'text/x-raw(ANY)' },
  },
  props: PLAY_PROPS,
  signals: {
    'group-started': signal<(groupId: number | undefined) => void>(
      'A new stream has reached the sink of its sound or its pictures',
    ),
  },
  ignored: ['send-event-mode'],
}) {
  #chains: { [K in StreamType | 'vis']?: Chain | undefined } = {};

  constructor(name?: string) {
    super(name);
    this.compute('sample', () =>
      within(this.#chains.video?.sink)
        .map((element) => element.propTable.find('last-sample') && element.get('last-sample'))
        .find((sample) => sample),
    );
  }

  override get isSink(): boolean {
    return true;
  }

  /** Makes the chains for pads that were requested while it runs. Until then their data waits. */
  async connect(): Promise<void> {
    const before = this.children;
    this.#build();
    const added = this.children.filter((child) => !before.includes(child));
    await Promise.all(added.map((child) => child.syncStateWithParent()));
  }

  /** A chain that the latest URI had no use for still has the position of the one before, and so is not asked. */
  override async query<T extends Query['type']>(query: QueryOf<T>): Promise<Answer<T>> {
    const { audio, video } = this.#chains;
    const inUse = [audio, video].filter((chain) => chain && !chain.hasEnded);
    const isAboutPlace = query.type === 'position' || query.type === 'duration';
    return (isAboutPlace ? await inUse[0]?.query(query) : undefined) ?? super.query(query);
  }

  override sendEvent(event: ElementEvent): Promise<boolean> {
    const { video } = this.#chains;
    return event.type === 'step' && event.format === 'buffers' && video
      ? video.sendEvent(event)
      : super.sendEvent(event);
  }

  protected override onStart(): void {
    this.#build();
  }

  protected override async onStop(): Promise<void> {
    for (const child of this.children) {
      await child.setState('null');
      this.remove(child);
    }
    for (const chain of Object.values(this.#chains)) chain?.dismantle();
    this.#chains = {};
  }

  protected override onPropertyChanged(): void {
    const { volume, mute, avOffset, textOffset, subtitleFontDesc, forceAspectRatio } = this.props;
    const { audio, video, text } = this.#chains;
    const change = (element: Element | undefined, values: Readonly<Record<string, unknown>>): void => {
      for (const [key, value] of Object.entries(values))
        if (element?.propTable.find(key) && element.get(key) !== value) element.set(key, value);
    };
    change(
      audio?.children.find(({ name }) => name === 'volume'),
      { volume, mute },
    );
    change(
      video?.children.find(({ name }) => name === 'overlay'),
      { fontDesc: subtitleFontDesc, subtitleTsOffset: textOffset },
    );
    for (const element of within(video?.sink)) change(element, { forceAspectRatio });
    for (const [chain, offset] of [
      [audio, Math.max(0, -avOffset)],
      [video, Math.max(0, avOffset)],
      [text, textOffset],
    ] as const) {
      const [pad] = chain?.last.srcPads ?? [];
      if (pad && pad.offset !== offset) pad.offset = offset;
    }
  }

  /** Gives each pad that has none a chain. Pictures come first, since the others depend on whether there are any. */
  #build(): void {
    const order = (pad: Pad): number => ['video', 'audio', 'text'].indexOf(typeOf(pad));
    for (const pad of this.sinkPads.toSorted((a, b) => order(a) - order(b)) as GhostPad[])
      pad.target ??= this.#inputFor(typeOf(pad)) ?? this.#discard();
    this.onPropertyChanged();
  }

  #inputFor(type: StreamType): Pad | undefined {
    const { registry } = this.context;
    const { flags, textSink } = this.props;
    const chains = this.#chains;
    if (type === 'text') {
      if (textSink) chains.text ??= this.#adopt(textChain(registry, textSink));
      const pad = chains.text?.pad('sink') ?? chains.video?.findPad('text_sink');
      return flags.includes('text') && !pad?.peer ? pad : undefined;
    }
    if (!flags.includes(type)) return undefined;
    if (type === 'video') {
      // Real pictures take the place of those that were drawn from the sound.
      chains.vis?.pad('src').unlink();
      chains.video ??= this.#adopt(videoChain(registry, this.props, flags.includes('text') && !textSink));
      return chains.video.pad('sink').peer ? undefined : chains.video.pad('sink');
    }
    if (chains.audio) return undefined;
    const isDrawn = flags.includes('vis') && !chains.video;
    chains.audio = this.#adopt(audioChain(registry, this.props, isDrawn));
    if (isDrawn) {
      chains.video = this.#adopt(videoChain(registry, this.props, false));
      chains.vis = visChain(registry, this.props);
      this.add(chains.vis);
      chains.audio.child('audiotee').link(chains.vis).link(chains.video);
    }
    return chains.audio.pad('sink');
  }

  #adopt(chain: Chain): Chain {
    this.add(chain);
    chain.last.srcPads[0].probe('event', (event) => {
      const { audio, video } = this.#chains;
      if (event.type === 'stream-start' && (chain === audio || chain === video))
        this.emit('group-started', event.groupId);
    });
    return chain;
  }

  /** Where a stream goes that the flags leave out. */
  #discard(): Pad {
    const sink = this.context.registry.make('fakesink', { async: false });
    this.add(sink);
    return sink.pad('sink');
  }
}
