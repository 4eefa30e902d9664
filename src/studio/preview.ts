import { type Scaler, scalers } from '../backends/scaler.ts';
import { Caps, type MediaBuffer } from '../core/index.ts';
import { AudioInfo, colorimetryOf, unpackSamples, VideoInfo } from '../media/index.ts';
import type { Glimpse } from './protocol.ts';

const BOUNDS = { width: 384, height: 216, frames: 768, channels: 8 };

function glimpseOfSound(buffer: MediaBuffer, info: AudioInfo): Glimpse {
  const frames = info.framesIn(buffer);
  const samples = new Float64Array(frames * info.channels);
  unpackSamples(buffer.data, info.format, samples);
  const channel = (_: unknown, index: number): number[] =>
    Array.from({ length: Math.min(frames, BOUNDS.frames) }, (_, frame) => {
      const sample = samples[info.isPlanar ? index * frames + frame : frame * info.channels + index];
      return Math.round(sample * 1000) / 1000;
    });
  return { channels: Array.from({ length: Math.min(info.channels, BOUNDS.channels) }, channel) };
}

/** The format of the small picture, which has square pixels. */
function thumbnailOf({ width, height, pixelAspectRatio: { numerator, denominator } }: VideoInfo): VideoInfo {
  const shown = (width * numerator) / denominator;
  const factor = Math.min(1, BOUNDS.width / shown, BOUNDS.height / height);
  const [across, down] = [shown, height].map((side) => Math.max(1, Math.round(side * factor)));
  return new VideoInfo(Caps.parse(`video/x-raw,format=RGBA,width=${across},height=${down}`));
}

/** Holds the latest raw buffer of one link, and makes a glimpse of it when asked. The stream never waits for it. */
export class Preview {
  #latest: { buffer: MediaBuffer; caps: Caps } | undefined;
  #converter: { caps: Caps; scaler: Scaler; output: VideoInfo } | undefined;
  #work: Promise<unknown> | undefined;

  /** The buffer stays the caller's. */
  offer(buffer: MediaBuffer, caps: Caps): void {
    this.#latest?.buffer.release();
    this.#latest = { buffer: buffer.share(), caps };
  }

  /** Gives nothing if no buffer has come since the last call, or that call has not finished. */
  async take(): Promise<Glimpse | undefined> {
    if (!this.#latest || this.#work) return undefined;
    const { buffer, caps } = this.#latest;
    this.#latest = undefined;
    const work = this.#glimpse(buffer, caps);
    this.#work = work;
    try {
      return await work;
    } finally {
      buffer.release();
      this.#work = undefined;
    }
  }

  async close(): Promise<void> {
    this.#latest?.buffer.release();
    this.#latest = undefined;
    await this.#work?.catch(() => {});
    this.#closeConverter();
  }

  #closeConverter(): void {
    this.#converter?.scaler.close();
    this.#converter = undefined;
  }

  async #glimpse(buffer: MediaBuffer, caps: Caps): Promise<Glimpse> {
    if (caps.name === 'audio/x-raw') return glimpseOfSound(buffer, new AudioInfo(caps));
    if (this.#converter?.caps !== caps) {
      this.#closeConverter();
      const info = new VideoInfo(caps);
      const [colorimetry, output] = [colorimetryOf(info), thumbnailOf(info)];
      const { transfer, primaries } = colorimetry;
      const scaler = await (await scalers.load()).open({
        input: { info, colorimetry },
        output: { info: output, colorimetry: { ...colorimetryOf(output), transfer, primaries } },
        kernel: 'area',
        dither: 'none',
        threads: 1,
      });
      this.#converter = { caps, scaler, output };
    }
    const { scaler, output } = this.#converter;
    const small = await scaler.scale(buffer);
    const pixels = Buffer.from(output.pack(small).buffer).toString('base64');
    small.release();
    return { width: output.width, height: output.height, pixels };
  }
}
