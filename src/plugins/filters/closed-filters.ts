/** FFmpeg's filters that are known to open no file, host or library, whatever their options. */
const CLOSED = new Set(
  `acompressor acontrast acopy acrossfade adeclick adeclip adelay aecho aeval aevalsrc afade afftdn aformat agate alimiter allpass
  alphaextract alphamerge amerge amix anoisesrc anull anullsrc apad aphaser aresample areverse aselect asetnsamples asetpts
  asetrate asplit atadenoise atempo atrim avgblur bandpass bandreject bass biquad blend boxblur bwdif channelmap channelsplit
  chorus chromakey color colorbalance colorchannelmixer colorkey colorlevels colorspace colortemperature compand concat
  convolution copy crop cropdetect deband deblock decimate deesser deflicker delogo drawbox drawgrid dynaudnorm edgedetect eq
  equalizer extractplanes extrastereo fade flanger format fps framerate framestep gblur geq gradfun hflip highpass highshelf
  histeq hqdn3d hstack hue join lenscorrection lowpass lowshelf lumakey lut lutrgb lutyuv median minterpolate mpdecimate negate
  nlmeans noise normalize null overlay pad pan perspective pixelize reverse rotate scale select setdar
  setparams setpts setsar silenceremove sine smartblur sobel speechnorm split stereotools tblend thumbnail tile tmix tpad
  transpose treble tremolo trim unsharp vflip vibrance vibrato vignette volume vstack xfade xstack yadif zoompan`.split(
    /\s+/,
  ),
);

/**
 * Each word of a graph that may name a filter which is not known to be closed. Quotes and escapes are dropped first, so
 * it finds more words than FFmpeg would take as names, and never fewer.
 */
export function doubtfulNames(graph: string): string[] {
  const words = [...graph.replace(/['\\]/g, '').matchAll(/(?:^|[,;\]])\s*(\w+)/g)].map(([, word]) => word);
  return words.filter((word) => !CLOSED.has(word));
}
