import {
  Bin,
  type Caps,
  type Element,
  type GhostPad,
  type Message,
  MillraceError,
  Rank,
  type Transition,
} from '../../core/index.ts';

/** The base of elements that stand for whichever device opens. Its candidates are in the registry, so each host has its own. */
export abstract class AutoBin extends Bin {
  /** Those of its properties that have been set, for the device to have too. */
  readonly #settings = new Map<string, unknown>();
  #isTrying = false;

  /** What is lacking when nothing opens, what happens then, and the element that stands in. */
  protected abstract readonly fallback: { problem: string; outcome: string; description: string };

  override get isSink(): boolean {
    return this.sinkPads.length > 0;
  }

  override get isLive(): boolean {
    return this.children.length > 0 ? super.isLive : !this.isSink;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'filterCaps' || Bin.definition.propTable.find(key)) return;
    this.#settings.set(key, this.get(key));
    for (const child of this.children) this.#configure(child);
  }

  protected override async onOpen(): Promise<void> {
    const caps = this.get('filterCaps') as Caps | undefined;
    const filter = {
      klass: this.definition.klass,
      minRank: Rank.marginal,
      [this.isSink ? 'sinkCaps' : 'srcCaps']: caps,
    };
    const details: string[] = [];
    let mismatch: MillraceError | undefined;
    for (const factory of this.context.registry.list(filter)) {
      try {
        return await this.#adopt(factory.create(`${this.name}-${factory.name}`));
      } catch (thrown) {
        const error = MillraceError.from(thrown);
        if (error.code === 'link-failed') mismatch ??= error;
        details.push(`${factory.name}: ${error.message}`);
        this.log('info', error.message);
      }
    }
    // A device that opens and has other formats is no reason to do without one.
    if (mismatch)
      throw new MillraceError('not-negotiated', mismatch.message, { details: mismatch.details, hint: mismatch.hint });
    const { problem, outcome, description } = this.fallback;
    await this.#adopt(this.context.registry.parseElement(description));
    this.warn('not-found', `${problem}, so ${this} ${outcome}`, { details });
  }

  protected override async changeState(transition: Transition): Promise<void> {
    await super.changeState(transition);
    if (transition === 'ready-to-null') this.remove(...this.children);
  }

  protected override onMessage(message: Message): void {
    if (!(this.#isTrying && message.type === 'error')) super.onMessage(message);
  }

  /** Keeps an element if it opens. */
  async #adopt(element: Element): Promise<void> {
    this.#isTrying = true;
    this.add(element);
    try {
      this.#configure(element);
      await element.setState('ready');
      (this.pads[0] as GhostPad).target = element.pads[0];
    } catch (error) {
      await element.setState('null');
      this.remove(element);
      throw error;
    } finally {
      this.#isTrying = false;
    }
  }

  #configure(element: Element): void {
    for (const [key, value] of this.#settings) if (element.propTable.find(key)) element.set(key, value);
  }
}
