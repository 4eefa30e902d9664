import type { Codecs } from '../codecs.ts';
import { WebAudioDecoder } from './audio-decoder.ts';
import { openAudioEncoder } from './audio-encoder.ts';
import { openImageEncoder } from './image-encoder.ts';
import { IMAGE_TYPES } from './support.ts';
import { WebVideoDecoder } from './video-decoder.ts';
import { openVideoEncoder } from './video-encoder.ts';

/** The browser's own codecs. */
export const browserCodecs: Codecs = {
  openDecoder: (request) => new (request.format.kind === 'video' ? WebVideoDecoder : WebAudioDecoder)(request),
  openEncoder(request) {
    const codec = request.implementation.replace(/^lib/, '');
    if (codec in IMAGE_TYPES) return openImageEncoder(request, codec);
    return request.caps.name === 'video/x-raw' ? openVideoEncoder(request) : openAudioEncoder(request);
  },
};
