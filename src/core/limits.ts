import { MillraceError } from './errors.ts';

/** The sizes past which Millrace refuses to work. A program may change them. */
export const limits = {
  /** The width or the height of a picture, in pixels. */
  pictureSide: 16384,
  channels: 64,
  /** In hertz. */
  sampleRate: 768_000,
  /** How deep bins, and lists in caps, may nest. */
  nesting: 64,
  /** How many formats the text of caps may offer, and how many values in a list. Meeting two caps tries every pair. */
  choices: 512,
  /** How many elements of one bin a stream may pass. A push is a plain call, so each takes room on the stack. */
  chain: 1200,
  /** The length of a description, in characters. */
  description: 1 << 20,
  /** The length of a saved pipeline. */
  savedBytes: 2 << 20,
  /** The size of one buffer of coded data, in bytes. */
  packetBytes: 256 << 20,
  /** The bytes that a pipeline may hold, beyond its queues' settings, to break a cycle of waits. */
  stallBytes: 256 << 20,
};

/** Throws when `value`, which `what` names for the user, is past a limit. */
export function checkLimit(limit: keyof typeof limits, value: number, what: string): void {
  if (value <= limits[limit]) return;
  throw new MillraceError('limit-exceeded', `${what} is ${value}, and the limit is ${limits[limit]}`, {
    hint: `a program can change limits.${limit}`,
  });
}
