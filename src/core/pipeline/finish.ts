import type { Element } from '../element/element.ts';
import type { Pad } from '../pad/pad.ts';
import { host } from '../runtime/host.ts';
import type { Bin } from './bin.ts';

/** In milliseconds: how long the data in flight has to reach the files, and then how long the muxers have to close them. */
const PATIENCE = { drain: 8000, close: 2000 };

/** Resolves with true when every sink has ended or stopped, and with false if `patience` runs out first. */
export async function untilEnded(sinks: readonly Element[], patience: number = PATIENCE.drain): Promise<boolean> {
  let isLate = false;
  const cancel = host.setTimer(() => {
    isLate = true;
    for (const sink of sinks) sink.changed.notify();
  }, patience);
  const isDone = (sink: Element): boolean => sink.hasEnded || !sink.sinkPads.some((pad) => pad.isActive);
  for (const sink of sinks) await sink.changed.until(() => isDone(sink) || isLate);
  cancel();
  return !isLate;
}

function sinksAfter(elements: readonly Element[]): Element[] {
  const pads = new Set<Pad>(elements.flatMap((element) => element.sinkPads));
  for (const pad of pads) for (const { peer } of pad.internalLinks) if (peer) pads.add(peer);
  return [
    ...new Set([...pads].filter((pad) => pad.internalLinks.length === 0 && pad.parent.isSink).map((pad) => pad.parent)),
  ];
}

/** Ends every stream early, so that encoders give up what they hold and muxers close their files. */
export async function finishFiles(bin: Bin): Promise<void> {
  const elements = bin.descendants;
  const writers = elements.filter((element) => element.needsFinish);
  const sinks = sinksAfter(writers);
  if (sinks.every((sink) => sink.hasEnded)) return;
  const end = (pads: readonly Pad[]): void => {
    for (const pad of pads) pad.parent.inBackground(pad.pushEvent({ type: 'eos' }));
  };
  bin.interrupt('draining');
  bin.requestEnd();
  end(elements.flatMap((element) => element.sinkPads).filter((pad) => !pad.peer));
  if (await untilEnded(sinks)) return;
  bin.warn(
    'timed-out',
    `the data in flight did not reach the output in ${PATIENCE.drain / 1000} s, so the files end without it`,
  );
  end(writers.flatMap((writer) => writer.sinkPads));
  await untilEnded(sinks, PATIENCE.close);
}
