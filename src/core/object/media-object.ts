import { MillraceError } from '../errors.ts';
import type { ControlSource } from '../time/control-source.ts';
import { CORE_LOG } from '../tracing/log.ts';
import { Emitter, type Listener } from './emitter.ts';
import type { PropEntry, PropTable } from './prop-table.ts';

/** The signals that elements and pads share. */
export interface ObjectSignals {
  /** One of its properties changed. */
  notify: (name: string) => void;
  /** A property changed on it, or on anything inside it. A pad's caps count as a property. */
  'deep-notify': (object: MediaObject, name: string) => void;
}

function shortened(value: unknown): string {
  const text = ArrayBuffer.isView(value) ? `(${value.byteLength} bytes)` : String(value);
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

/** Turns the number that a control source gives into a value that the property allows. */
function controlledValue({ prop }: PropEntry, value: number): unknown {
  if (prop.type === 'boolean') return value >= 0.5;
  if (prop.values) {
    const gap = (name: string): number => Math.abs((prop.values?.[name] ?? 0) - value);
    return Object.keys(prop.values).reduce((a, b) => (gap(b) < gap(a) ? b : a));
  }
  return Math.min(Math.max(prop.type === 'int' ? Math.round(value) : value, prop.min ?? value), prop.max ?? value);
}

/** What elements and pads have in common: a name, a parent, signals, and properties that curves can drive. */
export abstract class MediaObject<S extends Record<keyof S, Listener> = ObjectSignals> extends Emitter<
  S & ObjectSignals
> {
  abstract readonly name: string;
  abstract readonly parent: MediaObject | undefined;
  /** The properties, in camelCase. Assigning to one checks the value. */
  readonly props: object;
  readonly propTable: PropTable;
  /** @internal The values of {@link MediaObject.props} as plain fields, which are quicker to read for each buffer. It has none that is computed. */
  protected readonly propValues: Readonly<this['props']>;
  readonly #values: unknown[];
  #given: readonly PropEntry[] = [];
  #readers: Map<PropEntry, () => unknown> | undefined = undefined;
  #controls: Map<PropEntry, ControlSource> | undefined = undefined;

  /** @internal */
  constructor(propTable: PropTable) {
    super();
    this.propTable = propTable;
    this.#values = propTable.defaults.slice();
    this.propValues = propTable.createValues() as this['props'];
    this.props = propTable.createProps(this.#values, this);
  }

  /** Reads a property, by its name in any spelling. */
  get(name: string): unknown {
    const entry = this.propTable.require(name, String(this));
    const reader = this.#readers?.get(entry);
    return reader ? reader() : this.#values[entry.index];
  }

  /** Sets a property, by its name in any spelling, from a value or from its text in a description. */
  set(name: string, value: unknown): void {
    if (this.propTable.isIgnored(name)) return;
    const source = String(this);
    const entry = this.propTable.require(name, source);
    if (entry.prop.readonly)
      throw new MillraceError('invalid-value', `${entry.name} of ${source} can only be read`, { source });
    let accepted: unknown;
    try {
      accepted = entry.prop.accept(value);
    } catch (thrown) {
      const { code, message, hint } = MillraceError.from(thrown);
      throw new MillraceError(
        code === 'not-built' ? code : 'invalid-value',
        `${source} cannot take ${entry.name}=${entry.prop.secret ? '***' : shortened(value)}: ${message}`,
        { source, hint },
      );
    }
    CORE_LOG.properties.write('debug', this, () => `${entry.name} = ${entry.prop.secret ? '***' : accepted}`);
    this.#given = [...this.#given.filter((other) => other !== entry), entry];
    this.#store(entry, accepted);
  }

  /** The properties that have been set, in the order in which each was last set. */
  get givenProps(): readonly PropEntry[] {
    return this.#given;
  }

  /** Lets `source` drive a property by stream time, in the property's own units. Without one, ends that. */
  control(name: string, source: ControlSource | undefined): void {
    const entry = this.propTable.require(name, String(this));
    if (!entry.prop.controllable) {
      const others = this.propTable.entries.filter(({ prop }) => prop.controllable).map((other) => other.name);
      throw new MillraceError('invalid-value', `${entry.name} of ${this} is not controllable`, {
        hint: others.length > 0 ? `these are: ${others.join(', ')}` : undefined,
      });
    }
    const controls = this.#controls ?? new Map();
    if (source) controls.set(entry, source);
    else controls.delete(entry);
    this.#controls = controls.size > 0 ? controls : undefined;
    this.closeShortcuts();
    this.onPropertyChanged(entry.key);
  }

  /** Whether any property has a control source. */
  get isControlled(): boolean {
    return this.#controls !== undefined;
  }

  /** The source that drives a property. */
  controlOf(name: string): ControlSource | undefined {
    return this.#controls?.get(this.propTable.require(name, String(this)));
  }

  /** Sets each controlled property to its value at a stream time. Base classes call it before each buffer. */
  applyControls(streamTime: number | undefined): void {
    if (!this.#controls || streamTime === undefined) return;
    for (const [entry, source] of this.#controls) {
      const value = source.valueAt(streamTime);
      if (value === undefined) continue;
      const next = controlledValue(entry, value);
      if (next !== this.#values[entry.index]) this.#store(entry, next);
    }
  }

  /** @internal Gives a read-only property the value that it has on the object that this one stands in for, and tells listeners. */
  mirror(name: string, value: unknown): void {
    if (!this.propTable.find(name)) return;
    this.compute(name, () => value);
    this.notify(name);
  }

  /** @internal Ends the shortcuts of an element's pads, because something has changed. */
  closeShortcuts(): void {}

  override toString(): string {
    return this.name;
  }

  /** Called after a property, named in camelCase, has been set or has gained or lost its control source. */
  protected onPropertyChanged(_key: string): void {}

  /** Sets a read-only property, and tells listeners. */
  protected report(name: string, value: unknown): void {
    const entry = this.propTable.require(name, String(this));
    this.#write(entry, value);
    this.notify(entry.key);
  }

  /** Has a read-only property worked out each time that it is read. An element calls it for its own, and for its pads'. */
  compute(name: string, read: () => unknown): void {
    this.#readers ??= new Map();
    this.#readers.set(this.propTable.require(name, String(this)), read);
  }

  protected notify(key: string): void {
    const self = this as MediaObject;
    self.emit('notify', key);
    for (let object: MediaObject | undefined = self; object; object = object.parent)
      object.emit('deep-notify', self, key);
  }

  #write({ index, key }: PropEntry, value: unknown): void {
    this.#values[index] = (this.propValues as Record<string, unknown>)[key] = value;
  }

  #store(entry: PropEntry, value: unknown): void {
    this.#write(entry, value);
    this.closeShortcuts();
    this.onPropertyChanged(entry.key);
    this.notify(entry.key);
  }
}
