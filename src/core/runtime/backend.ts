import { MillraceError } from '../errors.ts';

/** A library that a back end stands on. */
export interface Dependency {
  isInstalled(): boolean;
  license?: string;
  /** What to do when it is not installed. */
  hint?: string;
}

/** The place of one kind of back end, such as codecs. An entry point fills it, and elements that need it load it. */
export class Backend<T> {
  /** What the back end does, in words that fit "… needs a back end for". */
  readonly purpose: string;
  #provider: { load(): Promise<T>; dependency: Dependency } | undefined;
  #loading: Promise<T> | undefined;
  #loaded: T | undefined;

  constructor(purpose: string) {
    this.purpose = purpose;
  }

  provide(load: () => Promise<T>, dependency: Dependency = { isInstalled: () => true }): void {
    this.#provider = { load, dependency };
    this.#loading = this.#loaded = undefined;
  }

  /** The licence of the library behind it, if there is one. */
  get license(): string | undefined {
    return this.#provider?.dependency.license;
  }

  /** What to do if it is not available. */
  get hint(): string {
    return this.#provider?.dependency.hint ?? 'install the optional dependency: npm install node-av';
  }

  get isAvailable(): boolean {
    return this.#provider?.dependency.isInstalled() ?? false;
  }

  /** The back end. An element that lists it under `needs` can use it from the ready state on. */
  get api(): T {
    if (this.#loaded === undefined)
      throw new MillraceError('invalid-state', `the back end for ${this.purpose} is not loaded`);
    return this.#loaded;
  }

  async load(): Promise<T> {
    if (!this.#provider?.dependency.isInstalled()) {
      throw new MillraceError('missing-plugin', `there is no back end for ${this.purpose} here`, { hint: this.hint });
    }
    this.#loading ??= this.#provider.load();
    this.#loaded = await this.#loading;
    return this.#loaded;
  }
}
