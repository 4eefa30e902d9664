import type { Codecs } from '../../codecs.ts';
import { AudioEncoder } from './audio-encoder.ts';
import { AvDecoder } from './decoder.ts';
import { VideoEncoder } from './video-encoder.ts';

/** Codecs from libavcodec. */
export const avCodecs: Codecs = {
  openDecoder: (request) => new AvDecoder(request),
  openEncoder: (request) => new (request.caps.name === 'video/x-raw' ? VideoEncoder : AudioEncoder)(request).open(),
};
