import { isAbsolute, join } from 'node:path';
import { Caps, type Element, type Factory, host, MillraceError, type Pipeline } from '../../core/index.ts';
import { launch } from '../../launch/index.ts';

/** How long one run may take, in seconds. */
const PATIENCE = 20;

const SOURCES = [
  ['video/x-raw', 'videotestsrc num-buffers=8 pattern=ball ! videoconvert ! videoscale'],
  ['audio/x-raw', 'audiotestsrc num-buffers=8 ! audioconvert ! audioresample'],
] as const;

/** A description for an element that has no example, if a test source can feed it. */
export function inventExample({ name, definition: { templates, propTable } }: Factory): string | undefined {
  const [input, output] = (['sink', 'src'] as const).map((side) =>
    templates.find(({ direction }) => direction === side),
  );
  const source = SOURCES.find(([type]) => input?.caps.canIntersect(Caps.from(type)))?.[1];
  const tail = output ? ' ! fakesink' : '';
  if (input) return source && `${source} ! ${name}${tail}`;
  return propTable.find('num-buffers') && `${name} num-buffers=8${tail}`;
}

/** Rejects if some work does not end soon. `what` fits "… did not end". */
export async function inTime<T>(what: string, work: Promise<T>): Promise<T> {
  let cancel = (): void => {};
  const late = new Promise<never>((_, reject) => {
    cancel = host.setTimer(
      () => reject(new MillraceError('timed-out', `${what} did not end in ${PATIENCE} s`)),
      PATIENCE * 1000,
    );
  });
  return Promise.race([work, late]).finally(cancel);
}

/** Makes a pipeline whose files lie in `folder`. */
export function launchIn(folder: string, description: string): Pipeline {
  const pipeline = launch(description);
  for (const element of pipeline.descendants) {
    for (const { key, name, prop } of element.propTable.entries) {
      const path = /location$/.test(name) && !prop.readonly ? element.get(key) : undefined;
      if (typeof path === 'string' && !isAbsolute(path) && !path.includes('://')) element.set(key, join(folder, path));
    }
  }
  return pipeline;
}

/** One pipeline made from an element's example. */
export class Trial {
  readonly pipeline: Pipeline;
  /** The element that is checked. */
  readonly subject: Element;

  constructor(factory: Factory, description: string, folder: string) {
    this.pipeline = launchIn(folder, description);
    const subject = [...this.pipeline.descendants, this.pipeline].find(
      ({ definition }) => definition === factory.definition,
    );
    if (!subject) throw new MillraceError('invalid-value', `the example does not use ${factory.name}`);
    this.subject = subject;
  }

  run(): Promise<void> {
    return inTime('a run', this.pipeline.run());
  }

  /** Runs on input that may be refused. Gives the refusal, and throws for a fault in the code. */
  async runOrRefuse(): Promise<MillraceError | undefined> {
    await inTime(
      'a run',
      this.pipeline.run().catch(() => {}),
    );
    const { error } = this.pipeline;
    if (
      [TypeError, RangeError, ReferenceError].some((Class) => error?.cause instanceof Class) ||
      error?.code === 'stalled'
    )
      throw error;
    return error;
  }

  async stop(): Promise<void> {
    await inTime(
      'a stop',
      this.pipeline.stop().catch(() => {}),
    );
  }
}
