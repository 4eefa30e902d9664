/** The names of Node's elements, with spaces between them. The build fills it in. */
declare const NODE_ELEMENTS: string;

/** What does the same here. The first row that matches is used. */
const STAND_INS: readonly (readonly [name: RegExp, advice: string])[] = [
  [/^(file|fd|multifile)src$/, 'put a File, a Blob, a URL or a stream in its place'],
  [/^(file|fd|multifile)sink$/, 'use blobsink, or put a file handle, a URL or a stream in its place'],
  [/^(ximage|sdlvideo|page)sink$/, 'use autovideosink, or put a canvas in its place'],
  [/^(alsa|pulse|sdlaudio)sink$/, 'use autoaudiosink'],
  [/^(alsa|pulse)src$/, 'use autoaudiosrc'],
  [/^v4l2src$/, 'use autovideosrc'],
  [/^(vorbis|flac|lamemp3)enc$/, 'browsers encode sound with opusenc'],
];

/** What to say of an element that only Node has. */
export function adviseOn(name: string): string | undefined {
  if (!/^av(dec|enc)_/.test(name) && !NODE_ELEMENTS.split(' ').includes(name)) return undefined;
  const advice = STAND_INS.find(([pattern]) => pattern.test(name))?.[1];
  return `${name} runs only in Node${advice ? `; ${advice}` : ''}`;
}
