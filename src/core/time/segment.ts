/** The unit of a position. `default` is frames for video and samples for audio. */
export type Format = 'undefined' | 'default' | 'bytes' | 'time' | 'buffers' | 'percent';

/** What a {@link Segment} is made from. Every field has a default. */
export type SegmentFields = {
  [K in keyof Segment as Segment[K] extends CallableFunction ? never : K]?: Segment[K] | undefined;
};

/** The part of a stream that is being played, and how its timestamps map to running time and stream time. */
export class Segment {
  readonly format: Format;
  /** The speed that sinks must play at. Negative is backwards. */
  readonly rate: number;
  /** The speed that has already been applied to the data. */
  readonly appliedRate: number;
  readonly start: number;
  readonly stop: number | undefined;
  /** The stream time of `start`. */
  readonly time: number;
  /** The running time at which the segment begins. */
  readonly base: number;
  /** How much of the segment had already been played at `base`. */
  readonly offset: number;
  /** Whether it ends with `segment-done` rather than with the end of the stream. */
  readonly isLooping: boolean;
  /** Whether decoders may skip everything but key frames. */
  readonly keyUnitsOnly: boolean;

  constructor(fields: SegmentFields = {}) {
    this.format = fields.format ?? 'time';
    this.rate = fields.rate ?? 1;
    this.appliedRate = fields.appliedRate ?? 1;
    this.start = fields.start ?? 0;
    this.stop = fields.stop;
    this.time = fields.time ?? 0;
    this.base = fields.base ?? 0;
    this.offset = fields.offset ?? 0;
    this.isLooping = fields.isLooping ?? false;
    this.keyUnitsOnly = fields.keyUnitsOnly ?? false;
  }

  with(fields: SegmentFields): Segment {
    return new Segment({ ...this, ...fields });
  }

  contains(position: number): boolean {
    return position >= this.start && (this.stop === undefined || position <= this.stop);
  }

  /** The time on the pipeline's clock, less its base time, at which `position` plays. Unknown outside the segment. */
  toRunningTime(position: number | undefined): number | undefined {
    if (position === undefined || !this.contains(position)) return undefined;
    const running = this.extendRunningTime(position);
    return running < 0 ? undefined : running;
  }

  /** Like {@link Segment.toRunningTime} for any position, such as an early decode time. It may be negative. */
  extendRunningTime(position: number): number {
    const played = (this.rate > 0 ? position - this.start : (this.stop ?? position) - position) - this.offset;
    return this.base + (this.rate === 1 ? played : Math.trunc(played / Math.abs(this.rate)));
  }

  /** The position that plays at a running time. It may lie outside the segment. */
  fromRunningTime(running: number): number {
    const played = Math.round((running - this.base) * Math.abs(this.rate)) + this.offset;
    return this.rate > 0 ? this.start + played : (this.stop ?? this.start) - played;
  }

  /** Where `position` lies in the media, as a user would say it. Unknown outside the segment. */
  toStreamTime(position: number | undefined): number | undefined {
    if (position === undefined || !this.contains(position)) return undefined;
    const speed = Math.abs(this.appliedRate);
    const distance = this.appliedRate > 0 ? position - this.start : (this.stop ?? position) - position;
    return this.time + Math.trunc(distance * speed);
  }

  /** The part of `start` to `end` that lies inside the segment, if any does. */
  clip(start: number, end: number = start): [start: number, end: number] | undefined {
    const { stop } = this;
    if (stop !== undefined && (start > stop || (start === stop && this.start !== stop))) return undefined;
    if (end < this.start || (end === this.start && start !== end)) return undefined;
    return [Math.max(start, this.start), stop === undefined ? end : Math.min(end, stop)];
  }
}
