/** What the core needs from the platform that it runs on. */
export interface Host {
  /** Milliseconds since the process began, with a fraction. */
  now(): number;
  /** Resolves after the event loop has had a turn. */
  yield(): Promise<void>;
  /** Calls back after `delay` milliseconds. A `background` timer does not keep the process alive. Returns a way to cancel. */
  setTimer(callback: () => void, delay: number, background?: boolean): () => void;
  /** Writes text that the user asked an element to print. */
  print(text: string): void;
  /** The URI of a path. */
  uriOf(path: string): string;
  /** Where a path leads, past every link, with `/` between its parts. Nothing if that cannot be told. */
  realPath(path: string): string | undefined;
}

/** The platform. It starts with what every platform has, and an entry point puts in better. */
export const host: Host = {
  now: () => performance.now(),
  yield: () => new Promise((resolve) => setTimeout(resolve)),
  setTimer(callback, delay) {
    const timer = setTimeout(callback, delay);
    return () => clearTimeout(timer);
  },
  print: (text) => console.log(text),
  uriOf: (path) => path,
  realPath: () => undefined,
};
