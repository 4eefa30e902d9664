// Calls the system's C libraries through koffi, which is optional and is loaded on first use.
import { createRequire } from 'node:module';
import { getSystemErrorMap } from 'node:util';
import type * as Koffi from 'koffi';
import { MillraceError } from '../../core/index.ts';

/** An address in C's memory. */
export type Pointer = bigint | null;

interface Results {
  void: undefined;
  int: number;
  uint8: number;
  uint32: number;
  long: number;
  size_t: number;
  uint64: number;
  str: string | null;
  ptr: Pointer;
}

/** A C function. `later` calls it in the thread pool. */
type Native<R> = ((...args: unknown[]) => R) & { later(...args: unknown[]): Promise<R>; address: Pointer };

/** The functions that some prototypes declare. In a prototype, `ptr` is `void *`, and `out T` is a `T *` that C fills. */
export type Bound<P extends readonly string[]> = {
  [Prototype in P[number] as Prototype extends `${string} ${infer Name}(${string}`
    ? Name
    : never]: Prototype extends `${infer Result extends keyof Results} ${string}` ? Native<Results[Result]> : never;
};

/** Where a library is on each platform, and what to install to get it. */
export interface SystemLibrary {
  files: Partial<Record<NodeJS.Platform, readonly string[]>>;
  packages: string;
}

let loaded: typeof Koffi | undefined;

/** The foreign function interface. Throws if it is not installed. */
export function koffi(): typeof Koffi {
  try {
    loaded ??= createRequire(import.meta.url)('koffi') as typeof Koffi;
    return loaded;
  } catch (cause) {
    throw new MillraceError('missing-plugin', 'devices are reached through koffi, which cannot be loaded', {
      hint: 'install the optional dependency: npm install koffi',
      cause,
    });
  }
}

function load({ files, packages }: SystemLibrary): Koffi.LibraryHandle {
  const names = files[process.platform];
  const [usual] = names ?? Object.values(files)[0];
  if (!names)
    throw new MillraceError('missing-plugin', `the system library ${usual} is not made for ${process.platform}`);
  const ffi = koffi();
  let cause: unknown;
  for (const name of names) {
    try {
      return ffi.load(name);
    } catch (error) {
      cause ??= error;
    }
  }
  throw new MillraceError('missing-plugin', `the system library ${usual} is missing`, {
    hint: `install the package ${packages}`,
    cause,
  });
}

/** Loads a library, and gives the functions that the prototypes declare. */
export function bind<const P extends readonly string[]>(library: SystemLibrary, prototypes: P): Bound<P> {
  const handle = load(library);
  const entries = prototypes.map((prototype) => {
    const call = handle.func(prototype.replace(/\bout (\w+)/g, '_Inout_ $1 *').replace(/\bptr\b/g, 'void *'));
    const later = (...args: unknown[]): Promise<unknown> =>
      new Promise((resolve, reject) =>
        call.async(...args, (error: unknown, result: unknown) => (error ? reject(error) : resolve(result))),
      );
    return [call.info.name, Object.assign(call, { later, address: handle.symbol(call.info.name) })];
  });
  return Object.fromEntries(entries) as Bound<P>;
}

/** The name and the words of an error number, of either sign. */
export function systemError(errno: number): { code: string | undefined; message: string } {
  const [code, message = `error ${Math.abs(errno)}`] = getSystemErrorMap().get(-Math.abs(errno)) ?? [];
  return { code, message };
}

/** A view of C's memory, which is valid only for as long as that is. */
export const bytesAt = (pointer: Pointer, size: number): Uint8Array => new Uint8Array(koffi().view(pointer, size));
