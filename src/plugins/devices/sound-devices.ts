// The base classes of the elements that reach a sound card through a back end.
import type { SoundDevice } from '../../backends/devices/sound.ts';
import { AudioSink, AudioSource } from '../../base/index.ts';
import type { Caps, MaybePromise, Pad } from '../../core/index.ts';
import {
  type AudioInfo,
  type AudioInput,
  type AudioOutput,
  type AudioPeriods,
  rawAudioCaps,
} from '../../media/index.ts';
import { SoundCard, type SoundChoice } from './sound-card.ts';

/** Plays on a device that is open from the ready state on. */
export abstract class DeviceSink extends AudioSink.define({ caps: rawAudioCaps() }) {
  protected readonly card: SoundCard = new SoundCard(this, (key, name) => this.report(key, name));

  protected abstract get choice(): SoundChoice;

  protected override async onOpen(): Promise<void> {
    await this.card.open('play', this.choice);
    this.reconfigure();
  }

  protected override onClose(): void {
    this.card.close();
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.card.device?.caps ?? pad.template.caps;
  }

  protected override openOutput(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioOutput> {
    return (this.card.device as SoundDevice).play(info, periods);
  }
}

/** Records from a device that is open from the ready state on. */
export abstract class DeviceSource extends AudioSource.define({ caps: rawAudioCaps() }) {
  protected readonly card: SoundCard = new SoundCard(this, (key, name) => this.report(key, name));

  protected abstract get choice(): SoundChoice;

  protected override async onOpen(): Promise<void> {
    await this.card.open('record', this.choice);
    this.reconfigure();
  }

  protected override onClose(): void {
    this.card.close();
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.card.device?.caps ?? pad.template.caps;
  }

  protected override openInput(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioInput> {
    return (this.card.device as Required<SoundDevice>).record(info, periods);
  }
}
