// The build swaps this module for the manifests of these plugins, so that each is loaded only when it is used.
import { app } from '../../plugins/app/index.ts';
import { audio } from '../../plugins/audio/index.ts';
import { autodetect } from '../../plugins/autodetect/index.ts';
import { codecs } from '../../plugins/codecs/index.ts';
import { containers } from '../../plugins/containers/index.ts';
import { devices } from '../../plugins/devices/index.ts';
import { filters } from '../../plugins/filters/index.ts';
import { flow } from '../../plugins/flow/index.ts';
import { io } from '../../plugins/io/index.ts';
import { legacy } from '../../plugins/legacy/index.ts';
import { net } from '../../plugins/net/index.ts';
import { parsers } from '../../plugins/parsers/index.ts';
import { playback } from '../../plugins/playback/index.ts';
import { rtp } from '../../plugins/rtp/index.ts';
import { rtsp } from '../../plugins/rtsp/index.ts';
import { text } from '../../plugins/text/index.ts';
import { threading } from '../../plugins/threads/index.ts';
import { tracers } from '../../plugins/tracers/index.ts';
import { udp } from '../../plugins/udp/index.ts';
import { video } from '../../plugins/video/index.ts';
import { wrappers } from '../../plugins/wrappers/index.ts';

/** The plugins that Node has. Each is named for its folder. */
export const builtIns = [
  flow,
  io,
  app,
  playback,
  audio,
  video,
  text,
  filters,
  parsers,
  wrappers,
  codecs,
  containers,
  rtp,
  rtsp,
  udp,
  net,
  devices,
  autodetect,
  threading,
  tracers,
  legacy,
] as const;
