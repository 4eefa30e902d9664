// Loops that change each sample of a picture by itself.

/** Replaces each of `across` by `down` samples, `step` bytes apart, with its entry in a table of 256. */
export function lookUp(table: usize, data: usize, stride: usize, step: usize, across: usize, down: usize): void {
  for (let y: usize = 0; y < down; y++, data += stride) {
    for (let at = data, end = data + across * step; at < end; at += step) store<u8>(at, load<u8>(table + load<u8>(at)));
  }
}
