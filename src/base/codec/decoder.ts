import {
  after,
  BufferFlag,
  type Caps,
  type DownstreamEvent,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  type Pad,
  prop,
  SECOND,
  scale,
  type UpstreamEvent,
} from '../../core/index.ts';
import { AudioInfo } from '../../media/index.ts';
import { Lateness } from '../flow-control/lateness.ts';
import { AudioTimeline } from './audio-timeline.ts';
import { Codec } from './codec.ts';

/** What a decoder knows of the stream since the latest flush. */
class DecodedStream {
  isDiscont = true;
  /** Where the last picture ended, for one that has no time. */
  nextTime: number | undefined = undefined;
  /** In reverse, the outputs of one segment, which leave last first. */
  reversed: [buffer: MediaBuffer, caps: Caps][] = [];
  errorsInRow = 0;
  firstError: string | undefined = undefined;
  hasOutput = false;
  /** Whether packets were left out while nothing took the output, so that decoding must go on from a key unit. */
  hasSkipped = false;
}

/** The base of decoders. It owns times, clipping to the segment, reverse playback, trick modes, late pictures and damaged data. */
export abstract class Decoder extends Codec.define({
  klass: 'Codec/Decoder',
  props: {
    qos: prop.boolean({ default: true, doc: 'Whether to skip pictures that would reach the sink too late' }),
    maxErrors: prop.int({
      min: -1,
      default: -1,
      doc: 'How many packets in a row may be damaged before that is an error; -1 is no limit',
    }),
  },
}) {
  readonly #lateness = new Lateness(this);
  #stream = new DecodedStream();
  #format: { caps: Caps; audio: AudioTimeline | undefined; pictureDuration: number | undefined } | undefined =
    undefined;

  /**
   * Takes over one packet, and calls {@link Decoder.output} for each picture or run of samples that is ready. For audio it
   * leaves out the samples that `meta.clip` names.
   */
  protected abstract decode(buffer: MediaBuffer): MaybePromise<void>;

  /** Passes on what was decoded. Give the same `caps` object for as long as the format stays. */
  protected output(decoded: MediaBuffer, caps: Caps): void {
    const stream = this.#stream;
    stream.hasOutput = true;
    stream.errorsInRow = 0;
    const buffer = this.#clip(decoded, caps);
    if (!buffer) return;
    if (this.segment.rate < 0) stream.reversed.push([buffer, caps]);
    else this.#send(buffer, caps);
  }

  /** Whether the picture in a packet will not be shown, so that it need not be decoded unless others refer to it. */
  protected isUnwanted(packet: MediaBuffer): boolean {
    const isEarly =
      packet.duration !== undefined &&
      this.segment.format === 'time' &&
      (packet.end ?? this.segment.start + 1) <= this.segment.start;
    return isEarly || (this.props.qos && this.#lateness.isLate(packet, this.segment));
  }

  /** Reports a packet that could not be decoded. The first is a warning, and more than `max-errors` in a row throw. */
  protected damaged(problem: string): void {
    const stream = this.#stream;
    const { maxErrors } = this.props;
    if (maxErrors >= 0 && ++stream.errorsInRow > maxErrors)
      throw new MillraceError('decode-failed', `${this} cannot decode the stream: ${problem}`);
    if (stream.firstError === undefined) this.warn('decode-failed', `${this} skips damaged data: ${problem}`);
    stream.firstError ??= problem;
    stream.isDiscont = true;
  }

  /** @internal */
  protected override process(buffer: MediaBuffer): MaybePromise<void> {
    const stream = this.#stream;
    stream.hasSkipped ||= this.isUnlinked;
    if (this.isUnlinked || (!buffer.isKeyUnit && (stream.hasSkipped || this.segment.keyUnitsOnly)))
      return buffer.release();
    if (!stream.hasSkipped) return this.decode(buffer);
    stream.hasSkipped = false;
    stream.isDiscont = true;
    return after(this.discard(), () => this.decode(buffer));
  }

  /** @internal */
  protected override processEvent(event: DownstreamEvent): MaybePromise<void> {
    const stream = this.#stream;
    if (event.type !== 'segment' && event.type !== 'segment-done' && event.type !== 'eos') return this.forward(event);
    return after(this.finishWork(), () => {
      for (const [buffer, caps] of stream.reversed.splice(0).reverse()) this.#send(buffer, caps);
      if (event.type === 'eos' && stream.firstError && !stream.hasOutput && !this.isInterrupted) {
        throw new MillraceError('decode-failed', `${this} could decode none of the stream: ${stream.firstError}`);
      }
      if (event.type !== 'segment') return this.forward(event);
      this.segment = event.segment.format === 'time' ? event.segment : this.segment;
      stream.nextTime = undefined;
      this.#format?.audio?.reset();
      return this.forward({ type: 'segment', segment: this.segment });
    });
  }

  /** @internal */
  protected override resetStream(): void {
    for (const [buffer] of this.#stream.reversed) buffer.release();
    this.#stream = new DecodedStream();
    this.#format = undefined;
    this.#lateness.reset();
  }

  protected override onUpstreamEvent(event: UpstreamEvent, pad: Pad): MaybePromise<boolean> {
    if (event.type === 'qos') this.#lateness.note(event);
    return super.onUpstreamEvent(event, pad);
  }

  #send(buffer: MediaBuffer, caps: Caps): void {
    if (this.props.qos && caps.name === 'video/x-raw' && this.#lateness.drops(buffer, this.segment)) return;
    if (this.#stream.isDiscont) buffer.flags |= BufferFlag.discont;
    this.#stream.isDiscont = false;
    this.send(buffer, caps);
  }

  /** Fills in a buffer's times, and cuts it to the segment. */
  #clip(buffer: MediaBuffer, caps: Caps): MediaBuffer | undefined {
    if (this.#format?.caps !== caps) {
      const rate = caps.structure.fraction('framerate');
      const audio = caps.name === 'audio/x-raw' ? new AudioTimeline(new AudioInfo(caps)) : undefined;
      this.#format = {
        caps,
        audio,
        pictureDuration: rate?.numerator ? scale(SECOND, rate.denominator, rate.numerator) : undefined,
      };
    }
    const { audio, pictureDuration } = this.#format;
    const { segment } = this;
    const stream = this.#stream;
    buffer.dts = undefined;
    if (audio) audio.stamp(buffer, stream.nextTime ?? segment.start);
    buffer.pts ??= stream.nextTime ?? segment.start;
    buffer.duration ??= pictureDuration;
    stream.nextTime = buffer.end;
    if (audio) return audio.info.clip(buffer, segment);
    const span = segment.clip(buffer.pts, buffer.end);
    // Rounded times can leave a sliver of the picture before the segment inside it.
    const isSliver =
      span && buffer.pts < segment.start && span[1] - span[0] < Math.min(SECOND / 1000, (buffer.duration ?? 0) / 8);
    if (!span || isSliver) return void buffer.release();
    buffer.pts = span[0];
    if (buffer.duration !== undefined) buffer.duration = span[1] - span[0];
    return buffer;
  }
}
