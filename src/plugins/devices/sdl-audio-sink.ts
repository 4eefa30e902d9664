import { sdlSound } from '../../backends/devices.ts';
import { prop, Rank } from '../../core/index.ts';
import type { SoundChoice } from './sound-card.ts';
import { DeviceSink } from './sound-devices.ts';

/** Plays sound through SDL2, which reaches the sound systems of macOS and Windows. */
export class SdlAudioSink extends DeviceSink.define({
  name: 'sdlaudiosink',
  summary: 'Plays sound through SDL2, on any system that has it',
  example: 'audiotestsrc num-buffers=20 ! sdlaudiosink',
  exampleNeeds: 'a sound card',
  rank: Rank.marginal,
  needs: [sdlSound],
  props: { device: prop.string({ doc: "The name of the device; by default, the system's choice" }) },
}) {
  protected override get choice(): SoundChoice {
    return { system: sdlSound.api, device: this.props.device };
  }
}
