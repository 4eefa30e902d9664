import { Bin, type Caps, type Element, type Transition } from '../../core/index.ts';
import { CanvasSink } from './canvas-sink.ts';
import { VideoTrackSrc } from './frame-sources.ts';
import { AudioTrackSrc, WebAudioSink } from './sound.ts';

/** Draws on a canvas of its own, whose pictures are a track of a stream while it runs. */
class VideoTrackSink extends CanvasSink.define({ name: 'videotracksink' }) {
  readonly #stream: MediaStream;
  #track: MediaStreamTrack | undefined;

  constructor(stream: MediaStream) {
    super();
    this.#stream = stream;
    this.props.canvas = document.createElement('canvas');
  }

  protected override onCaps(caps: Caps): void {
    super.onCaps(caps);
    this.#track ??= (this.props.canvas as HTMLCanvasElement).captureStream().getTracks()[0];
    this.#stream.addTrack(this.#track);
  }

  protected override onStop(): void {
    super.onStop();
    this.#track?.stop();
    if (this.#track) this.#stream.removeTrack(this.#track);
    this.#track = undefined;
  }
}

/** Stands for a `MediaStream`, with a pad for each track. Those that are not linked when it starts are dropped. */
class TracksBin extends Bin.define({ name: 'mediastream', summary: 'Stands for a MediaStream' }) {
  readonly #ends = new Map<string, Element>();

  constructor(ends: readonly (readonly [kind: string, element: Element])[]) {
    super();
    for (const [i, [kind, element]] of ends.entries()) {
      const name = this.#ends.has(kind) ? `${kind}_${i}` : kind;
      this.#ends.set(name, element);
      this.add(element).addGhostPad(name, element.pads[0]);
    }
  }

  protected override changeState(transition: Transition): Promise<void> {
    // A demuxer links its pads later, so an end is dropped only if another one is linked.
    const isChosen = transition === 'null-to-ready' && this.pads.some(({ peer, isReserved }) => peer || isReserved);
    for (const pad of isChosen ? this.pads.filter(({ peer, isReserved }) => !peer && !isReserved) : []) {
      this.removePad(pad);
      this.remove(this.#ends.get(pad.name) as Element);
    }
    return super.changeState(transition);
  }
}

/** The source for one track. */
export const trackSource = (track: MediaStreamTrack): Element =>
  track.kind === 'video' ? new VideoTrackSrc(track) : new AudioTrackSrc(track);

/** The source for the tracks of a stream, the pictures first. */
export const streamSource = (stream: MediaStream): Element =>
  new TracksBin(
    [...stream.getVideoTracks(), ...stream.getAudioTracks()].map((track) => [track.kind, trackSource(track)]),
  );

/** The sink that adds a track to a stream for the pictures, the sound or both. */
export function streamSink(stream: MediaStream): Element {
  const sound = new WebAudioSink();
  sound.props.stream = stream;
  return new TracksBin([
    ['video', new VideoTrackSink(stream)],
    ['audio', sound],
  ]);
}
