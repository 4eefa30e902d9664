import type { SoundDevice } from '../../backends/devices/sound.ts';
import { pulse } from '../../backends/devices.ts';
import { type PropValues, prop, Rank, Structure } from '../../core/index.ts';
import { DeviceSink, DeviceSource, type SoundChoice } from './sound-devices.ts';

const PULSE_PROPS = {
  server: prop.string({ doc: "The address of the server; by default, the user's own" }),
  device: prop.string({ doc: "The name of the device; by default, the server's choice" }),
  currentDevice: prop.string({ readonly: true, doc: 'The name of the device that was opened' }),
  deviceName: prop.string({ readonly: true, doc: 'What the server calls it for people' }),
  clientName: prop.string({ default: 'Millrace', doc: 'The name under which mixers show the program' }),
  streamProperties: prop.object<Structure, Structure | string>({
    doc: 'Facts for the server, as in props,media.role=music',
    accept: (value) => (value instanceof Structure ? value : Structure.parse(String(value))),
  }),
  volume: prop.number({ min: 0, max: 10, default: 1, doc: "What the server's mixer multiplies each sample by" }),
  mute: prop.boolean({ default: false, doc: "Whether the server's mixer silences the stream" }),
};
type PulseProps = PropValues<typeof PULSE_PROPS>;

function choiceOf({ server, device, clientName, streamProperties }: PulseProps): SoundChoice {
  const properties = Object.fromEntries(
    [...(streamProperties?.fields ?? [])].map(([key, value]) => [key, String(value)]),
  );
  return { system: pulse.api, server, device, clientName, properties };
}

/** A level that was never set is left to the server, which remembers what the user chose in a mixer. */
class Level {
  readonly #set: { volume?: number; mute?: boolean } = {};

  note(key: string, props: PulseProps, device: SoundDevice | undefined): void {
    if (key !== 'volume' && key !== 'mute') return;
    Object.assign(this.#set, { [key]: props[key] });
    this.apply(device);
  }

  apply(device: SoundDevice | undefined): void {
    device?.setLevel?.(this.#set);
  }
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
  readonly #level = new Level();

  protected override get choice(): SoundChoice {
    return choiceOf(this.props);
  }

  protected override async onOpen(): Promise<void> {
    await super.onOpen();
    this.report('currentDevice', this.opened?.id);
    this.report('deviceName', this.opened?.name);
    this.#level.apply(this.opened);
  }

  protected override onPropertyChanged(key: string): void {
    this.#level.note(key, this.props, this.opened);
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
  readonly #level = new Level();

  protected override get choice(): SoundChoice {
    return choiceOf(this.props);
  }

  protected override async onOpen(): Promise<void> {
    await super.onOpen();
    this.report('currentDevice', this.opened?.id);
    this.report('deviceName', this.opened?.name);
    this.#level.apply(this.opened);
  }

  protected override onPropertyChanged(key: string): void {
    this.#level.note(key, this.props, this.opened);
  }
}
