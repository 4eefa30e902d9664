import type { ThreadPort } from '../../backends/threads.ts';
import { MillraceError } from '../../core/index.ts';
import { pack, unpack } from './wire.ts';

type Envelope =
  { id: number; name: string; args: unknown } | { id: number; result: unknown } | { id: number; error: unknown };

/** The functions that one side offers, by name. */
type Methods<M> = { [K in keyof M]: (...args: never[]) => unknown };

/** Calls to functions on another thread. Both sides may offer and call, and calls start in the order in which they were made. */
export class Channel {
  readonly #port: ThreadPort;
  readonly #methods = new Map<string, (...args: unknown[]) => unknown>();
  readonly #pending = new Map<number, { resolve(value: unknown): void; reject(error: unknown): void }>();
  #lastId = 0;
  #failure: MillraceError | undefined = undefined;

  constructor(port: ThreadPort) {
    this.#port = port;
    port.onMessage((envelope) => this.#receive(envelope as Envelope));
  }

  /** Offers functions to the other side, under an address. */
  offer<M extends Methods<M>>(address: string, methods: M): void {
    for (const [name, method] of Object.entries(methods))
      this.#methods.set(`${address}.${name}`, method as () => unknown);
  }

  /** Gives a way to call what the other side offers under an address. */
  caller<M extends Methods<M>>(
    address: string,
  ): <K extends keyof M & string>(name: K, ...args: Parameters<M[K]>) => Promise<Awaited<ReturnType<M[K]>>> {
    return (name, ...args) =>
      new Promise((resolve, reject) => {
        if (this.#failure) throw this.#failure;
        this.#pending.set(++this.#lastId, { resolve: resolve as (value: unknown) => void, reject });
        this.#port.post({ id: this.#lastId, name: `${address}.${name}`, args: pack(args) });
      });
  }

  /** Rejects every call that is open, and every later one. */
  close(failure: MillraceError): void {
    this.#failure ??= failure;
    for (const { reject } of this.#pending.values()) reject(failure);
    this.#pending.clear();
  }

  #receive(envelope: Envelope): void {
    const { id } = envelope;
    if ('name' in envelope) {
      new Promise((resolve) =>
        resolve(this.#methods.get(envelope.name)?.(...(unpack(envelope.args) as unknown[]))),
      ).then(
        (result) => this.#port.post({ id, result: pack(result) }),
        (error: unknown) => this.#port.post({ id, error: pack(MillraceError.from(error)) }),
      );
      return;
    }
    const call = this.#pending.get(id);
    this.#pending.delete(id);
    if ('error' in envelope) call?.reject(unpack(envelope.error));
    else call?.resolve(unpack(envelope.result));
  }
}
