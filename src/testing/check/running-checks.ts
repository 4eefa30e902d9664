// The checks that run an element. Each throws what is wrong, or gives why it could not be done.
import { readdirSync } from 'node:fs';
import { Caps, host, linkPads, MediaBuffer, type Pad, registry, type State } from '../../core/index.ts';
import { VideoInfo } from '../../media/index.ts';
import { LeaksTracer } from '../../plugins/tracers/leaks.ts';
import { FACETS, Recording } from './recording.ts';
import { inTime, type Trial } from './trial.ts';

/** Does some work on a new pipeline, and stops that afterwards. */
export type WithTrial = <T>(work: (trial: Trial) => Promise<T>) => Promise<T>;

type Check = (withTrial: WithTrial) => Promise<string | undefined>;

/** A walk that takes each step up and down, and starts again from each state. */
const WALK: readonly State[] = ['ready', 'null', 'paused', 'ready', 'paused', 'playing', 'paused', 'playing', 'null'];

const isRaw = (pad: Pad): boolean => /^(video|audio)\/x-raw$/.test(pad.caps?.name ?? '');

/** Holds the stream before the third buffer on the first input, and does something then. */
function interrupt({ subject }: Trial, act: (pad: Pad) => Promise<unknown>): void {
  const [pad] = subject.sinkPads;
  let count = 0;
  pad?.peer?.probe('buffer', () => (++count === 3 && pad.mode === 'push' ? act(pad).then(() => undefined) : undefined));
}

const states: Check = (withTrial) =>
  withTrial(async ({ pipeline }) => {
    for (const state of WALK) await inTime(`the change to ${state}`, pipeline.setState(state));
    if (pipeline.error) throw pipeline.error;
    return undefined;
  });

const endOfStream: Check = (withTrial) =>
  withTrial(async (trial) => {
    let open: Pad[] = [];
    trial.pipeline.bus.on('eos', () => {
      open = trial.subject.srcPads.filter((pad) => pad.peer && !pad.isEos && pad.mode === 'push');
    });
    await trial.run();
    if (open.length > 0 && open.length === trial.subject.srcPads.length)
      throw new Error(`${open[0]} never ends its stream`);
    return undefined;
  });

/** What differs between two new elements is chance, or the time of day, and is not held against a second run. */
const secondRun: Check = async (withTrial) => {
  const record = (runs: number): Promise<string[][]> =>
    withTrial(async (trial) => {
      const [recording, all] = [new Recording(trial.subject), [] as string[][]];
      while (all.length < runs) all.push(await trial.run().then(() => recording.take()));
      return all;
    });
  const [first, second] = await record(2);
  let differences = FACETS.filter((_, i) => first[i] !== second[i]);
  for (let tries = 0; tries < 3 && differences.length > 0; tries++) {
    const [fresh, again] = await record(2);
    differences = differences.filter(
      (facet) =>
        [fresh, again].map((run) => run[FACETS.indexOf(facet)] === first[FACETS.indexOf(facet)]).join() ===
        'true,false',
    );
    if (differences.length === 0) return 'its output is not the same from one new element to the next';
  }
  if (differences.length > 0)
    throw new Error(
      `a second run differs from the first in its ${differences.join(' and ')}; reset the state of a stream in onStart`,
    );
  return undefined;
};

const flush: Check = async (withTrial) => {
  const hasSought = await withTrial(async (trial) => {
    await inTime('the preroll', trial.pipeline.pause());
    const isDone = await inTime(
      'a seek',
      trial.pipeline.seek(0).then(
        () => true,
        () => false,
      ),
    );
    if (isDone) await trial.run();
    return isDone;
  });
  return withTrial(async (trial) => {
    let flushed: 'raw' | 'coded' | undefined;
    interrupt(trial, async (pad) => {
      const { segment } = pad;
      flushed = isRaw(pad) ? 'raw' : 'coded';
      for (const event of [
        { type: 'flush-start' },
        { type: 'flush-stop', resetTime: false },
        { type: 'segment', segment },
      ] as const)
        await pad.pushEvent(event);
    });
    if (hasSought) return undefined;
    // Coded data that has lost a part may be refused.
    const refusal = await trial.runOrRefuse();
    if (refusal && flushed !== 'coded') throw refusal;
    return flushed ? undefined : 'its example neither seeks nor pushes three buffers to it';
  });
};

function otherFormat(pad: Pad): Caps | undefined {
  if (!pad.caps || !isRaw(pad)) return undefined;
  const { structure } = pad.caps;
  const keys = structure.has('rate') ? ['rate'] : ['width', 'height'];
  const other = Caps.from(
    String(structure.with(Object.fromEntries(keys.map((key) => [key, 2 * (structure.number(key) ?? 0)])))),
  );
  return other.canIntersect(pad.queryCaps()) ? other : undefined;
}

const renegotiation: Check = (withTrial) =>
  withTrial(async (trial) => {
    let hasChanged = false;
    interrupt(trial, async (pad) => {
      const caps = otherFormat(pad);
      if (!caps) return;
      hasChanged = true;
      const size = caps.structure.has('rate') ? undefined : new VideoInfo(caps).layout.size;
      pad.probe('buffer', (buffer) => {
        if (size === undefined) return undefined;
        buffer.release();
        return MediaBuffer.of(new Uint8Array(size).fill(128), buffer);
      });
      await pad.pushEvent({ type: 'caps', caps });
    });
    const refusal = await trial.runOrRefuse();
    if (refusal && refusal.code === 'failed') throw refusal;
    return hasChanged ? undefined : 'its example gives it no raw format that can change';
  });

const damagedData: Check = async (withTrial) => {
  for (const [seed, probability] of [0.0005, 0.01, 0.2].entries()) {
    const inputs = await withTrial(async (trial) => {
      const fed = trial.subject.sinkPads.filter(({ peer }) => peer);
      for (const pad of fed) {
        const [source, breaker] = [pad.peer as Pad, registry.make('breakmydata', { seed, probability })];
        source.unlink();
        trial.subject.parent?.add(breaker);
        linkPads(source, breaker.pad('sink'));
        linkPads(breaker.pad('src'), pad);
      }
      if (fed.length > 0) await trial.runOrRefuse();
      return fed.length;
    });
    if (inputs === 0) return 'its example links no input to it';
  }
  return undefined;
};

/** The timers, sockets and descriptors that are open. */
async function resources(): Promise<string[]> {
  for (let turn = 0; turn < 4; turn++) await host.yield();
  const descriptors = process.platform === 'linux' ? readdirSync('/proc/self/fd').map(() => 'descriptor') : [];
  return [...process.getActiveResourcesInfo().filter((kind) => !/Req|Immediate/.test(kind)), ...descriptors];
}

/** The first runs may fill a pool that is meant to last, so only what grows with every run counts. */
const leaks: Check = async (withTrial) => {
  const tracer = new LeaksTracer();
  try {
    const grown: string[][] = [];
    for (let before = await resources(); grown.length < 3 && grown.at(-1)?.length !== 0; ) {
      const name = await withTrial((trial) => trial.run().then(() => trial.subject.name));
      const leak = tracer.leaks.find(({ description }) => description.startsWith(`${name}.`));
      if (leak) throw new Error(`${leak.description}, and neither passed it on nor released it`);
      const after = await resources();
      grown.push(
        after.filter(
          (kind, i) =>
            after.slice(0, i + 1).filter((other) => other === kind).length >
            before.filter((other) => other === kind).length,
        ),
      );
      before = after;
    }
    if (grown.every(({ length }) => length > 0)) throw new Error(`each run leaves open: ${grown.at(-1)?.join(', ')}`);
    return undefined;
  } finally {
    tracer.stop();
  }
};

/** By the name that a report gives each. */
export const RUNNING_CHECKS: Readonly<Record<string, Check>> = {
  states,
  'end of stream': endOfStream,
  'second run': secondRun,
  flush,
  renegotiation,
  'damaged data': damagedData,
  leaks,
};
