import { createRequire } from 'node:module';

let answer: boolean | undefined;

/** Whether the optional node-av package is there. It does not load it. */
export function isAvInstalled(): boolean {
  try {
    answer ??= Boolean(createRequire(import.meta.url).resolve('node-av/lib'));
  } catch {
    answer = false;
  }
  return answer;
}
