// A seeded mutation fuzzer for every parser of our own. It runs a fixed number of rounds, or with FUZZ_MINUTES for that
// long, from FUZZ_SEED on. A parser may refuse its input with a MillraceError of its own, and may do nothing else.
import { afterAll, expect, test } from 'vitest';
import { MillraceError, registry } from '../../src/host/node/index.ts';
import { scratch } from '../scratch.ts';
import { capture, PARSING, replay } from './element-targets.ts';
import { mutate, randomFrom } from './mutate.ts';
import { TEXT_TARGETS } from './text-targets.ts';

const { FUZZ_MINUTES, FUZZ_SEED = 0 } = process.env;
const share = (60_000 * Number(FUZZ_MINUTES ?? 0)) / (Object.keys(TEXT_TARGETS).length + PARSING.length + 1);
const options = { timeout: 2 * share + 60_000 };
const heads = [];
let total = 0;

/** What the engine says of a fault in code, in case an error of ours only wraps that. */
const JS_WORDS = /Cannot (read|destructure)|not (a function|iterable)|Invalid (typed )?array|the bounds|call stack/;

const isFault = (error) =>
  error &&
  (!(error instanceof MillraceError) ||
    ['failed', 'stalled', 'timed-out'].includes(error.code) ||
    JS_WORDS.test(error.message));

/** Tries seeds in turn, and fails with the first seed of each kind of fault. A long run also counts a slow round as one. */
async function fuzz(rounds, attempt) {
  const [faults, began] = [new Map(), performance.now()];
  for (let round = 0; share ? performance.now() - began < share : round < rounds; round++, total++) {
    const [seed, before] = [Number(FUZZ_SEED) + round, performance.now()];
    let error = await attempt(randomFrom(seed)).catch((thrown) => thrown);
    if (share && performance.now() - before > 1000) error = new Error('it took over a second');
    const stack = isFault(error) && ((error.cause ?? error).stack ?? String(error)).split('\n');
    if (stack && !faults.has(stack[1]))
      faults.set(stack[1], `seed ${seed}: ${stack.slice(0, 4).join('\n').slice(0, 600)}`);
  }
  expect([...faults.values()].join('\n')).toBe('');
}

afterAll(() => share && console.log(`${total} inputs were tried`));

test.each(Object.keys(TEXT_TARGETS))('damaged %s are read or refused', options, async (name) => {
  const { seeds, read, isText } = TEXT_TARGETS[name];
  for (const seed of seeds) await read(seed);
  await fuzz(300, async (random) => void (await read(mutate(seeds[random(seeds.length)], random, isText))));
});

test.each(PARSING)('$name reads or refuses damaged input', options, async (factory) => {
  const input = await capture(factory, scratch()());
  heads.push(input.file ?? Buffer.concat(input.items.flatMap(({ data }) => data ?? [])).subarray(0, 8192));
  await fuzz(30, (random) => replay(input, random));
});

test('the type finders read any bytes', options, async () => {
  for (const factory of registry
    .list({ klass: 'Demuxer' })
    .filter(
      (other) =>
        !PARSING.includes(other) &&
        other.definition.example &&
        !other.definition.exampleNeeds &&
        other.definition.needs.length > 0,
    )) {
    const { items, file } = await capture(factory, scratch()());
    heads.push((file ?? Buffer.concat(items.flatMap(({ data }) => data ?? []))).subarray(0, 8192));
  }
  await fuzz(
    2000,
    async (random) => void registry.findType(mutate(heads[random(heads.length)], random), random(2) === 0),
  );
});
