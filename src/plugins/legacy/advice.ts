/** Elements of hardware and system vendors, with what does the same here. The first row that matches is used. */
const STAND_INS: readonly (readonly [name: RegExp, ours: string])[] = [
  [/(h264|avc).*enc|enc_h264/, 'x264enc'],
  [/(h265|hevc).*enc|enc_h265/, 'x265enc'],
  [/vp8.*enc/, 'vp8enc'],
  [/vp9.*enc/, 'vp9enc'],
  [/av1.*enc/, 'av1enc'],
  [/jpe?g.*enc/, 'jpegenc'],
  [/dec/, 'decodebin'],
  [/conv|scale|postproc|vpp|colorspace|transform/, 'videoconvertscale'],
  [/(up|down)load/, 'identity'],
];

const VENDOR =
  /^(nv|vaapi|va(?!lve)|omx|v4l2(?!src|sink)|msdk|qsv|amf|d3d1\d|vt(?=enc|dec)|mf(?=h26|vp9)|mpp|imx|cuda|gl(?!imagesink))/;

/** Elements for one system's devices, with the element that picks among ours. */
const DEVICES: readonly (readonly [name: RegExp, ours: string])[] = [
  [
    /^(wayland|gtkwayland|gtkgl|kms|fbdev|osxvideo|d3d\d*video|dfbvideo|qmlgl|vaapi|nv3d|nvegl(gles)?|nvoverlay)sink$/,
    'autovideosink',
  ],
  [/^(oss4|osxaudio|wasapi2?|directsound|jackaudio|openal|pipewire)sink$/, 'autoaudiosink'],
  [/^(oss4|osxaudio|wasapi2?|directsound|jackaudio|openal)src$/, 'autoaudiosrc'],
  [/^(v4l|avfvideo|ksvideo|mfvideo|dshowvideo|libcamera|rpicam|nvarguscamera)src$/, 'autovideosrc'],
  [/^pipewiresrc$/, 'pulsesrc, v4l2src or ximagesrc'],
];

/** GStreamer's elements that Millrace does not have, by what they are for. */
const NOT_BUILT: readonly (readonly [name: RegExp, what: string])[] = [
  [/^v4l2?sink$/, 'writing to video devices'],
  [/^srt(client|server)?(sink|src)$/, 'SRT'],
  [/^(webrtc|whip|whep)/, 'WebRTC'],
  [/^dash(demux2?|sink)$/, 'DASH'],
];

/** What to say of a name that is an element of GStreamer but not of Millrace. */
export function adviseOn(name: string): string | undefined {
  const automatic = DEVICES.find(([pattern]) => pattern.test(name))?.[1];
  if (automatic) return `${name} is not built; use ${automatic}`;
  const ours = VENDOR.test(name) ? STAND_INS.find(([pattern]) => pattern.test(name))?.[1] : undefined;
  if (ours) return `${name} needs a vendor's hardware or library; use ${ours}`;
  const purpose = NOT_BUILT.find(([pattern]) => pattern.test(name))?.[1];
  return purpose && `${name} is not built: Millrace has no elements for ${purpose}`;
}
