// Turns the settings of FFmpeg's encoders of pictures into those of the browser's.
import { h264String, USUAL_CODEC_STRINGS } from '../../media/coded/codec-string.ts';
import type { VideoInfo } from '../../media/index.ts';
import type { EncoderRequest, Options } from '../codecs.ts';

/** The codec of each of FFmpeg's encoders that the browser stands in for. */
export const VIDEO_ENCODERS: Readonly<Record<string, string>> = {
  libx264: 'h264',
  libx265: 'hevc',
  libvpx: 'vp8',
  'libvpx-vp9': 'vp9',
  libsvtav1: 'av1',
};

/** The profiles of H.264 to try for each that may be asked for. A decoder of each later one takes the earlier. */
const H264_PROFILES: Readonly<Record<string, number[]>> = { baseline: [66], main: [77, 66], high: [100, 77, 66] };
/** About what a picture costs at x264's usual quality of 23. Six steps of that scale halve it. */
const BITS_PER_PIXEL = 0.1;

/** The options, with those that are packed into one string among them. */
export function unpacked(options: Options): Options {
  const parts = ['x264opts', 'x265-params', 'svtav1-params'].flatMap((name) => String(options[name] ?? '').split(':'));
  return { ...Object.fromEntries(parts.map((part) => part.split('='))), ...options };
}

/** Browsers hold a bit rate and not a quality, so a quality is turned into the rate that it usually takes. */
function bitrateOf(codec: string, { b, maxrate, crf, qp }: Options, pixelRate: number): number {
  const quantizer = Number(crf ?? qp) * (codec === 'h264' || codec === 'hevc' ? 1 : 51 / 63);
  const usual = pixelRate * BITS_PER_PIXEL * 2 ** ((23 - Math.max(10, quantizer)) / 6);
  const bounds = [b, maxrate, usual].map(Number).filter((rate) => rate > 0);
  return Math.round(bounds.length > 0 ? Math.min(...bounds) : pixelRate * BITS_PER_PIXEL);
}

/** The configurations that would do for a request, the best first. */
export function configsFor(request: EncoderRequest, info: VideoInfo): VideoEncoderConfig[] {
  const codec = VIDEO_ENCODERS[request.implementation];
  const options = unpacked(request.options);
  const { width, height } = request.size ?? info;
  const framerate = Number(info.framerate) || 30;
  const form = { format: request.hasSeparateHeaders ? 'avc' : 'annexb' } as const;
  const config = {
    ...{ width, height, framerate },
    bitrate: bitrateOf(codec, options, width * height * framerate),
    bitrateMode: options.minrate ? 'constant' : 'variable',
    // In this mode an encoder may drop pictures to hold its rate, so only those who ask for no delay get it.
    latencyMode: /zerolatency/.test(String(options.tune)) || options['pred-struct'] ? 'realtime' : 'quality',
    ...(codec === 'h264' ? { avc: form } : codec === 'hevc' ? { hevc: form } : {}),
  } as const;
  if (codec !== 'h264') return [{ ...config, codec: USUAL_CODEC_STRINGS[codec] }];
  const level = Math.round(Number(options.level) * 10) || undefined;
  return (H264_PROFILES[String(options.profile ?? 'high')] ?? []).map((profile) => ({
    ...config,
    codec: h264String(profile, width, height, framerate, level),
  }));
}
