import { existsSync, readdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { discover, launch } from '../src/host/node/index.ts';
import { LeaksTracer } from '../src/plugins/tracers/leaks.ts';
import { settle } from '../src/testing/test-clock.ts';
import { scratch } from './scratch.ts';

const input = scratch(afterAll)('in.mkv');
const transcode = (output) => launch`filesrc location=${input} ! matroskademux name=demux
  demux.video_0 ! queue ! h264parse ! avdec_h264 ! videoscale ! video/x-raw,width=32,height=24 ! x264enc ! mux.
  demux.audio_0 ! queue ! vorbisdec ! audioconvert ! avenc_aac ! mp4mux name=mux ! filesink location=${output}`;

beforeAll(async () => {
  await launch`videotestsrc num-buffers=12 ! video/x-raw,width=64,height=48 ! x264enc ! matroskamux name=mux
    ! filesink location=${input} audiotestsrc num-buffers=18 ! vorbisenc ! mux.`.run();
  await transcode(`${input}.mp4`).run();
});

/** Has one of an element's own methods throw, after it has done its work if that is a stop. */
function breakMethod(element, name, fail) {
  const own = element[name].bind(element);
  element[name] = async () => {
    if (name === 'onStop') await own();
    fail();
  };
}

/** Runs a probe on the element's input, or on its output if it has none. */
const probing = (kind, isDue) => (element, fail) => {
  let count = 0;
  (element.sinkPads[0] ?? element.srcPads[0]).probe(kind, (item) => void (isDue(item, ++count) && fail()));
};

const POINTS = {
  start: (element, fail) => breakMethod(element, 'onStart', fail),
  caps: probing('event', ({ type }) => type === 'caps'),
  'first buffer': probing('buffer', (_, count) => count === 1),
  'third buffer': probing('buffer', (_, count) => count === 3),
  end: probing('event', ({ type }) => type === 'eos'),
  stop: (element, fail) => breakMethod(element, 'onStop', fail),
};

/** A file that is pulled from has no events, and is read in few pieces. */
const applies = (stage, point) => !/^(filesrc|demux)/.test(stage) || ['start', 'first buffer', 'stop'].includes(point);
const STAGES = transcode('out.mp4').children.map(({ name }) => name);
const CASES = STAGES.flatMap((stage) =>
  Object.keys(POINTS).flatMap((point) => (applies(stage, point) ? [[stage, point]] : [])),
);

async function openThings() {
  await settle();
  const descriptors = existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0;
  return {
    descriptors,
    workers: process.getActiveResourcesInfo().filter((kind) => /Worker|MessagePort/.test(kind)).length,
  };
}

test.each(CASES)(
  'when %s fails at its %s, the run ends with that one error and leaves nothing open',
  async (stage, point) => {
    const output = scratch()('out.mp4');
    const [pipeline, fault, errors, before] = [transcode(output), new Error('injected'), [], await openThings()];
    using tracer = new LeaksTracer();
    pipeline.bus.on('error', ({ error }) => errors.push(error));
    POINTS[point](pipeline.child(stage), () => {
      throw fault;
    });
    await expect(pipeline.run()).rejects.toMatchObject({ cause: fault, source: stage });
    expect(errors).toHaveLength(1);
    for (const element of [pipeline, ...pipeline.descendants])
      expect([element.name, element.state, element.tasks.length]).toEqual([element.name, 'null', 0]);
    expect(tracer.leaks.filter(({ type }) => type === 'element')).toEqual([]);
    expect(await openThings()).toEqual(before);
    if (existsSync(output) && !/^(mux|filesink)/.test(stage))
      expect((await discover(output)).streams).not.toHaveLength(0);
  },
);
