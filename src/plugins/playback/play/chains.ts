// The elements between a decoded stream and its sink.
import { Bin, type Element, MillraceError, type Registry } from '../../../core/index.ts';
import type { PlaySettings } from './settings.ts';

/** A few pictures are enough to decode one while another is shown. */
const VIDEO_QUEUE = { maxSizeBuffers: 3, maxSizeBytes: 0, maxSizeTime: 0 };

/** A bin of elements in a row, with a `sink` pad. Some are lent to it by the program. */
export class Chain extends Bin {
  /** The last element. */
  readonly sink: Element;
  /** The element that feeds it. */
  readonly last: Element;

  constructor(name: string, row: readonly (Element | undefined | false)[]) {
    super(name);
    const elements = row.filter((element) => !!element);
    this.add(...elements);
    this.addGhostPad('sink', elements[0].sinkPads[0]);
    this.sink = elements[elements.length - 1];
    this.last = elements[elements.length - 2];
    try {
      elements.reduce((from, to) => from.link(to));
    } catch (error) {
      this.dismantle();
      throw error;
    }
  }

  /** Frees its elements, for the program's own to be used again. */
  dismantle(): void {
    this.remove(...this.children);
  }
}

function sinkFor(registry: Registry, given: Element | undefined, type: 'audio' | 'video'): Element {
  if (given && given.sinkPads.length === 0) {
    throw new MillraceError('invalid-value', `the ${type}-sink ${given} has no input`, {
      hint: `give a sink, such as auto${type}sink or fakesink`,
    });
  }
  return given ?? registry.make(`auto${type}sink`, { name: `${type}sink` });
}

/** The chain for sound. Its `volume` comes after its queue, so that a change is heard soon. With `hasTee`, a `tee` comes first. */
export function audioChain(
  registry: Registry,
  { flags, audioSink, audioFilter }: PlaySettings,
  hasTee: boolean,
): Chain {
  const converts = !flags.includes('native-audio');
  const converter = (kind: string): Element | false => converts && registry.make(kind);
  return new Chain('abin', [
    hasTee && registry.make('tee', { name: 'audiotee' }),
    registry.make('queue', { name: 'aqueue' }),
    converter('audioconvert'),
    audioFilter,
    audioFilter && converter('audioconvert'),
    registry.make('volume', { name: 'volume' }),
    converter('audioconvert'),
    converter('audioresample'),
    sinkFor(registry, audioSink, 'audio'),
  ]);
}

/** The chain for pictures. With `hasOverlay`, it has a `text_sink` pad too. */
export function videoChain(
  registry: Registry,
  { flags, videoSink, videoFilter }: PlaySettings,
  hasOverlay: boolean,
): Chain {
  const converts = !flags.includes('native-video');
  const before = (next: Element | undefined | false): (Element | undefined | false)[] => [
    next && converts && registry.make('videoconvert'),
    next,
  ];
  const canMake = (kind: string): boolean =>
    registry.find(kind)?.definition.needs.every(({ isAvailable }) => isAvailable) ?? false;
  // A cue is read with the pictures around it, and so is here before them.
  const overlay =
    hasOverlay && canMake('subtitleoverlay') && registry.make('subtitleoverlay', { name: 'overlay', waitText: false });
  const chain = new Chain('vbin', [
    registry.make('queue', { name: 'vqueue', ...VIDEO_QUEUE }),
    ...before(flags.includes('deinterlace') && converts && canMake('deinterlace') && registry.make('deinterlace')),
    ...before(videoFilter),
    ...before(overlay),
    converts && registry.make('videoconvert'),
    converts && registry.make('videoscale'),
    // Converting the next picture must not wait for this one's time to come.
    converts && registry.make('queue', { ...VIDEO_QUEUE, maxSizeBuffers: 1 }),
    sinkFor(registry, videoSink, 'video'),
  ]);
  if (overlay) chain.addGhostPad('text_sink', overlay.pad('subtitle_sink'));
  return chain;
}

/** The chain for a sink of the program's that takes text. Text comes only now and then, so no preroll waits for it. */
export function textChain(registry: Registry, sink: Element): Chain {
  const chain = new Chain('tbin', [registry.make('queue', { name: 'tqueue' }), sink]);
  chain.props.asyncHandling = true;
  return chain;
}

/** The chain that draws sound. It has a `src` pad. */
export function visChain(registry: Registry, { visPlugin }: PlaySettings): Chain {
  const chain = new Chain('visbin', [
    registry.make('queue', { name: 'visqueue' }),
    registry.make('audioconvert'),
    registry.make('audioresample'),
    visPlugin ?? registry.make('wavescope'),
  ]);
  chain.addGhostPad('src', chain.sink.srcPads[0]);
  return chain;
}
