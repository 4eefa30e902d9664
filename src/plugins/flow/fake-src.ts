import { type Created, Source } from '../../base/index.ts';
import {
  checkLimit,
  type Format,
  MediaBuffer,
  Memory,
  type Pad,
  prop,
  SECOND,
  type Segment,
  scale,
  signal,
} from '../../core/index.ts';
import { describeBuffer, dumpBytes } from './buffer-text.ts';

/** GStreamer's formats, for properties that name one. */
const FORMATS = ['undefined', 'default', 'bytes', 'time', 'buffers', 'percent'] as const;

const NOTHING = new Memory(new Uint8Array(0), true);

/** Makes buffers that mean nothing. */
export class FakeSrc extends Source.define({
  name: 'fakesrc',
  summary: 'Makes empty buffers, or buffers of zeros, noise or a pattern',
  example: 'fakesrc num-buffers=16 sizetype=fixed sizemax=10 filltype=pattern ! fakesink',
  props: {
    sizetype: prop.enum({
      values: { empty: 1, fixed: 2, random: 3 },
      default: 'empty',
      doc: 'How large each buffer is',
    }),
    sizemin: prop.int({ min: 0, default: 0, doc: 'The least size of a buffer of random size' }),
    sizemax: prop.int({ min: 0, default: 4096, doc: 'The size of a fixed buffer, and the greatest of a random one' }),
    filltype: prop.enum({
      values: { nothing: 1, zero: 2, random: 3, pattern: 4, 'pattern-span': 5 },
      default: 'nothing',
      doc: 'What each buffer holds',
    }),
    datarate: prop.int({
      min: 0,
      default: 0,
      doc: 'The bytes in a second, from which buffers get times; 0 gives none',
    }),
    format: prop.enum({ values: FORMATS, default: 'bytes', doc: 'The format of its segments' }),
    isLive: prop.boolean({ default: false, doc: 'Whether it makes buffers only while playing' }),
    sync: prop.boolean({ default: false, doc: 'Whether each buffer waits for its time on the clock' }),
    silent: prop.boolean({ default: true, doc: 'Whether last-message is left unset' }),
    dump: prop.boolean({ default: false, doc: 'Whether to print the bytes of each buffer' }),
    signalHandoffs: prop.boolean({ default: false, doc: 'Whether to give the handoff signal' }),
    lastMessage: prop.string({ readonly: true, doc: 'A description of the latest buffer' }),
  },
  signals: { handoff: signal<(buffer: MediaBuffer, pad: Pad) => void>('A buffer is about to be pushed') },
  ignored: ['data', 'parentsize', 'pattern', 'can-activate-pull', 'can-activate-push'],
}) {
  #bytesMade = 0;

  override get isLive(): boolean {
    return this.propValues.isLive;
  }

  protected override get format(): Format {
    return this.propValues.format;
  }

  protected override get isPaced(): boolean {
    return this.propValues.sync;
  }

  protected override get makesLists(): boolean {
    return this.propValues.silent && !this.propValues.dump && !this.propValues.signalHandoffs;
  }

  protected override get isSeekable(): boolean {
    return !this.propValues.isLive;
  }

  protected override onStart(): void {
    this.#bytesMade = 0;
  }

  protected override onSeek({ format, start }: Segment): void {
    this.#bytesMade = format === 'time' ? scale(start, this.propValues.datarate, SECOND) : start;
  }

  protected override create(): Created {
    const props = this.propValues;
    const buffer = props.sizetype === 'empty' ? new MediaBuffer(NOTHING) : this.#filled();
    if (props.datarate > 0) {
      buffer.pts = buffer.dts = scale(this.#bytesMade, SECOND, props.datarate);
      buffer.duration = scale(this.#bytesMade + buffer.size, SECOND, props.datarate) - buffer.pts;
    }
    this.#bytesMade += buffer.size;
    if (!props.silent) this.report('lastMessage', describeBuffer('create', this.srcPad, buffer));
    if (props.dump) dumpBytes(buffer.data);
    if (props.signalHandoffs) this.emit('handoff', buffer.keep(), this.srcPad);
    return buffer;
  }

  #filled(): MediaBuffer {
    const { sizetype, sizemin, sizemax, filltype } = this.propValues;
    checkLimit('packetBytes', Math.max(sizemin, sizemax), 'the size of a buffer');
    const buffer = this.pool.acquire(
      sizetype === 'fixed' ? sizemax : sizemin + Math.floor(Math.random() * Math.max(0, sizemax - sizemin)),
    );
    const { data } = buffer;
    const first = filltype === 'pattern-span' ? this.#bytesMade : 0;
    if (filltype === 'nothing' || filltype === 'zero') data.fill(0);
    else for (let i = 0; i < data.length; i++) data[i] = filltype === 'random' ? Math.random() * 256 : first + i;
    return buffer;
  }
}
