import { type Caps, type DeviceFacts, type Element, Emitter, host, MillraceError, registry } from '../core/index.ts';
import { quoted } from '../launch/quoting.ts';

/** How often a monitor looks, in milliseconds. */
const INTERVAL = 1000;

/** A camera, a microphone or a speaker. */
export class Device {
  /** The name to show to people. */
  readonly name: string;
  /** Such as `Video/Source` or `Audio/Sink`. */
  readonly klass: string;
  /** Its formats, if they can be learnt without disturbing it. */
  readonly caps: Caps | undefined;
  /** The element that opens it, as a description has it. */
  readonly description: string;
  readonly #facts: DeviceFacts;

  constructor(facts: DeviceFacts) {
    this.#facts = facts;
    this.name = facts.name;
    this.klass = facts.klass;
    this.caps = facts.caps;
    this.description = [
      facts.element,
      ...Object.entries(facts.props).map(([key, value]) => `${key}=${quoted(value)}`),
    ].join(' ');
  }

  /** Makes the element that opens it. */
  createElement(name?: string): Element {
    return registry.make(this.#facts.element, { ...this.#facts.props, name });
  }
}

/** Which devices to look for. */
export interface DeviceFilter {
  /** Classes such as `Video/Source` or `Audio`, of which a device must be in one. By default, all. */
  klasses?: readonly string[] | undefined;
  /** Called for each system that could not be asked, such as a sound server that is not running. */
  onProblem?: ((system: string, error: MillraceError) => void) | undefined;
}

/** The devices that are there now. */
export async function findDevices({ klasses = [], onProblem }: DeviceFilter = {}): Promise<Device[]> {
  const wordsOf = (klass: string): string[] => klass.toLowerCase().split('/');
  const isIn = (klass: string, wanted: string): boolean =>
    wordsOf(wanted).every((word) => wordsOf(klass).includes(word));
  const isWanted = (klass: string): boolean => klasses.length === 0 || klasses.some((wanted) => isIn(klass, wanted));
  const providers = registry.plugins.flatMap(({ deviceProviders = [] }) => deviceProviders);
  const known = [...new Set(providers.flatMap((provider) => provider.klasses))];
  const unknown = klasses.find((wanted) => !known.some((klass) => isIn(klass, wanted)));
  if (unknown !== undefined)
    throw new MillraceError('invalid-value', `no device is of the class "${unknown}"`, {
      hint: `the classes are ${known.join(', ')}`,
    });
  const lists = providers
    .filter((provider) => provider.klasses.some(isWanted))
    .map((provider) =>
      provider.list().catch((error: unknown) => void onProblem?.(provider.name, MillraceError.from(error))),
    );
  return (await Promise.all(lists))
    .flatMap((list) => list ?? [])
    .filter(({ klass }) => isWanted(klass))
    .map((facts) => new Device(facts));
}

/** Tells of devices as they come and go. It looks once a second, and keeps the process alive until it is stopped. */
export class DeviceMonitor
  extends Emitter<{ added(device: Device): void; removed(device: Device): void }>
  implements Disposable
{
  /** The devices that were there at the latest look. */
  devices: readonly Device[] = [];
  readonly #filter: DeviceFilter;
  #run: { cancel?(): void } | undefined;

  constructor(filter: DeviceFilter = {}) {
    super();
    this.#filter = filter;
  }

  /** Resolves when each device that is there already has been announced as `added`. */
  async start(): Promise<void> {
    this.stop();
    this.#run = {};
    await this.#look(this.#run, this.#filter);
  }

  stop(): void {
    this.#run?.cancel?.();
    this.#run = undefined;
  }

  [Symbol.dispose](): void {
    this.stop();
  }

  async #look(run: { cancel?(): void }, filter: DeviceFilter): Promise<void> {
    const [before, found] = [this.devices, await findDevices(filter)];
    if (run !== this.#run) return;
    const isSame = (a: Device, b: Device): boolean => a.description === b.description && a.name === b.name;
    this.devices = found.map((device) => before.find((old) => isSame(old, device)) ?? device);
    run.cancel = host.setTimer(() => void this.#look(run, { klasses: filter.klasses }), INTERVAL);
    for (const device of before) if (!this.devices.includes(device)) this.emit('removed', device);
    for (const device of this.devices) if (!before.includes(device)) this.emit('added', device);
  }
}
