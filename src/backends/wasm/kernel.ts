import { Arena, DESK, footprint } from './arena.ts';

const bytesOf = (view: ArrayBufferView): Uint8Array =>
  view instanceof Uint8Array ? view : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

/** A function of a kernel: it takes addresses and numbers, which its source names. */
export type Loop = (...values: number[]) => void;

/** A module compiled from kernels/, whose exports are `Functions`. */
export class Kernel<Functions> {
  readonly #module: WebAssembly.Module;
  #instance: { arena: Arena; functions: Functions } | undefined;

  constructor(base64: string) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    this.#module = new WebAssembly.Module(bytes);
  }

  /**
   * Calls `work` with the address of each view, `reads` first. A view that lies outside the kernels' memory is copied in,
   * and back if it is among `writes`; so two of `writes` must not overlap.
   */
  run<T>(
    reads: readonly ArrayBufferView[],
    writes: readonly ArrayBufferView[],
    work: (functions: Functions, addresses: number[]) => T,
  ): T {
    const views = [...reads, ...writes];
    const arena = Arena.current;
    const { bytes } = arena;
    let room = footprint(0);
    for (const view of views) if (view.buffer !== bytes.buffer) room += footprint(view.byteLength);
    const scratch = arena.take(room);
    if (scratch === undefined) {
      Arena.replace(views.reduce((sum, view) => sum + footprint(view.byteLength), footprint(0)));
      return this.run(reads, writes, work);
    }
    try {
      let next = scratch;
      const addresses = views.map((view) => {
        if (view.buffer === bytes.buffer) return view.byteOffset;
        const address = next;
        bytes.set(bytesOf(view), address);
        next += footprint(view.byteLength);
        return address;
      });
      const result = work(this.#functionsIn(arena), addresses);
      writes.forEach((view, i) => {
        const address = addresses[reads.length + i];
        if (view.buffer !== bytes.buffer) bytesOf(view).set(bytes.subarray(address, address + view.byteLength));
      });
      return result;
    } finally {
      arena.give(scratch, room);
    }
  }

  /** Like {@link Kernel.run} for one view, which `work` changes. A small one costs less this way. */
  change(view: Uint8Array, work: (functions: Functions, address: number) => void): void {
    const desk = Arena.current.desk(view.length);
    desk?.set(view);
    if (desk) this.fill(view, work);
    else this.run([], [view], (functions, [address]) => work(functions, address));
  }

  /** Gives a view of up to `DESK.size` bytes what `work` writes, which may run a vector past its end. */
  fill(view: Uint8Array, work: (functions: Functions, address: number) => void): void {
    const arena = Arena.current;
    work(this.#functionsIn(arena), DESK.address);
    view.set(arena.desk(view.length) as Uint8Array);
  }

  #functionsIn(arena: Arena): Functions {
    if (this.#instance?.arena !== arena) {
      const { exports } = new WebAssembly.Instance(this.#module, { env: { memory: arena.memory } });
      this.#instance = { arena, functions: exports as Functions };
    }
    return this.#instance.functions;
  }
}
