import { describe, expect, test } from 'vitest';
import { collect, scratch } from '../../../test/scratch.ts';
import {
  Bin,
  InterpolationSource,
  LfoSource,
  launch,
  loadPipeline,
  make,
  Pipeline,
  SECOND,
  savePipeline,
  TriggerSource,
  toDot,
  toLaunchLine,
} from '../../host/node/index.ts';

const DESCRIPTIONS = [
  'videotestsrc num-buffers=3 ! video/x-raw,width=64,height=48 ! x264enc ! mp4mux ! fakesink',
  'fakesrc num-buffers=2 ! tee name=t t.src_3 ! queue ! fakesink t.src_1 ! ( queue ! ( identity ! fakesink ) )',
  'compositor name=c sink_1::xpos=8 sink_0::alpha=0.5 ! fakesink videotestsrc ! c.sink_1 videotestsrc ! c.sink_0',
  'filesrc location=a.mp4 ! qtdemux name=d matroskamux name=m ! fakesink d.audio_0 ! queue ! m. d. ! queue ! m.',
  'filesrc location=a.mp4 ! decodebin : audio/x-raw : audiomixer sink_0::volume=0.5 ! fakesink',
  'filesrc location=a.ogg ! { decodebin } ! audioconvert mix-matrix="<<1,0>,<0,1>>" ! fakesink',
  'playbin uri=file:///a.mp4 flags=video+audio audio-sink="volume volume=0.1 ! fakesink sync=true"',
  'videotestsrc ! textoverlay text="a \\"b\\" <c> & ! (d)\\\\ é\n" ! fakesink name="an odd/name%" async=false',
  'pipeline.( name=outer latency=5 fakesrc ! input-selector active-pad=sink_0 ! fakesink )',
];

/** What a pipeline is made of, whatever the order of its children. */
function shapeOf(pipeline) {
  const { pipeline: root, links } = JSON.parse(savePipeline(pipeline));
  const sorted = (items) => items.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  const tidy = (element) => ({ ...element, elements: sorted((element.elements ?? []).map(tidy)) });
  return { root: tidy(root), links: sorted(links) };
}

describe.each(DESCRIPTIONS)('%s', (description) => {
  test.each(['json', 'xml'])('comes back whole from %s', (format) => {
    const pipeline = launch(description);
    expect(savePipeline(loadPipeline(savePipeline(pipeline, format)))).toBe(savePipeline(pipeline));
  });

  test('comes back whole from its launch line', () => {
    const pipeline = launch(description);
    expect(shapeOf(launch(toLaunchLine(pipeline)))).toEqual(shapeOf(pipeline));
  });
});

test('a plain chain prints as it was typed', () => {
  const line = 'videotestsrc num-buffers=3 ! x264enc ! mp4mux ! filesink location="a b.mp4"';
  expect(toLaunchLine(launch(line))).toBe(line);
});

test.each(['json', 'xml'])('curves, offsets and named ghost pads work after a load from %s', async (format) => {
  const [source, volume, sink] = [
    make('audiotestsrc', { numBuffers: 9 }),
    make('volume'),
    make('appsink', { name: 'sink', sync: false }),
  ];
  const bin = new Bin('effects').add(volume);
  bin.addGhostPad('in', volume.pad('sink'));
  bin.addGhostPad('out', volume.pad('src'));
  const pipeline = new Pipeline().add(source, bin, sink);
  source.link(bin).link(sink);
  volume.pad('src').offset = 5;
  volume.control(
    'volume',
    new InterpolationSource('cubic', [
      [0, 0],
      [SECOND / 10, 1e-7],
      [SECOND, 2],
    ]),
  );
  volume.control('mute', new TriggerSource([[0, 0]], { tolerance: 3 }));
  source.control('freq', new LfoSource({ waveform: 'saw', amplitude: 100, offset: 400 }));
  const loaded = loadPipeline(savePipeline(pipeline, format));
  expect(loaded.child('effects').pads.map(({ name }) => name)).toEqual(['in', 'out']);
  expect(await collect(loaded)).toEqual(await collect(pipeline));
  expect(() => toLaunchLine(pipeline)).toThrow(/control curve/);
});

test('a pipeline that is running saves as it was described', async () => {
  const file = scratch()('a.ogg');
  await launch`audiotestsrc num-buffers=20 ! vorbisenc ! oggmux ! filesink location=${file}`.run();
  for (const tail of ['! audioconvert ! { volume }', ': audio/x-raw : audiomixer']) {
    await using pipeline = launch(`filesrc location=${file} ! decodebin ${tail} ! fakesink`);
    const before = savePipeline(pipeline);
    await pipeline.pause();
    expect(savePipeline(pipeline)).toBe(before);
  }
});

test('version 1 files open', async () => {
  const json = `{"format":"millrace-pipeline","version":1,"pipeline":{"kind":"pipeline","name":"p","elements":[
    {"kind":"fakesrc","name":"a","props":{"num-buffers":2}},{"kind":"appsink","name":"sink"}]},"links":[{"from":"a","to":"sink"}]}`;
  const xml = `<millrace-pipeline version="1"><pipeline kind="pipeline" name="p"><!-- two buffers -->
    <element kind="fakesrc" name="a"><property name="num-buffers" value="2"/></element><element kind="appsink" name="sink"/>
    </pipeline><link from="a" from-pad="src" to="sink"/></millrace-pipeline>`;
  for (const text of [json, xml, Buffer.from(`\uFEFF${xml}`, 'utf16le')])
    expect(await collect(loadPipeline(text))).toHaveLength(2);
});

test.each([
  ['json', '"fakesrc"', '"fakesrk"', /line 9: there is no element "fakesrk"/],
  ['json', '"num-buffers": 2', '"num-buffers": "two"', /line 12: .*takes an integer/],
  ['json', '"num-buffers": 2', '"num-buffers": 2, "num-buffers": 3', /line 12: .*twice/],
  ['json', '"props"', '"prop"', /line 11: "prop" has no meaning/],
  ['json', '"version": 1', '"version": 2', /line 3: its version is 2/],
  ['json', '"to": "fakesink0"', '"to": "nowhere"', /line 22: no element has the path "nowhere"/],
  ['json', '"links": [', '"links" [', /line 21: this is not JSON/],
  ['xml', 'value="2"', 'value="two"', /line 5: .*takes an integer/],
  ['xml', '<link', '<lnk', /line 9: there is no tag <lnk>/],
  ['xml', '</pipeline>', '', /line 10: this is not XML/],
  ['xml', 'value="2"', 'value="&two;"', /line 5: .*entity/],
  ['xml', '<millrace', '<!DOCTYPE a [<!ENTITY b SYSTEM "file:///dev/null">]>\n<millrace', /line 2: .*not expanded/],
])('wrong %s, with %s as %s, is refused with its line', (format, right, wrong, message) => {
  const text = savePipeline(launch('fakesrc num-buffers=2 ! fakesink'), format);
  expect(() => loadPipeline(text.replace(right, wrong))).toThrow(message);
});

test.each(['['.repeat(1e5), '<a>'.repeat(1e5), ' '.repeat(3e6)])('a file past a limit is refused', (text) => {
  expect(() => loadPipeline(text)).toThrow(expect.objectContaining({ code: 'limit-exceeded' }));
});

test("what only a program can give is refused by the element's name", () => {
  const pipeline = launch('audiotestsrc ! volume ! fakesink');
  pipeline.child('volume0').control('volume', { valueAt: () => 1 });
  expect(() => savePipeline(pipeline)).toThrow(/volume0 cannot be saved: a control source/);
});

test('a graph shows settings as text, and no password', () => {
  const dot = toDot(launch('souphttpsrc location=http://me:hush@example.org/ user-pw=hush name="<b>" ! fakesink'));
  expect(dot).not.toContain('hush');
  expect(dot).toContain('&#60;b&#62;');
});
