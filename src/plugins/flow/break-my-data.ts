import { Transform } from '../../base/index.ts';
import { type MediaBuffer, prop } from '../../core/index.ts';

/** The damage that one run does. It depends on the seed and on the place in the stream, and not on the size of buffers. */
class Damage {
  #state: number;
  /** How many bytes pass before the next one is changed. Unknown until the probability is. */
  gap: number | undefined = undefined;
  passed = 0;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** From 0 up to 1: a Weyl sequence through the finalizer of MurmurHash3. */
  random(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    const once = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return ((twice ^ (twice >>> 16)) >>> 0) / 2 ** 32;
  }

  nextGap(probability: number): number {
    return Math.floor(Math.log1p(-this.random()) / Math.log1p(-probability));
  }
}

/** Changes bytes at random, to test what lies downstream. */
export class BreakMyData extends Transform.define({
  name: 'breakmydata',
  klass: 'Testing',
  summary: 'Changes bytes at random, the same ones for the same seed',
  example: 'audiotestsrc num-buffers=8 ! breakmydata probability=0.01 seed=1 ! fakesink',
  props: {
    probability: prop.number({ min: 0, max: 1, default: 0, doc: 'The chance that each byte is changed' }),
    seed: prop.uint({ default: 0, doc: 'Picks the bytes, from the start of each run' }),
    setTo: prop.int({ min: -1, max: 255, default: -1, doc: 'What a byte is changed to; -1 is a random value' }),
    skip: prop.uint({ default: 0, doc: 'How many bytes at the start are left alone' }),
  },
}) {
  #damage = new Damage(0);

  protected override onStart(): void {
    this.#damage = new Damage(this.props.seed);
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'probability') this.#damage.gap = undefined;
  }

  protected override transform(buffer: MediaBuffer): MediaBuffer {
    const { probability, setTo, skip } = this.props;
    const [damage, { length }] = [this.#damage, buffer.data];
    const spared = Math.max(0, skip - damage.passed);
    damage.passed += length;
    if (probability === 0 || spared >= length) return buffer;
    let at = spared + (damage.gap ?? damage.nextGap(probability));
    for (; at < length; at += 1 + damage.nextGap(probability))
      buffer.makeWritable().data[at] = setTo < 0 ? 256 * damage.random() : setTo;
    damage.gap = at - length;
    return buffer;
  }
}
