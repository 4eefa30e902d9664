import { codecBackend, type DecoderSession, type Options } from '../../backends/codecs.ts';
import { Decoder, takesFrames } from '../../base/index.ts';
import { after, BufferFlag, Caps, type MaybePromise, type MediaBuffer } from '../../core/index.ts';
import { type CodedFormat, formatOfCaps } from '../../media/coded/coded-format.ts';
import { extradataOf } from '../../media/coded/xiph.ts';
import type { AudioFormat } from '../../media/index.ts';

/** What tells one decoder from another. */
export interface Decoding {
  /** Which of the back end's decoders of the codec to use, if not its first. */
  implementation?: string | undefined;
  /** The format of samples to give when downstream takes any, if not the most faithful. */
  samples?: AudioFormat;
  /** Whether it takes a file's bytes with no caps. */
  takesFiles?: boolean;
}

/** Codecs whose three headers come as the first packets when the caps lack them. */
const HEADED = ['vorbis', 'theora'];

/** The base of the decoders that a back end does the work for. */
export abstract class CodedDecoder extends Decoder.define({ needs: [codecBackend] }) {
  protected abstract readonly decoding: Decoding;
  #input: { caps: Caps; format: CodedFormat; hasHeaders: boolean; isLive: boolean; headers: Uint8Array[] } | undefined;
  #session: DecoderSession | undefined;

  /** The back end's settings for its properties. */
  protected options(): Options {
    return {};
  }

  protected override get assumedCaps(): Caps | undefined {
    return this.decoding.takesFiles ? this.sinkPad.template.caps.fixate() : undefined;
  }

  protected override async open(caps: Caps): Promise<void> {
    this.#close();
    const format = formatOfCaps(caps.intersect(this.sinkPad.template.caps));
    const isLive = format.kind === 'video' && ((await this.sinkPad.peerQuery({ type: 'latency' }))?.isLive ?? false);
    this.#input = { caps, format, hasHeaders: caps.structure.has('streamheader'), isLive, headers: [] };
  }

  protected override decode(buffer: MediaBuffer): MaybePromise<void> {
    if (this.#input?.hasHeaders && buffer.flags & BufferFlag.header) return buffer.release();
    return this.#session ? this.#session.decode(buffer, this.isUnwanted(buffer)) : this.#start(buffer);
  }

  protected override drain(): MaybePromise<void> {
    return this.#session?.drain();
  }

  protected override discard(): MaybePromise<void> {
    return this.#session?.discard();
  }

  protected override onStop(): void {
    this.#close();
  }

  #close(): void {
    this.#session?.close();
    this.#session = this.#input = undefined;
  }

  #start(buffer: MediaBuffer): MaybePromise<void> {
    const input = this.#input;
    if (!input) return buffer.release();
    const { caps, format, headers, isLive } = input;
    if (!format.extradata && HEADED.includes(format.codec)) {
      headers.push(buffer.data.slice());
      format.extradata = extradataOf(format.codec, headers);
      return buffer.release();
    }
    const isFramed = caps.get('parsed') === true || caps.get('framed') === true || caps.structure.has('alignment');
    const opened = codecBackend.api.openDecoder({
      format,
      implementation: this.decoding.implementation,
      // Each thread that works on a picture of its own would delay a live stream by one.
      options: { thread_type: isLive ? 'slice' : undefined, ...this.options() },
      isUnframed:
        !isFramed &&
        !format.blockAlign &&
        this.sinkPad.segment.format === 'bytes' &&
        buffer.pts === undefined &&
        !format.codec.startsWith('pcm'),
      chooseSamples: (formats) => this.#chooseSamples(formats),
      keepsFrames: (frames) => takesFrames(this.srcPad, frames),
      output: (decoded, outputCaps) => this.output(decoded, outputCaps),
      damaged: (problem) => this.damaged(problem),
    });
    return after(opened, (session) => {
      this.#session = session;
      return this.decode(buffer);
    });
  }

  #chooseSamples(formats: readonly AudioFormat[]): AudioFormat {
    const wanted = this.srcPad.peerCaps();
    const choices = this.decoding.samples ? [this.decoding.samples, ...formats] : formats;
    return choices.find((format) => wanted.canIntersect(Caps.of('audio/x-raw', { format }))) ?? choices[0];
  }
}

/** The properties of GStreamer's decoders of pictures that are not built, or that mean nothing here. */
export const VIDEO_DECODER = {
  klass: 'Codec/Decoder/Video',
  srcCaps: 'video/x-raw',
  ignored: ['automatic-request-sync-point-flags', 'min-force-key-unit-interval'],
  unbuilt: ['automatic-request-sync-points', 'discard-corrupted-frames'],
} as const;

/** The same for decoders of sound. */
export const AUDIO_DECODER = {
  klass: 'Codec/Decoder/Audio',
  srcCaps: 'audio/x-raw,format={F32LE,S16LE,S32LE,S24_32LE,F64LE,U8},layout=interleaved',
  ignored: ['min-latency', 'tolerance'],
  unbuilt: ['plc'],
} as const;
