import { Backend } from '../core/index.ts';

/** One end of a line between two threads. Messages arrive in order, as structured clones. */
export interface ThreadPort {
  post(message: unknown): void;
  onMessage(listener: (message: unknown) => void): void;
}

/** A running worker, which serves one thread bin. */
export interface WorkerThread extends ThreadPort {
  /** Called once if it ends without having been told to. */
  onDeath(listener: (cause: unknown) => void): void;
  terminate(): Promise<unknown>;
}

/** Starts workers. */
export interface Threads {
  start(): WorkerThread;
  /** Whether a module is the program itself, which a worker must not run again. */
  isProgram(url: string): boolean;
}

/** The back end that thread bins use. */
export const threads: Backend<Threads> = new Backend('threads');
