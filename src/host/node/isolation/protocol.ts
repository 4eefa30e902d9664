import type { limits, MillraceError, Progress } from '../../../core/index.ts';
import type { Policy } from '../../../launch/policy.ts';

/** How a task is stopped and followed. A task in a child gets all three. */
export interface TaskOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
  onWarning?: ((warning: MillraceError) => void) | undefined;
}

/** What a child can do, by name. */
export type Tasks = Record<string, (input: never, options: TaskOptions) => Promise<unknown>>;

export type ToChild =
  | { type: 'task'; name: string; input: unknown; policy: Policy | undefined; limits: typeof limits; cwd: string }
  | { type: 'abort' };

export type ToParent =
  | { type: 'progress'; progress: Progress }
  | { type: 'warning'; error: MillraceError }
  | { type: 'done'; result: unknown }
  | { type: 'failed'; error: MillraceError };
