import { AudioSink, AudioSource, type Created } from '../../base/index.ts';
import { type Caps, type MaybePromise, MillraceError, prop, Rank } from '../../core/index.ts';
import type { AudioInfo, AudioInput, AudioOutput, AudioPeriods } from '../../media/index.ts';
import { objectProp } from './object-prop.ts';
import { openDevice } from './user-media.ts';

const CAPS = 'audio/x-raw,format=F32LE,layout=interleaved,rate=[8000,96000],channels=[1,2]';
/** A page's thread can be held up for long, so a recording keeps this many times what it is asked to. */
const SPARE = 5;

/** Plays sound through an `AudioWorklet`, and offers its clock. */
export class WebAudioSink extends AudioSink.define({
  name: 'webaudiosink',
  example: 'audiotestsrc num-buffers=20 ! webaudiosink',
  summary: 'Plays sound through an AudioWorklet',
  rank: Rank.primary,
  caps: CAPS,
  props: {
    stream: objectProp<MediaStream>('A MediaStream to add a track to, in the place of the speakers', 'MediaStream'),
  },
}) {
  protected override onOpen(): void {
    if (typeof AudioContext !== 'function')
      throw new MillraceError('not-found', 'only a page can play sound, and no worker');
  }

  protected async openOutput(info: AudioInfo, periods: AudioPeriods): Promise<AudioOutput> {
    return (await import('./worklets.ts')).openPlayer(info, periods, this.props.stream);
  }
}

/** The base of sources that record a track through an `AudioWorklet`. */
abstract class TrackRecorder extends AudioSource.define({ caps: CAPS }) {
  protected track: MediaStreamTrack | undefined;

  protected override fixate(caps: Caps): Caps {
    return caps.fixate({ rate: 48000, channels: this.track?.getSettings().channelCount ?? 2 });
  }

  protected async openInput(info: AudioInfo, { bufferFrames }: AudioPeriods): Promise<AudioInput> {
    return (await import('./worklets.ts')).openRecorder(this.track as MediaStreamTrack, info, SPARE * bufferFrames);
  }

  protected override create(): MaybePromise<Created> {
    return this.track?.readyState === 'ended' ? 'eos' : super.create();
  }
}

/** Records a track that the program owns. */
export class AudioTrackSrc extends TrackRecorder.define({
  name: 'audiotracksrc',
  summary: 'Gives the sound of a MediaStreamTrack',
}) {
  constructor(track: MediaStreamTrack) {
    super();
    this.track = track;
  }
}

/** Records from a microphone. */
export class MicrophoneSrc extends TrackRecorder.define({
  name: 'microphonesrc',
  example: 'microphonesrc num-buffers=20 ! wavenc ! blobsink',
  summary: 'Records from a microphone',
  rank: Rank.primary,
  props: { device: prop.string({ doc: "The browser's deviceId; by default, the microphone that it picks" }) },
}) {
  protected override async onOpen(): Promise<void> {
    this.track = await openDevice(this, 'audio', {});
  }

  protected override onClose(): void {
    this.track?.stop();
  }
}
