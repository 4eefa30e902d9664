import { pulse } from '../../backends/devices.ts';
import { type PropValues, prop, Rank } from '../../core/index.ts';
import type { SoundChoice } from './sound-card.ts';
import { DeviceSink, DeviceSource } from './sound-devices.ts';

const PULSE_PROPS = {
  server: prop.string({ doc: "The address of the server; by default, the user's own" }),
  device: prop.string({ doc: "The name of the device; by default, the server's choice" }),
  currentDevice: prop.string({ readonly: true, doc: 'The name of the device that was opened' }),
  deviceName: prop.string({ readonly: true, doc: 'What the server calls it for people' }),
  clientName: prop.string({ default: 'Millrace', doc: 'The name under which mixers show the program' }),
  streamProperties: prop.structure({ doc: 'Facts for the server, as in props,media.role=music' }),
  volume: prop.number({ min: 0, max: 10, default: 1, doc: "What the server's mixer multiplies each sample by" }),
  mute: prop.boolean({ default: false, doc: "Whether the server's mixer silences the stream" }),
};

function choiceOf({ server, device, clientName, streamProperties }: PropValues<typeof PULSE_PROPS>): SoundChoice {
  const properties = Object.fromEntries(
    [...(streamProperties?.fields ?? [])].map(([key, value]) => [key, String(value)]),
  );
  return { system: pulse.api, server, device, clientName, properties };
}

/** Plays sound through PulseAudio or PipeWire. */
export class PulseSink extends DeviceSink.define({
  name: 'pulsesink',
  summary: 'Plays sound through PulseAudio or PipeWire',
  example: 'audiotestsrc num-buffers=20 ! pulsesink volume=0.5',
  exampleNeeds: 'a sound server',
  rank: Rank.primary + 10,
  needs: [pulse],
  props: PULSE_PROPS,
}) {
  protected override get choice(): SoundChoice {
    return choiceOf(this.props);
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'volume' || key === 'mute') this.card.setLevel({ [key]: this.props[key] });
  }
}

/** Records sound through PulseAudio or PipeWire. */
export class PulseSrc extends DeviceSource.define({
  name: 'pulsesrc',
  summary: 'Records sound through PulseAudio or PipeWire',
  example: 'pulsesrc num-buffers=50 ! wavenc ! filesink location=heard.wav',
  exampleNeeds: 'a sound server',
  rank: Rank.primary + 10,
  needs: [pulse],
  props: PULSE_PROPS,
  unbuilt: ['source-output-index'],
}) {
  protected override get choice(): SoundChoice {
    return choiceOf(this.props);
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'volume' || key === 'mute') this.card.setLevel({ [key]: this.props[key] });
  }
}
