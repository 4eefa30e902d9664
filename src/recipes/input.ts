import { type Element, type Pipeline, registry } from '../core/index.ts';

/** A path, or a URI. */
export type Input = string | URL;

/** Whether an input is a URI. A Windows drive letter is not a scheme. */
export const isUri = (input: Input): boolean => input instanceof URL || /^([a-z][a-z\d+.-]+:\/\/|data:)/i.test(input);

/** The source element for an input. */
export function sourceFor(input: Input): Element {
  if (!isUri(input)) return registry.make('filesrc', { location: input });
  const source = registry.forUri(String(input), 'source').create();
  source.setUri(String(input));
  return source;
}

/** Does some work on a pipeline, and stops it afterwards, or as soon as the signal is aborted. */
export async function withPipeline<T>(
  pipeline: Pipeline,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const stop = (): Promise<void> => pipeline.stop().catch(() => {});
  signal?.addEventListener('abort', stop);
  try {
    return await work();
  } finally {
    signal?.removeEventListener('abort', stop);
    await stop();
    signal?.throwIfAborted();
  }
}
