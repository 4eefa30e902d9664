import { type Element, host, MillraceError, type Pipeline, registry } from '../core/index.ts';

/** A path, or a URI. */
export type Input = string | URL;

/** Whether an input is a URI. A Windows drive letter is not a scheme. */
export const isUri = (input: Input): boolean =>
  input instanceof URL || /^([a-z][a-z\d+.-]+:\/\/|data:|blob:)/i.test(input);

/** Whether an input is a `Blob`. Node loads that class on first use, so a path does not ask for it. */
export const isBlob = (input: Input | Blob): input is Blob => typeof input === 'object' && input instanceof Blob;

/** The URI of an input. In a browser, a path is relative to the page. */
export const uriOf = (input: Input): string => (isUri(input) ? String(input) : host.uriOf(String(input)));

/** Throws for what plain JavaScript may pass in the place of a path or a URI. */
export function checkInput(input: unknown): void {
  if (typeof input === 'string' || input instanceof URL) return;
  const kind = input?.constructor?.name;
  throw new MillraceError('invalid-value', `the input must be a path or a URI, and not ${kind ? `a ${kind}` : input}`, {
    hint: kind && 'save it to a file, or put a stream or a Blob in a launch template',
  });
}

/** The source element for an input. */
export function sourceFor(input: Input | Blob): Element {
  if (isBlob(input)) return registry.ask((plugin) => plugin.wrap?.(input, 'source')) as Element;
  checkInput(input);
  if (!isUri(input) && registry.find('filesrc')) return registry.make('filesrc', { location: input });
  const source = registry.forUri(uriOf(input), 'source').create();
  source.setUri(uriOf(input));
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
