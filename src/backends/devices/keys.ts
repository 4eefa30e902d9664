import x11 from 'x11';

let names: Map<number, string> | undefined;

/** The name of an X keysym, such as `space` or `Left`. For Latin-1, the keysym of a character is its code point. */
export function keyName(keysym: number): string | undefined {
  // Of several names for a keysym, the first is the usual one.
  names ??= new Map(
    Object.entries(x11.keySyms)
      .filter(([name]) => name.startsWith('XK_'))
      .map(([name, { code }]) => [code, name.slice(3)] as const)
      .reverse(),
  );
  return names.get(keysym);
}
