import { Probability, type TypeFinder, type TypeGuess } from '../../core/index.ts';
import { findAudioFrames } from '../../media/signatures/audio-frames.ts';
import {
  findBitmap,
  findByMagic,
  findIsoMedia,
  findMatroska,
  findOgg,
  findProgramStream,
  findTransportStream,
} from '../../media/signatures/containers.ts';
import { findMultipart, findPlaylist } from '../../media/signatures/streaming.ts';
import { findAv1, findVideoStream } from '../../media/signatures/video-streams.ts';

/** Tells text, so that an error can say what a file is when it is no media. */
function findText(head: Uint8Array): TypeGuess | undefined {
  const sample = head.subarray(0, 1024);
  if (sample.some((byte) => byte < 9 || (byte > 13 && byte < 27))) return undefined;
  const text = new TextDecoder().decode(sample).trimStart();
  if (/^(<!doctype html|<html)/i.test(text)) return { caps: 'text/html', probability: Probability.nearlyCertain };
  const isUriList = /^(#.*\s+)*[a-z][a-z\d+.-]+:\/\/\S+\s*$/i.test(text);
  return isUriList
    ? { caps: 'text/uri-list', probability: Probability.likely }
    : { caps: 'text/plain', probability: Probability.possible - 1 };
}

/** The built-in type finders. Of two that are equally sure the later wins, so the most exact come last. */
export const typeFinders: readonly TypeFinder[] = [
  { name: 'text', find: findText },
  { name: 'audio-frames', find: findAudioFrames },
  { name: 'video-stream', find: findVideoStream },
  { name: 'av1', find: findAv1 },
  { name: 'mpeg-ts', find: findTransportStream },
  { name: 'mpeg-ps', find: findProgramStream },
  { name: 'iso-media', find: findIsoMedia },
  { name: 'matroska', find: findMatroska },
  { name: 'ogg', find: findOgg },
  { name: 'bmp', find: findBitmap },
  { name: 'multipart', find: findMultipart },
  { name: 'hls', find: findPlaylist },
  { name: 'magic', find: findByMagic },
];
