import { definePlugin, VERSION } from '../../core/index.ts';

/** Receives streams from cameras and from session descriptions. */
export const rtsp = definePlugin({
  name: 'rtsp',
  version: VERSION,
  license: 'MIT',
  description: 'Receives streams from cameras and from session descriptions',
  elements: [],
});
