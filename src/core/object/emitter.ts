/** Any function that can listen to a signal. */
export type Listener = (...args: never[]) => unknown;

/** The methods for a set of named signals, each given as the type of its listener. */
export interface Signals<S extends Record<keyof S, Listener>> {
  /** Calls `listener` on each signal. Returns a function that ends that. */
  on<K extends keyof S>(signal: K, listener: S[K]): () => void;
  /** Calls `listener` on the next signal only. */
  once<K extends keyof S>(signal: K, listener: S[K]): () => void;
  off<K extends keyof S>(signal: K, listener: S[K]): void;
  /** Calls the listeners in turn. Gives the first answer that is not `undefined`. */
  emit<K extends keyof S>(signal: K, ...args: Parameters<S[K]>): ReturnType<S[K]> | undefined;
  hasListeners(signal: keyof S): boolean;
}

const NOBODY: readonly Listener[] = [];

/** Typed signals, delivered at once. */
export class Emitter<S extends Record<keyof S, Listener>> implements Signals<S> {
  #listeners: Map<unknown, readonly Listener[]> | undefined = undefined;

  on<K extends keyof S>(signal: K, listener: S[K]): () => void {
    this.#listeners ??= new Map();
    this.#listeners.set(signal, [...this.listeners(signal), listener]);
    this.onListenersChanged();
    return () => this.off(signal, listener);
  }

  once<K extends keyof S>(signal: K, listener: S[K]): () => void {
    const first: Listener = (...args) => {
      stop();
      return listener(...args);
    };
    const stop = this.on(signal, first as S[K]);
    return stop;
  }

  off<K extends keyof S>(signal: K, listener: S[K]): void {
    this.#listeners?.set(
      signal,
      this.listeners(signal).filter((other) => other !== listener),
    );
    this.onListenersChanged();
  }

  emit<K extends keyof S>(signal: K, ...args: Parameters<S[K]>): ReturnType<S[K]> | undefined {
    const listeners = this.#listeners?.get(signal);
    return (listeners && this.#call(listeners, args)) as ReturnType<S[K]> | undefined;
  }

  #call(listeners: readonly Listener[], args: never[]): unknown {
    let answer: unknown;
    for (const listener of listeners) {
      const result = listener(...args);
      if (result instanceof Promise) result.catch((error: unknown) => this.onListenerRejected(error));
      answer ??= result;
    }
    return answer;
  }

  hasListeners(signal: keyof S): boolean {
    return (this.#listeners?.get(signal) ?? NOBODY).length > 0;
  }

  protected listeners(signal: keyof S): readonly Listener[] {
    return this.#listeners?.get(signal) ?? NOBODY;
  }

  /** Called when a listener has come or gone, for an element that skips work while nobody listens. */
  protected onListenersChanged(): void {}

  /** Called when an asynchronous listener fails. */
  protected onListenerRejected(error: unknown): void {
    throw error;
  }
}
