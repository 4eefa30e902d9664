import type {
  SoundDevice,
  SoundDirection,
  SoundLevel,
  SoundSettings,
  SoundSystem,
} from '../../backends/devices/sound.ts';
import type { Element } from '../../core/index.ts';

/** Which device of which system an element is set to. */
export interface SoundChoice extends SoundSettings {
  system: SoundSystem;
}

/** The read-only properties that name a device. An element declares those that its system has. */
const NAMES = { currentDevice: 'id', deviceName: 'name', cardName: 'card' } as const;

/** One element's hold on a sound device. */
export class SoundCard {
  /** Nothing while it is closed. */
  device: SoundDevice | undefined = undefined;
  readonly #element: Element;
  readonly #report: (key: string, name: string | undefined) => void;
  /** What was never set is left to the server, which remembers what the user chose in a mixer. */
  #level: SoundLevel = {};

  /** `report` sets a read-only property of the element. */
  constructor(element: Element, report: (key: string, name: string | undefined) => void) {
    this.#element = element;
    this.#report = report;
  }

  async open(direction: SoundDirection, { system, ...settings }: SoundChoice): Promise<void> {
    const where = settings.server ? ` of ${settings.server}` : '';
    this.#element.checkAccess({ kind: 'device', name: `the sound device "${settings.device ?? 'default'}"${where}` });
    this.#hold(await system.open(direction, settings));
  }

  close(): void {
    this.device?.close();
    this.#hold(undefined);
  }

  /** Changes the level in a server's mixer, for this device and any later one. */
  setLevel(change: SoundLevel): void {
    this.#level = { ...this.#level, ...change };
    this.device?.setLevel?.(this.#level);
  }

  #hold(device: SoundDevice | undefined): void {
    this.device = device;
    device?.setLevel?.(this.#level);
    for (const [key, fact] of Object.entries(NAMES))
      if (this.#element.propTable.find(key)) this.#report(key, device?.[fact]);
  }
}
