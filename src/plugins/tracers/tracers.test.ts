import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { scratch } from '../../../test/scratch.ts';
import { host } from '../../core/index.ts';
import {
  Analyser,
  analyze,
  debugging,
  formatLogRecord,
  launch,
  logFunctions,
  Profiler,
  reportToHtml,
  Structure,
  setDebugLevels,
  Transform,
} from '../../host/node/index.ts';
import { tracers } from './index.ts';

/** Gathers the lines that are logged until the test ends. */
function logged(levels) {
  const [lines, before] = [[], [...logFunctions]];
  logFunctions.clear();
  logFunctions.add((record) => lines.push(formatLogRecord(record)));
  setDebugLevels(levels);
  onTestFinished(() => {
    setDebugLevels('');
    logFunctions.clear();
    for (const log of before) logFunctions.add(log);
  });
  return lines;
}

async function traced(spec, pipeline) {
  const params = Structure.parse(spec);
  const tracer = new tracers.tracers[params.name](params);
  await pipeline.run().finally(() => tracer.stop());
}

/** An element in which each buffer takes 20 ms of a time that only it moves. */
function slowElement() {
  const { now } = host;
  let time = now();
  host.now = () => time;
  onTestFinished(() => Object.assign(host, { now }) && undefined);
  return new (class extends Transform {
    transform(buffer) {
      time += 20;
      return buffer;
    }
  })('slow');
}

const rowsOf = (sections, title) => sections.find((section) => section.title === title).table.slice(1);

test('the log has the categories that are asked for, and no password', async () => {
  const lines = logged('fakes?c:debug,GST_PROP*:5');
  await launch('fakesrc num-buffers=1 ! fakesink').run();
  launch('souphttpsrc location=http://me:hush@example.org/ user-pw=hush');
  expect(lines).toContainEqual(expect.stringMatching(/DEBUG +fakesrc .*<fakesrc0.src> sends eos/));
  expect(lines).toContainEqual(expect.stringMatching(/user-pw = \*\*\*/));
  expect(lines.join()).not.toMatch(/hush|<fakesink0> goes/);
});

test('with fatal warnings, a warning ends the run', async () => {
  debugging.fatalWarnings = true;
  onTestFinished(() => Object.assign(debugging, { fatalWarnings: false }) && undefined);
  await expect(
    launch('videotestsrc num-buffers=1 ! video/x-raw,width=65,height=49 ! x264enc ! fakesink').run(),
  ).rejects.toThrow(/65/);
});

test('the profiler gives time to the element that spent it, and not to those that called it', async () => {
  const pipeline = launch`fakesrc num-buffers=5 ! identity ! ${slowElement()} ! queue ! fakesink`;
  using profiler = new Profiler();
  await pipeline.run();
  const [first, ...rest] = profiler.profiles;
  expect([first.element.name, first.buffersIn, first.buffersOut]).toEqual(['slow', 5, 5]);
  expect([first.time / 1e6, first.latency / 1e6]).toEqual([expect.closeTo(100), expect.closeTo(20)]);
  expect(rest.map(({ time }) => time)).toEqual([0, 0, 0, 0]);
});

test('a log of latencies is read back by analyze, through bins', async () => {
  const lines = logged('GST_TRACER:7');
  await traced(
    'latency,flags=pipeline+element',
    launch`fakesrc num-buffers=3 ! ( ${slowElement()} ! identity ) ! fakesink`,
  );
  expect(rowsOf(await analyze(Readable.from([lines.join('\n')])), 'Latency')).toEqual([
    ['slow', '20.00', '20.00'],
    ['identity0', '0.00', '0.00'],
    ['fakesrc0 → fakesink0', '20.00', '20.00'],
  ]);
});

test.each([
  ['stats', /buffer, .*buffer-size=\(uint\)7, have-buffer-pts=\(boolean\)0/],
  ['log', /pad-push, .*object=\(string\)queue0.src/],
  ['rusage', /proc-rusage, .*rss=\(guint64\)\d+/],
  ['queue-levels', /queue-levels, queue=\(string\)queue0, buffers=\(guint64\)[1-9]/],
])('the %s tracer records', async (name, record) => {
  const lines = logged('GST_TRACER:7');
  await traced(name, launch('fakesrc num-buffers=4 sizetype=fixed sizemax=7 ! queue ! fakesink'));
  expect(lines).toContainEqual(expect.stringMatching(record));
  expect(await analyze(Readable.from([lines.join('\n')]))).not.toContainEqual(
    expect.objectContaining({ title: 'Left out' }),
  );
});

test('the leaks tracer names the element that kept a buffer, and no other', async () => {
  const lines = logged('GST_TRACER:7');
  const miser = new (class extends Transform {
    transform() {
      return 'ok';
    }
  })('miser');
  await traced('leaks', launch`audiotestsrc num-buffers=1 ! queue ! volume volume=0.5 ! ${miser} ! fakesink`);
  expect(lines).toEqual([expect.stringMatching(/object-alive.*miser.sink/)]);
});

test('a trace is JSON, and is read the same in any layout and in pieces of any size', async () => {
  const file = scratch()('trace.json');
  await traced(`chrome,location="${file}"`, launch('audiotestsrc name="<a>{" num-buffers=6 ! queue ! fakesink'));
  const sections = await analyze(createReadStream(file, { highWaterMark: 7 }));
  const { traceEvents, ...head } = JSON.parse(readFileSync(file, 'utf8'));
  expect(await analyze(Readable.from([JSON.stringify({ traceEvents, ...head }, undefined, 2)]))).toEqual(sections);
  expect(rowsOf(sections, 'Buffers').map((row) => row.slice(0, 3))).toEqual([
    ['<a>{.src', 6, 12288],
    ['queue0.src', 6, 12288],
  ]);
  expect(sections.map(({ title }) => title)).not.toContain('Left out');
  expect(reportToHtml('t', sections)).not.toContain('<a>');
  expect((await analyze(Readable.from([readFileSync(file).subarray(0, -200)])))[0].title).toBe('Cut short');
  await expect(analyze(Readable.from([JSON.stringify({ ...head, version: 2, traceEvents })]))).rejects.toThrow(
    /version is 2/,
  );
});

test("a user's analyser gets each event of a version 1 trace", async () => {
  class Sizes extends Analyser {
    sizes = [];
    take(event) {
      if (event.type === 'buffer') this.sizes.push([event.time, event.element, event.size]);
    }
    report() {
      return [{ title: 'Sizes', table: [[], ...this.sizes] }];
    }
  }
  const trace = `{"format":"millrace-trace","version":1,"traceEvents":[
    {"ph":"i","cat":"buffer","name":"buffer","ts":1.5,"args":{"element":"a","pad":"src","size":9}}]}`;
  expect(rowsOf(await analyze(Readable.from([trace]), [new Sizes()]), 'Sizes')).toEqual([[1500, 'a', 9]]);
});

const traceOf = (...events) => JSON.stringify({ format: 'millrace-trace', version: 1, traceEvents: events });
const logOf = (...records) => records.map((record) => `0:00:01.5 1 0x1 TRACE GST_TRACER :0:: ${record}`).join('\n');
const CALL = { ph: 'X', cat: 'call', name: 'a', ts: 1, args: { self: 5 } };

test.each([
  ['a trace', traceOf(CALL, { ...CALL, ts: 'soon' }, { ...CALL, cat: 'novel' }, { ...CALL, args: {} })],
  [
    'a log',
    logOf(
      'buffer.class, x=(int)1;',
      'buffer, buffer-size=(uint)7;',
      'buffer, buffer-si',
      'latency, ts=(guint64)1;',
      '???',
    ),
  ],
])('analyze says how many events of %s it cannot read', async (_, text) => {
  const [first] = await analyze(Readable.from([text]));
  expect(first).toEqual({ title: 'Left out', text: expect.stringMatching(/^3 of its events/) });
});
