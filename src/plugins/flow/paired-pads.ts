import { Element, type Pad } from '../../core/index.ts';

/** The base of elements that carry several streams side by side: requesting `sink_3` brings `src_3`. */
export abstract class PairedPads extends Element.define({
  pads: {
    'sink_%u': { direction: 'sink', presence: 'request' },
    'src_%u': { direction: 'src', presence: 'sometimes' },
  },
}) {
  readonly #twins = new Map<Pad, Pad>();

  override get mayAddPads(): boolean {
    return false;
  }

  /** Called with each new pair, before either pad is added. */
  protected abstract onPair(sinkPad: Pad, srcPad: Pad): void;

  /** The other pad of a pair. */
  protected twinOf(pad: Pad): Pad {
    return this.#twins.get(pad) as Pad;
  }

  protected override onPadRequested(sinkPad: Pad): void {
    const srcPad = this.createPad('src_%u', sinkPad.name.replace('sink', 'src'));
    this.#twins.set(sinkPad, srcPad).set(srcPad, sinkPad);
    this.onPair(sinkPad, srcPad);
    this.addPad(srcPad);
  }

  protected override onPadReleased(sinkPad: Pad): void {
    const srcPad = this.twinOf(sinkPad);
    this.removePad(srcPad);
    this.#twins.delete(sinkPad);
    this.#twins.delete(srcPad);
  }

  protected override cameWithStream(): boolean {
    return false;
  }

  protected override internalLinks(pad: Pad): readonly Pad[] {
    const twin = this.#twins.get(pad);
    return twin ? [twin] : [];
  }
}
