import { alsa } from '../../backends/devices.ts';
import { prop, Rank } from '../../core/index.ts';
import type { SoundChoice } from './sound-card.ts';
import { DeviceSink, DeviceSource } from './sound-devices.ts';

const ALSA_PROPS = {
  device: prop.string({ default: 'default', doc: 'The name of the device, such as plughw:1' }),
  deviceName: prop.string({ readonly: true, doc: 'What the device calls itself' }),
  cardName: prop.string({ readonly: true, doc: 'What its card calls itself' }),
};

/** Plays sound through ALSA. */
export class AlsaSink extends DeviceSink.define({
  name: 'alsasink',
  summary: 'Plays sound through ALSA',
  example: 'audiotestsrc num-buffers=20 ! audioconvert ! audioresample ! alsasink',
  exampleNeeds: 'a sound card',
  rank: Rank.primary,
  needs: [alsa],
  props: ALSA_PROPS,
}) {
  protected override get choice(): SoundChoice {
    return { system: alsa.api, device: this.props.device };
  }
}

/** Records sound through ALSA. */
export class AlsaSrc extends DeviceSource.define({
  name: 'alsasrc',
  summary: 'Records sound through ALSA',
  example: 'alsasrc num-buffers=50 ! audioconvert ! wavenc ! filesink location=heard.wav',
  exampleNeeds: 'a microphone',
  rank: Rank.primary,
  needs: [alsa],
  props: ALSA_PROPS,
  ignored: ['use-driver-timestamps'],
}) {
  protected override get choice(): SoundChoice {
    return { system: alsa.api, device: this.props.device };
  }
}
