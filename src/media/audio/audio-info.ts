import {
  type Caps,
  checkLimit,
  MediaBuffer,
  MillraceError,
  SECOND,
  type Segment,
  scale,
  scaleRound,
} from '../../core/index.ts';
import { AUDIO_FORMATS, type AudioFormatInfo, audioFormatInfo } from './formats.ts';

/** The facts of a raw audio format, read from fixed caps. A frame is one sample of every channel. */
export class AudioInfo {
  readonly caps: Caps;
  readonly format: AudioFormatInfo;
  readonly rate: number;
  readonly channels: number;
  /** GStreamer's bits for the positions of the channels, if the caps give them. */
  readonly channelMask: bigint | undefined;
  /** Whether a buffer holds all of its first channel, then all of its second, and so on. */
  readonly isPlanar: boolean;
  readonly bytesPerFrame: number;

  /** Throws if the caps lack the format, the rate or the channels, or pass a limit. */
  constructor(caps: Caps) {
    const { structure } = caps;
    const format = audioFormatInfo(structure.string('format') ?? '');
    const [rate = 0, channels = 0] = [structure.number('rate'), structure.number('channels')];
    if (structure.name !== 'audio/x-raw' || !format || rate < 1 || channels < 1) {
      throw new MillraceError(
        'not-negotiated',
        `raw audio needs a format, a rate and channels, and these caps are ${caps}`,
        {
          hint: format ? undefined : `the formats are ${AUDIO_FORMATS.join(', ')}`,
        },
      );
    }
    checkLimit('sampleRate', rate, 'the sample rate');
    checkLimit('channels', channels, 'the number of channels');
    const mask = structure.get('channel-mask');
    this.caps = caps;
    this.format = format;
    this.rate = rate;
    this.channels = channels;
    this.channelMask = typeof mask === 'bigint' ? mask : undefined;
    this.isPlanar = structure.string('layout') === 'non-interleaved';
    this.bytesPerFrame = format.bytes * channels;
  }

  /** The time of frame `n`. */
  timeOf(n: number): number {
    return scale(n, SECOND, this.rate);
  }

  /** The frame nearest to a time. */
  frameAt(time: number): number {
    return scaleRound(time, this.rate, SECOND);
  }

  framesIn(buffer: MediaBuffer): number {
    return Math.floor(buffer.size / this.bytesPerFrame);
  }

  /** Takes over a buffer, and gives its frames from `start` up to `end`, with times and offsets to match. */
  cut(buffer: MediaBuffer, start: number, end: number): MediaBuffer {
    const frames = this.framesIn(buffer);
    if (start === 0 && end === frames) return buffer;
    const part = this.isPlanar
      ? this.#cutPlanes(buffer, start, end)
      : buffer.slice(start * this.bytesPerFrame, end * this.bytesPerFrame);
    const { pts, offset } = buffer;
    part.assign(buffer);
    part.pts = pts === undefined ? pts : pts + this.timeOf(start);
    part.dts = undefined;
    part.duration = this.timeOf(end) - this.timeOf(start);
    part.offset = offset === undefined ? offset : offset + start;
    part.offsetEnd = offset === undefined ? offset : offset + end;
    buffer.release();
    return part;
  }

  /** Takes over a buffer, and gives the part of it that lies in a segment, to the sample, if any does. */
  clip(buffer: MediaBuffer, { format, start, stop }: Segment): MediaBuffer | undefined {
    const { pts } = buffer;
    if (pts === undefined || format !== 'time') return buffer;
    const frames = this.framesIn(buffer);
    const first = pts >= start ? 0 : this.frameAt(start - pts);
    const last = stop === undefined ? frames : Math.min(frames, this.frameAt(stop - pts));
    if (first >= last) {
      buffer.release();
      return undefined;
    }
    const part = this.cut(buffer, first, last);
    part.pts = Math.max(part.pts ?? start, start);
    return part;
  }

  #cutPlanes(buffer: MediaBuffer, start: number, end: number): MediaBuffer {
    const { bytes } = this.format;
    const [from, to] = [this.framesIn(buffer) * bytes, (end - start) * bytes];
    const data = new Uint8Array(to * this.channels);
    for (let channel = 0; channel < this.channels; channel++) {
      data.set(buffer.data.subarray(channel * from + start * bytes, channel * from + end * bytes), channel * to);
    }
    return MediaBuffer.of(data);
  }
}
