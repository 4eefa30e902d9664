import type { AggregatorInput } from '../../base/index.ts';
import { BufferFlag, type MediaBuffer, type PropValues, prop } from '../../core/index.ts';
import { blockOf, VideoInfo } from '../../media/index.ts';
import type { Layer } from './canvas.ts';
import { Sprite } from './sprite.ts';

const position = (doc: string) => prop.int({ default: 0, controllable: true, doc });
const size = (doc: string) => prop.int({ default: -1, controllable: true, doc: `${doc}; -1 is the picture's own` });

/** The properties of each input of a compositor. */
export const MIXER_PAD_PROPS = {
  xpos: position('How far right of the left edge the picture starts'),
  ypos: position('How far below the top edge the picture starts'),
  width: size('The width to scale to'),
  height: size('The height to scale to'),
  alpha: prop.number({ min: 0, max: 1, default: 1, controllable: true, doc: 'How opaque the picture is' }),
  zorder: prop.uint({ default: 0, controllable: true, doc: 'Higher is nearer the front; a new input starts in front' }),
  operator: prop.enum({
    values: ['source', 'over', 'add'],
    default: 'over',
    controllable: true,
    doc: 'Whether the picture replaces what is under it, lies over it, or also adds its alpha to it',
  }),
  sizingPolicy: prop.enum({
    values: ['none', 'keep-aspect-ratio'],
    default: 'none',
    controllable: true,
    doc: 'Whether the picture is stretched to the width and height, or fitted inside them',
  }),
  repeatAfterEos: prop.boolean({
    default: false,
    controllable: true,
    doc: 'Whether the last picture stays until every input has ended',
  }),
  maxLastBufferRepeat: prop.uint64({
    default: 2 ** 64,
    doc: 'How long a picture stays past its end when the next is late, in nanoseconds',
  }),
};

/** A stretch of running time. */
export interface Span {
  start: number;
  end: number;
}

/** Containers round times to milliseconds, which must not make a picture early or late by a whole frame. */
const SLACK = 1_000_000;

/** One input of a compositor: which of its pictures shows, and where. */
export class MixerInput {
  readonly queue: AggregatorInput;
  readonly props: PropValues<typeof MIXER_PAD_PROPS>;
  /** The format of the next picture. */
  info: VideoInfo | undefined;
  hasHadData = false;
  #current: (Span & { buffer: MediaBuffer; info: VideoInfo }) | undefined;
  #sprite: Sprite | undefined;

  constructor(queue: AggregatorInput) {
    this.queue = queue;
    this.props = queue.pad.props as MixerInput['props'];
    this.info = queue.caps && new VideoInfo(queue.caps);
  }

  /** When the next picture shows. One with no time follows the last, and one with no length lasts a frame. */
  nextSpan(frame: Span): Span | undefined {
    const buffer = this.queue.peek();
    if (!buffer) return undefined;
    const { segment } = this.queue;
    const length = buffer.duration ?? (this.info?.framerate.numerator ? this.info.timeOf(1) : frame.end - frame.start);
    if (buffer.pts === undefined) {
      const start = this.#current?.end ?? frame.start;
      return { start, end: start + length };
    }
    const [a, b] = [segment.extendRunningTime(buffer.pts), segment.extendRunningTime(buffer.pts + length)];
    return { start: Math.min(a, b), end: Math.max(a, b) };
  }

  /** Passes the next picture if it is over before `frame`, and says whether it did. */
  skip(frame: Span): boolean {
    const span = this.nextSpan(frame);
    if (!span || span.end > frame.start + slackOf(frame) || span.start >= frame.start) return false;
    this.#take(span);
    return true;
  }

  /** Moves on to the next picture if it starts before `frame` ends. */
  advance(frame: Span): void {
    const span = this.nextSpan(frame);
    if (span && span.start < frame.end - slackOf(frame)) this.#take(span);
  }

  /** Whether the picture that it has lasts into `frame`. */
  lastsInto(frame: Span): boolean {
    return this.#current !== undefined && this.#current.end > frame.start + slackOf(frame);
  }

  /** The size that its properties ask for, among pixels of the shape `pixel`. */
  sizeOf(info: VideoInfo, pixel: number, isZeroUnscaled: boolean): { width: number; height: number } {
    const asked = (value: number, own: number): number => (value < 0 || (value === 0 && isZeroUnscaled) ? own : value);
    const [width, height] = [asked(this.props.width, info.width), asked(this.props.height, info.height)];
    if (this.props.sizingPolicy !== 'none' && this.props.width > 0 && this.props.height > 0) return { width, height };
    return { width: Math.round((width * Number(info.pixelAspectRatio)) / pixel), height };
  }

  /** What it shows during `frame`, if anything, with the picture that its sprite must load. */
  layerAt(frame: Span, canvas: VideoInfo, isZeroUnscaled: boolean): (Layer & { buffer: MediaBuffer }) | undefined {
    const current = this.#current;
    const { xpos, ypos, alpha, operator, sizingPolicy, repeatAfterEos, maxLastBufferRepeat } = this.props;
    if (!current || alpha === 0 || (current.buffer.flags & BufferFlag.gap && current.buffer.size === 0))
      return undefined;
    const stays = this.queue.isEos ? repeatAfterEos : frame.start - current.end <= maxLastBufferRepeat;
    if (!stays && !this.lastsInto(frame)) return undefined;

    const { info, buffer } = current;
    const pixel = Number(canvas.pixelAspectRatio);
    const box = this.sizeOf(info, pixel, isZeroUnscaled);
    let { width, height } = box;
    if (sizingPolicy === 'keep-aspect-ratio') {
      const shape = (info.width * Number(info.pixelAspectRatio)) / (info.height * pixel);
      [width, height] = [Math.min(width, Math.round(height * shape)), Math.min(height, Math.round(width / shape))];
    }
    const block = blockOf(canvas.format);
    const x = Math.ceil((xpos + ((box.width - width) >> 1)) / block.width) * block.width;
    const y = Math.ceil((ypos + ((box.height - height) >> 1)) / block.height) * block.height;
    if (Math.min(width, height, x + width, y + height, canvas.width - x, canvas.height - y) <= 0) return undefined;

    let sprite = this.#sprite;
    if (sprite?.input !== info || sprite.canvas !== canvas || sprite.width !== width || sprite.height !== height) {
      sprite?.close();
      sprite = this.#sprite = new Sprite(info, canvas, width, height);
    }
    return { sprite, buffer, x, y, opacity: alpha, operator };
  }

  /** Lets its pictures go. */
  clear(): void {
    this.#current?.buffer.release();
    this.#sprite?.close();
    this.#current = this.#sprite = undefined;
  }

  #take(span: Span): void {
    const buffer = this.queue.pop() as MediaBuffer;
    this.#current?.buffer.release();
    this.#current = this.info && { start: span.start, end: span.end, buffer, info: this.info };
    if (!this.info) buffer.release();
    this.hasHadData = true;
  }
}

const slackOf = ({ start, end }: Span): number => Math.min(SLACK, (end - start) / 8);
