import { type Alias, BUILT_IN, definePlugin } from '../../core/index.ts';
import { AutoAudioSink, AutoAudioSrc, AutoVideoSink, AutoVideoSrc } from './auto-elements.ts';
import { FpsDisplaySink } from './fps-display-sink.ts';

/** A name that stands for an automatic element. The properties that it drops are about a mechanism that is not used. */
const standIn = (element: string, ...dropped: string[]): Alias => ({
  element,
  property: (name) => (dropped.includes(name) ? {} : undefined),
});

/** Elements that pick a device, and one that measures a sink. */
export const autodetect = definePlugin({
  name: 'autodetect',
  ...BUILT_IN,
  tier: 'good',
  description: 'Picks the devices that this machine has',
  elements: [AutoVideoSink, AutoAudioSink, AutoVideoSrc, AutoAudioSrc, FpsDisplaySink],
  aliases: {
    xvimagesink: standIn('autovideosink', 'synchronous', 'double-buffer', 'autopaint-colorkey', 'colorkey', 'device'),
    glimagesink: standIn('autovideosink', 'ignore-alpha'),
    gtksink: standIn('autovideosink', 'ignore-alpha'),
    osssink: standIn('autoaudiosink', 'device'),
    osssrc: standIn('autoaudiosrc', 'device'),
  },
});
