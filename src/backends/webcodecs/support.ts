// Which codecs this browser has. It can only be asked with a promise, so until it answers a codec is taken to be there.
import { Backend, MillraceError } from '../../core/index.ts';
import { USUAL_CODEC_STRINGS } from '../../media/coded/codec-string.ts';
import { CODECS, codecTitle } from '../../media/coded/codec-table.ts';

/** Which way a codec is used. */
export type Direction = 'decode' | 'encode';

/** The media type of each codec of still pictures, which go through a canvas. */
export const IMAGE_TYPES: Readonly<Record<string, string>> = {
  png: 'image/png',
  mjpeg: 'image/jpeg',
  webp: 'image/webp',
};

const answers = new Map<string, Promise<boolean>>();
const lacking = new Set<string>();

async function ask(direction: Direction, name: string): Promise<boolean> {
  if (name in IMAGE_TYPES) return typeof OffscreenCanvas === 'function' && typeof VideoFrame === 'function';
  const codec = USUAL_CODEC_STRINGS[name];
  if (CODECS.video.some(([other]) => other === name)) {
    const Coder = direction === 'decode' ? VideoDecoder : VideoEncoder;
    return (await Coder.isConfigSupported({ codec, width: 640, height: 480 })).supported === true;
  }
  if (direction === 'encode' && name !== 'opus' && name !== 'aac') return false;
  const description = name === 'flac' || name === 'vorbis' ? new Uint8Array(42) : undefined;
  const Coder = direction === 'decode' ? AudioDecoder : AudioEncoder;
  return (
    (await Coder.isConfigSupported({ codec, sampleRate: 48000, numberOfChannels: 2, description })).supported === true
  );
}

/** Whether this browser has a codec, by FFmpeg's name. */
export function hasCodec(direction: Direction, codec: string): Promise<boolean> {
  const key = `${direction} ${codec}`;
  const answer = answers.get(key) ?? ask(direction, codec).catch(() => false);
  answers.set(key, answer);
  return answer.then((isThere) => {
    if (!isThere) lacking.add(key);
    return isThere;
  });
}

/** The error for a codec that this browser lacks, perhaps only in one `form`. */
export function missingCodec(direction: Direction, codec: string, form?: string): MillraceError {
  const what = `${codecTitle(codec)}${form ? ` (${form})` : ''}`;
  return new MillraceError('missing-plugin', `this browser cannot ${direction} ${what}`, {
    hint: hintFor(direction, codec),
  });
}

function hintFor(direction: Direction, codec: string): string {
  if (globalThis.isSecureContext === false) return 'browsers give their codecs only to pages from https: or localhost';
  if (direction === 'decode') return `this browser has no decoder for ${codecTitle(codec)}; use another, or Node`;
  return `most browsers have ${CODECS.audio.some(([name]) => name === codec) ? 'opusenc' : 'vp8enc and vp9enc'}`;
}

/** What an element needs in order to be refused, and never plugged, where the browser lacks its codec. */
export function codecNeed(direction: Direction, codec: string): Backend<true> {
  const need = new Backend<true>(`${direction.slice(0, -1)}ing ${codecTitle(codec)}`);
  const load = async (): Promise<true> => {
    if (await hasCodec(direction, codec)) return true;
    throw missingCodec(direction, codec);
  };
  need.provide(load, { isInstalled: () => !lacking.has(`${direction} ${codec}`), hint: hintFor(direction, codec) });
  return need;
}
