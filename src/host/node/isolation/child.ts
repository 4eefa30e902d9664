import type { ChildProcess } from 'node:child_process';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import { formatTime, host, limits, MILLISECOND, MillraceError, Turns } from '../../../core/index.ts';
import type { Policy } from '../../../launch/policy.ts';
import { pack, unpack } from '../../../plugins/threads/wire.ts';
import type { TaskOptions, Tasks, ToChild, ToParent } from './protocol.ts';

/** How a task in a child process is limited, stopped and followed. */
export interface IsolateOptions extends TaskOptions {
  /** How long it may take, in nanoseconds. After that the process is killed, and the task fails with `timed-out`. */
  timeLimit?: number | undefined;
  /** What it may use. With none, anything. */
  policy?: Policy | undefined;
}

/** How long an aborted task has to finish its files, in milliseconds. */
const GRACE = 12_000;
/** How much of what a child has written to its standard error is kept, in characters. */
const LAST_WORDS = 600;

interface Running {
  process: ChildProcess;
  /** Resolves, once the process has gone, with what it would mean for a task. */
  ended: Promise<MillraceError>;
}

/** A child process that does tasks in turn. It stays warm between them, is replaced when it dies, and keeps no program alive while idle. */
export class Child<T extends Tasks> {
  readonly #entry: string;
  #running: Running | undefined = undefined;
  readonly #turns = new Turns();

  /** `entry` is the import that names the built module which serves the tasks. */
  constructor(entry: string) {
    this.#entry = entry;
  }

  /** Starts the process ahead of its first task. */
  warm(): void {
    this.#running ??= this.#start();
  }

  call<K extends keyof T & string>(
    name: K,
    input: Parameters<T[K]>[0],
    options: IsolateOptions = {},
  ): Promise<Awaited<ReturnType<T[K]>>> {
    const task: ToChild = {
      type: 'task',
      name,
      input,
      policy: options.policy,
      limits: { ...limits },
      cwd: process.cwd(),
    };
    const result = this.#turns.run(() => this.#run(task, options));
    return result as Promise<Awaited<ReturnType<T[K]>>>;
  }

  /** Ends the process, once the tasks that it was given are done. */
  async close(): Promise<void> {
    await this.#turns.idle;
    await this.#kill();
  }

  async #kill(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    running?.process.ref();
    running?.process.kill('SIGKILL');
    await running?.ended;
  }

  #start(): Running {
    const path = createRequire(import.meta.url).resolve(this.#entry);
    const child = process.getBuiltinModule('node:child_process').fork(path, {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', process.env.GST_DEBUG ? 'inherit' : 'pipe', 'ipc'],
    });
    let lastWords = '';
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      lastWords = (lastWords + text).slice(-LAST_WORDS);
    });
    const ended = new Promise<MillraceError>((resolve) => {
      const end = (how: string, cause?: unknown): void => {
        if (this.#running?.process === child) this.#running = undefined;
        const details = lastWords.split('\n').filter((line) => line.trim() && !/^\s+at /.test(line));
        resolve(new MillraceError('crashed', `the process that did the work ${how}`, { details, cause }));
      };
      child.on('error', (error) => end(`failed: ${error.message}`, error));
      child.on('exit', (status, signal) => end(signal ? `was ended by ${signal}` : `exited with status ${status}`));
    });
    for (const handle of [child, child.channel, child.stderr as Socket | null]) handle?.unref();
    return { process: child, ended };
  }

  async #run(task: ToChild, { signal, timeLimit, onProgress, onWarning }: IsolateOptions): Promise<unknown> {
    signal?.throwIfAborted();
    if (timeLimit !== undefined && !(timeLimit >= MILLISECOND))
      throw new MillraceError('invalid-value', `the time limit is ${timeLimit} ns`, {
        hint: 'write it as 30 * SECOND',
      });
    this.warm();
    const { process: child, ended } = this.#running as Running;
    const send = (message: ToChild): void => void (child.connected && child.send(pack(message) as object, () => {}));
    const cancels: (() => unknown)[] = [];
    let isAnswered = false;
    child.ref();
    try {
      return await new Promise((resolve, reject) => {
        const abort = (): void => {
          send({ type: 'abort' });
          cancels.push(host.setTimer(() => reject(signal?.reason), GRACE));
        };
        const hear = (packed: unknown): void => {
          const message = unpack(packed) as ToParent;
          isAnswered = message.type === 'done' || message.type === 'failed';
          try {
            if (message.type === 'progress') onProgress?.(message.progress);
            else if (message.type === 'warning') onWarning?.(message.error);
            else if (signal?.aborted) reject(signal.reason);
            else if (message.type === 'done') resolve(message.result);
            else reject(message.error);
          } catch (error) {
            reject(MillraceError.from(error));
          }
        };
        const die = (): void => void ended.then(reject);
        child.on('message', hear).on('exit', die).on('error', die);
        signal?.addEventListener('abort', abort);
        cancels.push(
          () => child.off('message', hear).off('exit', die).off('error', die),
          () => signal?.removeEventListener('abort', abort),
        );
        if (timeLimit !== undefined) {
          const late = (): void =>
            reject(new MillraceError('timed-out', `the work passed its time limit of ${formatTime(timeLimit, 3)}`));
          cancels.push(host.setTimer(late, timeLimit / MILLISECOND));
        }
        send(task);
      });
    } finally {
      for (const cancel of cancels) cancel();
      if (isAnswered) child.unref();
      else await this.#kill();
    }
  }
}
