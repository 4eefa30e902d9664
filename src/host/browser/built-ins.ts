import { BUILT_IN, definePlugin, type ElementClass, type Plugin } from '../../core/index.ts';
import { FRAME_CAPS } from '../../media/video/frame-caps.ts';
import { app } from '../../plugins/app/index.ts';
import { audio } from '../../plugins/audio/index.ts';
import { AutoVideoSink, AutoVideoSrc } from '../../plugins/autodetect/auto-elements.ts';
import { FpsDisplaySink } from '../../plugins/autodetect/fps-display-sink.ts';
import { autodetect } from '../../plugins/autodetect/index.ts';
import { webCodecs } from '../../plugins/codecs/web.ts';
import { containers } from '../../plugins/containers/index.ts';
import { flow } from '../../plugins/flow/index.ts';
import { wrapStream } from '../../plugins/io/streams.ts';
import { parsers } from '../../plugins/parsers/index.ts';
import { playback } from '../../plugins/playback/index.ts';
import { webVideo } from '../../plugins/video/web.ts';
import { web } from '../../plugins/web/index.ts';
import { wrappers } from '../../plugins/wrappers/index.ts';
import { adviseOn } from './advice.ts';

/** A plugin with only the elements that pass a test. */
const only = <P extends Plugin>(plugin: P, isKept: (name: string) => boolean): P => ({
  ...plugin,
  elements: plugin.elements.filter(({ definition }) => isKept(definition.name)),
});

const caps = `video/x-raw; ${FRAME_CAPS}`;
const automatic: ElementClass[] = [
  class extends AutoVideoSink.define({ name: 'autovideosink', caps }) {},
  class extends AutoVideoSrc.define({ name: 'autovideosrc', caps }) {},
  class extends FpsDisplaySink.define({ name: 'fpsdisplaysink', defaults: { textOverlay: false } }) {},
];

/** The plugins that browsers have. A later element replaces an earlier one of the same name. */
export const builtIns = [
  definePlugin({ name: 'io', ...BUILT_IN, tier: 'base', elements: [], wrap: wrapStream, adviseOn }),
  flow,
  app,
  playback,
  audio,
  only(webVideo, (name) => name !== 'gdkpixbufoverlay'),
  parsers,
  wrappers,
  webCodecs,
  only(containers, (name) => /^(qt|mp4|matroska|webm|ogg|ts|mpegts)(de)?mux$/.test(name)),
  { ...autodetect, elements: [...autodetect.elements, ...automatic] } as unknown as typeof autodetect,
  web,
] as const;
