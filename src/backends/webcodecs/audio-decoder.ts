import { Caps, MediaBuffer, SECOND, scale } from '../../core/index.ts';
import { descriptionOf } from '../../media/coded/codec-string.ts';
import { AudioInfo, packSamples, usualChannelMask } from '../../media/index.ts';
import { WebDecoder } from './decoder.ts';

/** Decodes sound. Each packet gives one run of samples, which is how those get their times and their trimming. */
export class WebAudioDecoder extends WebDecoder<AudioDecoderConfig, AudioDecoder> {
  protected readonly depth = 32;
  #packets: { pts: number | undefined; start: number; end: number }[] = [];
  #count = 0;
  /** How many samples of an encoder's delay are still to be dropped. */
  #skip = 0;
  #info: AudioInfo | undefined;

  protected async configure(codec: string): Promise<AudioDecoderConfig | undefined> {
    const { format } = this.request;
    const description = descriptionOf(format)?.slice();
    // The browser would drop Opus's delay again after each seek, so its header is made to state none.
    if (codec === 'opus') description?.fill(0, 10, 12);
    const config = { codec, description, sampleRate: format.rate ?? 48000, numberOfChannels: format.channels ?? 2 };
    return (await AudioDecoder.isConfigSupported(config)).supported ? config : undefined;
  }

  protected create(error: (error: Error) => void): AudioDecoder {
    const output = (sound: AudioData): void => {
      this.backlog.guard(() => this.#receive(sound));
      sound.close();
    };
    return new AudioDecoder({ output, error });
  }

  protected send(decoder: AudioDecoder, { pts, meta, data }: MediaBuffer): void {
    decoder.decode(new EncodedAudioChunk({ type: 'key', timestamp: this.#count, data }));
    // The first packet of Vorbis gives nothing.
    if (this.#count++ > 0 || this.request.format.codec !== 'vorbis')
      this.#packets.push({ pts, start: 0, end: 0, ...meta?.clip });
  }

  protected forget(): void {
    this.#packets = [];
    this.#count = this.#skip = 0;
  }

  #receive(sound: AudioData): void {
    const { pts, start = 0, end = 0 } = this.#packets.shift() ?? {};
    const { sampleRate: rate, numberOfChannels: channels, numberOfFrames } = sound;
    const frameOffset = Math.min(numberOfFrames, start || this.#skip);
    const frameCount = numberOfFrames - frameOffset - end;
    this.#skip = (start || this.#skip) - frameOffset;
    if (frameCount <= 0) return;
    if (this.#info?.rate !== rate || this.#info.channels !== channels) {
      const format = this.request.chooseSamples(['F32LE', 'S16LE', 'S32LE']);
      const mask = channels > 1 ? usualChannelMask(channels) : undefined;
      this.#info = new AudioInfo(
        Caps.of('audio/x-raw', { format, layout: 'interleaved', rate, channels, 'channel-mask': mask }),
      );
    }
    const [plane, samples] = [new Float32Array(frameCount), new Float64Array(frameCount * channels)];
    for (let planeIndex = 0; planeIndex < channels; planeIndex++) {
      sound.copyTo(plane, { planeIndex, frameOffset, frameCount, format: 'f32-planar' });
      for (let i = 0; i < frameCount; i++) samples[i * channels + planeIndex] = plane[i];
    }
    const bytes = new Uint8Array(frameCount * this.#info.bytesPerFrame);
    packSamples(samples, this.#info.format, bytes);
    const time = pts === undefined ? undefined : pts + scale(frameOffset, SECOND, rate);
    this.request.output(MediaBuffer.of(bytes, { pts: time }), this.#info.caps);
  }
}
