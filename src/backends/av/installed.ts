import { createRequire } from 'node:module';
import type { Dependency } from '../../core/index.ts';

let answer: boolean | undefined;

/** The optional node-av package. Asking whether it is there does not load it. */
export const nodeAv: Dependency = {
  license: 'GPL-3.0-or-later',
  isInstalled() {
    try {
      answer ??= Boolean(createRequire(import.meta.url).resolve('node-av/lib'));
    } catch {
      answer = false;
    }
    return answer;
  },
};
