import { readFileSync, statSync } from 'node:fs';
import { type Created, fileError, Source } from '../../base/index.ts';
import {
  type Caps,
  checkLimit,
  type Format,
  type Fraction,
  MediaBuffer,
  type Pad,
  prop,
  SECOND,
  type Segment,
  scale,
} from '../../core/index.ts';
import { NamePattern } from '../../media/text/name-pattern.ts';

/** Reads numbered files, one to a buffer. With a frame rate in its caps it gives them times, and can seek. */
export class MultiFileSrc extends Source.define({
  name: 'multifilesrc',
  klass: 'Source/File',
  summary: 'Reads a series of numbered files, each as one buffer',
  example: 'multifilesrc location=picture%03d.png num-buffers=0 caps=image/png,framerate=25/1 ! fakesink',
  props: {
    location: prop.string({ default: '%05d', doc: 'The path of each file, with a place for its number' }),
    index: prop.int({ min: 0, default: 0, doc: 'The number of the first file' }),
    startIndex: prop.int({ min: 0, default: 0, doc: 'The least number, to which a loop returns' }),
    stopIndex: prop.int({ min: -1, default: -1, doc: 'The number of the last file; -1 is the last that exists' }),
    loop: prop.boolean({ default: false, doc: 'Whether to start again after the last file' }),
    caps: prop.caps({ doc: 'The format of the files' }),
  },
}) {
  #pattern = new NamePattern('');
  #first = 0;
  #next = 0;
  /** The number of the next buffer in the stream, which goes on rising through loops. */
  #count = 0;

  protected override get format(): Format {
    return this.#framerate ? 'time' : 'bytes';
  }

  protected override get isSeekable(): boolean {
    return this.#framerate !== undefined && !this.props.loop;
  }

  protected override get length(): number | undefined {
    const { stopIndex } = this.props;
    return this.isSeekable && stopIndex >= 0 ? this.#timeOf(stopIndex + 1 - this.#first) : undefined;
  }

  get #framerate(): Fraction | undefined {
    const rate = this.props.caps?.structures[0]?.fraction('framerate');
    return rate?.numerator ? rate : undefined;
  }

  protected override onStart(): void {
    this.#pattern = new NamePattern(this.props.location);
    this.#next = this.#first = Math.max(this.props.index, this.props.startIndex);
    this.#count = 0;
  }

  protected override onSeek(segment: Segment): Segment {
    const { numerator, denominator } = this.#framerate as Fraction;
    let last = this.#first;
    while (segment.rate < 0 && segment.stop === undefined && this.#sizeOf(last) !== undefined) last++;
    const stop = segment.rate < 0 ? (segment.stop ?? this.#timeOf(last - this.#first)) : segment.stop;
    this.#count = scale(segment.rate > 0 ? segment.start + 1 : (stop ?? 0) - 1, numerator, denominator * SECOND);
    this.#next = this.#first + this.#count;
    return segment.with({ stop });
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.props.caps ?? pad.template.caps;
  }

  protected override create(): Created {
    const { loop, startIndex } = this.props;
    if (this.#count !== 0 && this.#sizeOf(this.#next) === undefined) {
      if (!loop) return 'eos';
      this.#next = this.#sizeOf(startIndex) === undefined ? this.#first : startIndex;
    }
    const path = this.#pattern.format(this.#next);
    checkLimit('packetBytes', this.#sizeOf(this.#next) ?? 0, `the size of "${path}"`);
    const buffer = MediaBuffer.of(this.#read(path));
    if (this.#framerate) {
      const pts = this.#timeOf(this.#count);
      buffer.assign({
        pts,
        duration: this.#timeOf(this.#count + 1) - pts,
        offset: this.#count,
        offsetEnd: this.#count + 1,
      });
    }
    this.#next += Math.sign(this.segment.rate);
    this.#count += Math.sign(this.segment.rate);
    return buffer;
  }

  #read(path: string): Uint8Array {
    this.checkAccess({ kind: 'file', path, mode: 'read' });
    try {
      if (!statSync(path).isFile()) throw new Error('it is not a regular file');
      return readFileSync(path);
    } catch (error) {
      throw fileError('read', `"${path}"`, error, 'index gives the number of the first file');
    }
  }

  /** Nothing for a number that is not in the series. A path with no number is a series of one. */
  #sizeOf(index: number): number | undefined {
    const { stopIndex } = this.props;
    const isOutside =
      index < 0 || (stopIndex >= 0 ? index > stopIndex : !this.#pattern.hasNumber && index > this.#first);
    if (isOutside || this.#count < 0) return undefined;
    const path = this.#pattern.format(index);
    this.checkAccess({ kind: 'file', path, mode: 'read' });
    return statSync(path, { throwIfNoEntry: false })?.size;
  }

  #timeOf(count: number): number {
    const { numerator, denominator } = this.#framerate as Fraction;
    return scale(count, denominator * SECOND, numerator);
  }
}
