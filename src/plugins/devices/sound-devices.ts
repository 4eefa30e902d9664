// The base classes of the elements that reach a sound card through a back end.
import type { SoundDevice, SoundDirection, SoundSettings, SoundSystem } from '../../backends/devices/sound.ts';
import { AudioSink, AudioSource } from '../../base/index.ts';
import type { Caps, Element, MaybePromise, Pad } from '../../core/index.ts';
import {
  type AudioInfo,
  type AudioInput,
  type AudioOutput,
  type AudioPeriods,
  rawAudioCaps,
} from '../../media/index.ts';

/** Which device of which system an element is set to. */
export interface SoundChoice extends SoundSettings {
  system: SoundSystem;
}

function openDevice(
  element: Element,
  direction: SoundDirection,
  { system, ...settings }: SoundChoice,
): Promise<SoundDevice> {
  const where = settings.server ? ` of ${settings.server}` : '';
  element.checkAccess({ kind: 'device', name: `the sound device "${settings.device ?? 'default'}"${where}` });
  return system.open(direction, settings);
}

/** Plays on a device that is open from the ready state on. */
export abstract class DeviceSink extends AudioSink.define({ caps: rawAudioCaps() }) {
  protected opened: SoundDevice | undefined = undefined;

  protected abstract get choice(): SoundChoice;

  protected override async onOpen(): Promise<void> {
    this.opened = await openDevice(this, 'play', this.choice);
    this.reconfigure();
  }

  protected override onClose(): void {
    this.opened?.close();
    this.opened = undefined;
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.opened?.caps ?? pad.template.caps;
  }

  protected override openOutput(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioOutput> {
    return (this.opened as SoundDevice).play(info, periods);
  }
}

/** Records from a device that is open from the ready state on. */
export abstract class DeviceSource extends AudioSource.define({ caps: rawAudioCaps() }) {
  protected opened: SoundDevice | undefined = undefined;

  protected abstract get choice(): SoundChoice;

  protected override async onOpen(): Promise<void> {
    this.opened = await openDevice(this, 'record', this.choice);
    this.reconfigure();
  }

  protected override onClose(): void {
    this.opened?.close();
    this.opened = undefined;
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.opened?.caps ?? pad.template.caps;
  }

  protected override openInput(info: AudioInfo, periods: AudioPeriods): MaybePromise<AudioInput> {
    return (this.opened as Required<SoundDevice>).record(info, periods);
  }
}
