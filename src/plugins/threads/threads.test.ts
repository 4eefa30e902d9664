import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { collect, scratch } from '../../../test/scratch.ts';
import { discover, launch, SECOND } from '../../host/node/index.ts';

const digest = (samples) =>
  samples.map(({ data, buffer, caps }) => [
    String(caps),
    buffer.pts,
    buffer.duration,
    Buffer.from(data).toString('base64'),
  ]);

test.each([
  [
    'large pictures',
    'videotestsrc num-buffers=20 pattern=ball',
    'videoconvert ! video/x-raw,format=RGB ! videoflip method=clockwise',
  ],
  [
    'small runs of samples',
    'audiotestsrc num-buffers=300 samplesperbuffer=64',
    'volume volume=0.5 ! ( queue ! identity )',
  ],
  ['a stream whose pads come later', 'audiotestsrc num-buffers=20 ! flacenc', 'decodebin'],
])('%s come out of a thread bin as they do without one, in each run', async (_, source, work) => {
  const plain = digest(await collect(launch(`${source} ! ${work} ! appsink name=sink sync=false`)));
  const threaded = launch(`${source} ! { ${work} } ! appsink name=sink sync=false`);
  expect(digest(await collect(threaded))).toEqual(plain);
  expect(digest(await collect(threaded))).toEqual(plain);
});

test('seeks, queries and properties cross', async () => {
  await using pipeline = launch(
    '{ audiotestsrc wave=square volume=1 ! audio/x-raw,format=F32LE ! volume name=level } ! appsink name=sink',
  );
  await pipeline.pause();
  pipeline.child('level').props.volume = 0.25;
  await pipeline.seek(7 * SECOND);
  const { data, streamTime } = await pipeline.child('sink').preroll();
  expect([streamTime, Math.abs(new Float32Array(data.slice().buffer)[1]), await pipeline.position()]).toEqual([
    7 * SECOND,
    0.25,
    7 * SECOND,
  ]);
});

test('a sink in a worker prerolls, follows a seek, ends the run, and reports back', async () => {
  const path = scratch()('out.raw');
  const pipeline = launch`videotestsrc ! video/x-raw,format=GRAY8,width=4,height=1,framerate=10/1 ! { filesink name=sink location=${path} }`;
  await pipeline.pause();
  await pipeline.seek(SECOND, { stop: 2 * SECOND });
  expect(await pipeline.position()).toBe(SECOND);
  await pipeline.run();
  expect([readFileSync(path).length, pipeline.child('sink').props.stats.get('rendered')]).toEqual([40, 10]);
});

test('an error in a worker is the error of the run, and a file there is finished', async () => {
  const path = scratch()('out.wav');
  const pipeline = launch`audiotestsrc samplesperbuffer=4410 ! { identity name=trap error-after=11 ! wavenc ! filesink location=${path} }`;
  await expect(pipeline.run()).rejects.toMatchObject({ code: 'failed', source: 'trap' });
  expect((await discover(path)).duration).toBe(SECOND);
});

test('an encoder in a worker does not starve the other branch of a tee', async () => {
  const pipeline = launch(
    'videotestsrc num-buffers=100 ! video/x-raw,width=64,height=64 ! tee name=t ! { x264enc } ! fakesink t. ! appsink name=sink sync=false',
  );
  expect(await collect(pipeline)).toHaveLength(100);
});

test('an element that needs the main thread is refused by name', async () => {
  await expect(launch('fakesrc ! { appsink }').run()).rejects.toThrow('appsink0 cannot run in a thread bin');
});

test('an outside plugin works unchanged, and a worker that dies is an error', () => {
  const file = scratch();
  const millrace = new URL('../../../dist/index.js', import.meta.url);
  writeFileSync(
    file('plugin.mjs'),
    `import { threadId } from 'node:worker_threads';
    import { definePlugin, prop, VideoFilter } from '${millrace}';
    class Mark extends VideoFilter.define({ name: 'mark', props: { dies: prop.boolean({ default: false, doc: '' }) } }) {
      filter({ planes }) { planes[0].data[0] = this.props.dies ? process.exit(3) : Math.min(threadId, 1); }
    }
    export default definePlugin({ name: 'marks', version: '1', license: 'MIT', elements: [Mark] });`,
  );
  writeFileSync(
    file('program.mjs'),
    `import { launch, registry } from '${millrace}';
    import plugin from './plugin.mjs';
    registry.use(plugin);
    const pipeline = launch('videotestsrc ! { mark } ! appsink name=sink');
    await pipeline.pause();
    console.log((await pipeline.child('sink').preroll()).data[0]);
    await pipeline.stop();
    await launch('videotestsrc ! { mark dies=true } ! fakesink').run().catch((error) => console.log(error.message));`,
  );
  expect(execFileSync(process.execPath, [file('program.mjs')], { encoding: 'utf8', timeout: 30_000 })).toBe(
    '1\nthe worker of threadbin0 died: it exited with status 3\n',
  );
});
