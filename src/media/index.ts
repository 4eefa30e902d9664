// Raw audio and video layouts. Bitstream and wire formats are imported from their own modules.
export { AudioInfo } from './audio/audio-info.ts';
export {
  CHANNEL_POSITIONS,
  fromWaveMask,
  maskOf,
  positionsOf,
  toWaveMask,
  usualChannelMask,
} from './audio/channels.ts';
export type { AudioInput, AudioOutput, AudioPeriods } from './audio/device-streams.ts';
export {
  AUDIO_FORMATS,
  type AudioFormat,
  type AudioFormatInfo,
  audioFormatInfo,
  rawAudioCaps,
} from './audio/formats.ts';
export { mixMatrix } from './audio/mix-matrix.ts';
export { packSamples, unpackSamples } from './audio/packing.ts';
export { NUMERIC_AUDIO_FORMATS, peakOf, readSamples, type Samples, writeSamples } from './audio/samples.ts';
export { type Colorimetry, colorimetryOf, parseColorimetry, printColorimetry, yuvCoding } from './video/colorimetry.ts';
export {
  type Component,
  rawVideoCaps,
  VIDEO_FORMATS,
  type VideoFormat,
  type VideoFormatInfo,
  videoFormatInfo,
} from './video/formats.ts';
export { copyPlanes, type PictureLayout, PictureMemory, type Plane, planesIn } from './video/picture.ts';
export { Palette, type Pixel, writeRow } from './video/pixels.ts';
export { around, blockOf, overlapOf, type Rectangle, windowOf } from './video/rectangle.ts';
export { VideoInfo } from './video/video-info.ts';
