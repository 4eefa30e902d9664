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

/** Stands for node-av where it is installed, and else for a library under `license` that does the same work. */
export const nodeAvOr = (license: string): Dependency => ({
  get license() {
    return nodeAv.isInstalled() ? nodeAv.license : license;
  },
  isInstalled: () => true,
});
