import { Backend, type Caps, type MaybePromise, type MediaBuffer } from '../core/index.ts';
import type { CodedFormat } from '../media/coded/coded-format.ts';
import type { AudioFormat } from '../media/index.ts';

/** Settings of one codec or container, by FFmpeg's names. One that is `undefined` keeps its default. */
export type Options = Readonly<Record<string, string | number | boolean | undefined>>;

/** What a decoder is to do, and where its results go. */
export interface DecoderRequest {
  format: CodedFormat;
  /** Which of several decoders of the codec to use, if the back end has it. */
  implementation?: string | undefined;
  options: Options;
  /** Whether buffers are pieces of a byte stream, and not whole packets. */
  isUnframed: boolean;
  /** Picks the format of samples, given those that the decoder can give, the most faithful first. */
  chooseSamples(formats: readonly AudioFormat[]): AudioFormat;
  /** Whether pictures may stay a browser's `VideoFrame`s, which would have these caps. */
  keepsFrames?(caps: Caps): boolean;
  /** Takes over a picture or some interleaved samples. `caps` is one object for as long as the format stays. */
  output(buffer: MediaBuffer, caps: Caps): void;
  /** Hears of a packet that could not be decoded. */
  damaged(problem: string): void;
}

/** Decodes one stream. One call is in flight at a time. */
export interface DecoderSession {
  /** Takes over a packet. The picture in one that is unwanted need not be decoded, unless others refer to it. */
  decode(packet: MediaBuffer, isUnwanted: boolean): MaybePromise<void>;
  /** Gives up all that it holds, and is then ready for more. */
  drain(): MaybePromise<void>;
  /** Drops all that it holds. */
  discard(): MaybePromise<void>;
  close(): void;
}

/** What an encoder is to do, and where its results go. */
export interface EncoderRequest {
  /** The raw format of the input. */
  caps: Caps;
  implementation: string;
  options: Options;
  /** Whether headers go into {@link EncoderSession.format} only, and not among the packets. */
  hasSeparateHeaders: boolean;
  /** The size to crop pictures to. */
  size?: { width: number; height: number } | undefined;
  /** How many channels to mix the sound down to. */
  channels?: 1 | undefined;
  /** Takes over a packet. */
  output(packet: MediaBuffer): void;
}

/** Encodes one stream. One call is in flight at a time. */
export interface EncoderSession {
  /** The format of the packets. After {@link EncoderSession.finish} its headers may say more, such as the length. */
  readonly format: CodedFormat;
  /** How much later than its input a packet may come, in nanoseconds. */
  readonly latency: number;
  /** Takes over a picture or some samples. */
  encode(buffer: MediaBuffer, isKeyForced: boolean): MaybePromise<void>;
  /** Changes settings between two pictures, for an encoder that looks at them again. */
  adjust(options: Options): void;
  /** Gives up all that it holds. Nothing more can be encoded. */
  finish(): MaybePromise<void>;
  close(): void;
}

/** Decoders and encoders. */
export interface Codecs {
  openDecoder(request: DecoderRequest): MaybePromise<DecoderSession>;
  openEncoder(request: EncoderRequest): MaybePromise<EncoderSession>;
}

/** The place of the back end that decodes and encodes. */
export const codecBackend: Backend<Codecs> = new Backend('codecs');
