import { beforeAll, expect, test } from 'vitest';
import { launch, MillraceError, Rank, registry, Sink } from '../../host/node/index.ts';

const speaker = (name, rank, opens) =>
  class extends Sink.define({ name, klass: 'Sink/Audio', rank, caps: 'audio/x-raw' }) {
    render() {}

    onOpen() {
      if (!opens) throw new MillraceError('busy', 'it is taken');
    }
  };

/** The kind of element that the sink picks in each of two runs, and the warnings. */
async function picks(sink) {
  const [pipeline, found] = [launch(`audiotestsrc num-buffers=1 ! ${sink} name=auto sync=false`), []];
  pipeline.bus.on('warning', ({ error }) => found.push(error.describe()));
  pipeline.bus.on('eos', () =>
    found.push(pipeline.child('auto').children.map((child) => `${child.definition.name} ${child.props.sync}`)[0]),
  );
  await pipeline.run();
  await pipeline.run();
  return found;
}

beforeAll(() => {
  for (const factory of registry.list()) if (factory.plugin?.name === 'devices') factory.rank = Rank.none;
  registry.add(speaker('takenspeaker', Rank.primary, false));
});

test('when nothing opens, it says why and keeps time', async () => {
  expect((await picks('autoaudiosink')).slice(0, 2)).toEqual([
    expect.stringMatching(/no sound card.*takenspeaker: it is taken/s),
    'fakesink false',
  ]);
});

test('it takes the best that opens, with no complaint, and passes its settings on', async () => {
  registry.add(speaker('goodspeaker', Rank.secondary, true));
  registry.add(speaker('poorspeaker', Rank.marginal, true));
  expect(await picks('osssink device=/dev/dsp')).toEqual(['goodspeaker false', 'goodspeaker false']);
});

test('with no camera, autovideosrc gives a live test pattern', async () => {
  const pipeline = launch('autovideosrc num-buffers=2 ! fakesink name=end');
  await pipeline.run();
  expect(pipeline.child('end').props.stats.number('rendered')).toBe(2);
});

test('fpsdisplaysink counts, and writes on the pictures', async () => {
  const pipeline = launch(
    'videotestsrc num-buffers=8 ! fpsdisplaysink name=fps video-sink=fakesink fps-update-interval=50 signal-fps-measurements=true',
  );
  const [sink, rates] = [pipeline.child('fps'), []];
  sink.on('fps-measurements', (rate) => void rates.push(rate));
  await pipeline.run();
  expect(sink.props).toMatchObject({ framesRendered: 8, framesDropped: 0, maxFps: Math.max(...rates) });
  expect(sink.children[0].props.text).toMatch(/^rendered: \d, dropped: 0, current: /);
});
