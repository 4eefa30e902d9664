import { Bin, describeFields, type Element, type Fields, type Pad, Tracer, TypedNumber } from '../../core/index.ts';
import { isGhost, now } from './timing.ts';

/** The index of what is not there, as the parent of a pipeline. */
const NONE = new TypedNumber('uint', 2 ** 32 - 1);

const timeFields = (name: string, time: number | undefined): Fields => ({
  [`have-buffer-${name}`]: time !== undefined,
  [`buffer-${name}`]: time === undefined ? 2 ** 64 : Math.round(time),
});

/** Records each buffer, event, query and message. Elements and pads are numbered, each in a record of its own before its first use. */
export class StatsTracer extends Tracer {
  readonly #indexes = new WeakMap<Element | Pad, TypedNumber>();
  readonly #counts = { elements: 0, pads: 0 };

  constructor() {
    super();
    this.on('pad-push', (pad, { size, pts, dts, duration, flags }) =>
      this.#note('buffer', {
        ...this.#ends(pad),
        'buffer-size': new TypedNumber('uint', size),
        ...timeFields('pts', pts),
        ...timeFields('dts', dts),
        ...timeFields('duration', duration),
        'buffer-flags': new TypedNumber('uint', flags),
      }),
    );
    this.on('pad-event', (pad, event) => {
      const timing =
        event.type === 'qos' && pad.parent.isSink
          ? { jitter: Math.round(event.jitter), proportion: new TypedNumber('double', event.proportion) }
          : {};
      this.#note('event', { ...this.#ends(pad), name: event.type, ...timing });
    });
    this.on('pad-query', (pad, { type, result }) =>
      this.#note('query', { ...this.#ends(pad), name: type, res: result !== undefined }),
    );
    this.on('element-post-message', (message) =>
      this.#note('message', {
        'element-ix': this.#element(message.source),
        name: message.type,
        text: describeFields(message),
      }),
    );
  }

  #note(name: string, fields: Fields): void {
    this.record(name, { 'thread-id': 0, ts: now(), ...fields });
  }

  #ends(pad: Pad): Fields {
    return {
      'pad-ix': this.#pad(pad),
      'element-ix': this.#element(pad.parent),
      'peer-pad-ix': this.#pad(pad.peer),
      'peer-element-ix': this.#element(pad.peer?.parent),
    };
  }

  #element(element: Element | undefined): TypedNumber {
    const known = element ? this.#indexes.get(element) : NONE;
    if (known || !element) return known ?? NONE;
    const parent = this.#element(element.parent);
    const ix = new TypedNumber('uint', this.#counts.elements++);
    this.#indexes.set(element, ix);
    this.#note('new-element', {
      ix,
      'parent-ix': parent,
      name: element.name,
      type: element.definition.name,
      'is-bin': element instanceof Bin,
    });
    return ix;
  }

  #pad(pad: Pad | undefined): TypedNumber {
    const known = pad ? this.#indexes.get(pad) : NONE;
    if (known || !pad) return known ?? NONE;
    const ix = new TypedNumber('uint', this.#counts.pads++);
    this.#indexes.set(pad, ix);
    this.#note('new-pad', {
      ix,
      'parent-ix': this.#element(pad.parent),
      name: pad.name,
      'is-ghostpad': isGhost(pad),
      'pad-direction': new TypedNumber('uint', pad.direction === 'src' ? 1 : 2),
    });
    return ix;
  }
}
