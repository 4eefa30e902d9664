import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { AlsaSink, AlsaSrc } from './alsa.ts';
import { CdParanoiaSrc } from './cd-src.ts';
import { PageSink } from './page-sink.ts';
import { deviceProviders } from './providers.ts';
import { PulseSink, PulseSrc } from './pulse.ts';
import { SdlAudioSink } from './sdl-audio-sink.ts';
import { V4l2Src } from './v4l2-src.ts';
import { SdlVideoSink, XImageSink } from './windows.ts';
import { XImageSrc } from './x-image-src.ts';

/** Sound cards, windows, screens, cameras and CD drives. */
export const devices = definePlugin({
  name: 'devices',
  ...BUILT_IN,
  tier: 'good',
  description: 'Sound cards, windows, screens, cameras and CD drives',
  elements: [
    AlsaSink,
    AlsaSrc,
    PulseSink,
    PulseSrc,
    SdlAudioSink,
    XImageSink,
    SdlVideoSink,
    PageSink,
    XImageSrc,
    V4l2Src,
    CdParanoiaSrc,
  ],
  aliases: { cdiocddasrc: 'cdparanoiasrc', cdparanoia: 'cdparanoiasrc' },
  deviceProviders,
});
