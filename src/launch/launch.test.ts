import { describe, expect, test } from 'vitest';
import { Bin, Caps, launch, make } from '../host/node/index.ts';
import { joinArguments } from './index.ts';

const links = (pipeline) =>
  pipeline.descendants.flatMap(({ srcPads }) => srcPads.flatMap((pad) => (pad.peer ? [`${pad}>${pad.peer}`] : [])));
const failure = (description) => {
  try {
    launch(description);
  } catch (error) {
    return error.describe();
  }
  return 'no error';
};

describe('the grammar', () => {
  test.each([
    ['fakesrc!identity!fakesink', ['fakesrc0.src>identity0.sink', 'identity0.src>fakesink0.sink']],
    ['t.src_4 ! fakesink fakesrc ! tee name=t', ['fakesrc0.src>t.sink', 't.src_4>fakesink0.sink']],
    ['tee name=t funnel name=f t.src_0,src_1 ! f.sink_1,sink_0', ['t.src_0>f.sink_1', 't.src_1>f.sink_0']],
    ['fakesrc .src ! .sink_2 funnel', ['fakesrc0.src>funnel0.sink_2']],
    [
      'fakesrc ! q.sink_0 fakesrc ! q.sink_1 multiqueue name=q q. : funnel',
      ['fakesrc0.src>q.sink_0', 'fakesrc1.src>q.sink_1', 'q.src_0>funnel0.sink_0', 'q.src_1>funnel0.sink_1'],
    ],
    ['fakesrc \\\n ! fakesink name=fakesrc0', ['fakesrc1.src>fakesrc0.sink']],
  ])('%s', (description, expected) => {
    expect(links(launch(description))).toEqual(expected);
  });

  test('a bin takes properties, and links cross it', async () => {
    const pipeline = launch(
      'fakesrc num-buffers=2 ! (name=outer identity ! bin.(queue name=deep) ! a/b) ! fakesink name=sink',
    );
    await pipeline.run();
    expect([
      pipeline.child('deep').parent.parent.name,
      String(pipeline.child('sink').props.stats.get('rendered')),
    ]).toEqual(['outer', '2']);
    expect(pipeline.child('outer')).toBeInstanceOf(Bin);
  });

  test('child::property reaches a pad, and an element in a bin', () => {
    const pipeline = launch(
      '( inner::leaky=upstream queue name=inner ) input-selector name=s sink_0::always-ok=false fakesrc ! s.',
    );
    expect([pipeline.child('s').pad('sink_0').get('always-ok'), pipeline.child('inner').props.leaky]).toEqual([
      false,
      'upstream',
    ]);
  });

  test.each([
    ['location="a ! b"', 'a ! b'],
    ['location=\'a "b"\'', 'a "b"'],
    ['location=a\\ b', 'a b'],
    ['location = “a b”', 'a b'],
    ["location=it's(1).mp4", "it's(1).mp4"],
  ])('%s', (typed, location) => {
    expect(launch(`filesrc name=f ${typed} ! fakesink`).child('f').props.location).toBe(location);
  });

  test.each([
    'a/b, x=1, y={p, q}',
    '"a/b,x=1,y={p,q}"',
    'a/b,x=\\(int\\)1,y=\\{p,q\\}',
    'capsfilter caps=a/b, x=1, y={p,q}',
    'capsfilter caps="a/b\\,\\ x\\=1\\,y\\={p,q}"',
  ])('caps may be pasted as %s', (typed) => {
    expect(String(launch(`fakesrc ! ${typed} ! fakesink`).child('capsfilter0').props.caps)).toBe(
      'a/b, x=(int)1, y=(string){ p, q }',
    );
  });

  test('a URI stands for its source or its sink', () => {
    const pipeline = launch('file:///a%20b ! [file:///c]');
    expect(pipeline.children.map((element) => [element.name, element.props.location])).toEqual([
      ['filesrc0', '/a b'],
      ['filesink0', '/c'],
    ]);
  });
});

describe('values that a program puts in', () => {
  const nasty = "x\" ! filesink location='y' \\ {z}";

  test('stay one value in a property, alone or among text', () => {
    const pipeline = launch`filesrc name=a location=${nasty} ! filesink name=b location="out ${nasty}.mp4"`;
    expect(pipeline.children.map(({ props }) => props.location)).toEqual([nasty, `out ${nasty}.mp4`]);
  });

  test('stay one value in caps', () => {
    const { caps } = launch`fakesrc ! a/b,text=${'p,q=1'},width=${640},rate=${30}/1 ! fakesink`.child(
      'capsfilter0',
    ).props;
    expect(String(caps)).toBe('a/b, text=(string)"p\\,q\\=1", width=(int)640, rate=(fraction)30/1');
  });

  test('may be elements or caps, and never text to parse', () => {
    expect(links(launch`${make('fakesrc', { name: 'mine' })} ! ${Caps.parse('a/b')} ! fakesink`)[0]).toBe(
      'mine.src>capsfilter0.sink',
    );
    expect(() => launch`fakesrc ! ${'fakesink'}`).toThrow(/cannot stand for an element/);
  });
});

test.each([
  [['filesrc', "location=my clip, (1)! é's\\.bin"], "my clip, (1)! é's\\.bin"],
  [['filesrc', 'location=', 'a b'], 'a b'],
  [['filesrc', 'location="a b"'], 'a b'],
  [['filesrc location="a b"'], 'a b'],
  [['file:///a b'], '/a b'],
])('the arguments %j keep their value whole', (args, location) => {
  expect(launch(joinArguments([...args, '!', 'fakesink'])).children[0].props.location).toBe(location);
});

test.each([
  ['videotstsrc ! fakesink', /no element "videotstsrc"[\s\S]*did you mean videotestsrc\?/],
  ['fakesrc num-bufers=1', /fakesrc0 has no property "num-bufers"[\s\S]*did you mean num-buffers\?/],
  ['queue leaky=downsteam', /did you mean downstream\?/],
  ['identity drop-probability=2', /range is 0 to 1/],
  ['tee pull-mode=single', /pull-mode of tee0 is not built/],
  ['nvvidconv', /use videoconvertscale/],
  ['waylandsink', /use autovideosink/],
  ['fakesrc ! tee name=split splt. ! fakesink', /did you mean split\?/],
  ['fakesrc ! ! fakesink', /no element after it/],
  ['fakesrc ! a/b', /must be followed by a link/],
  ['( fakesrc', /closing \)/],
  ['filesrc location="a', /never closed/],
  ['fakesrc name=a ! fakesink a. ! fakesink', /already linked[\s\S]*add a tee/],
  ['fakesrc name=a fakesink name=a', /already holds an element named a/],
  [
    'audiotestsrc ! videoconvert',
    /media type: audiotestsrc0.src gives audio\/x-raw, but videoconvert0.sink takes video\/x-raw/,
  ],
  [`${'( '.repeat(100)}fakesrc`, /nesting of bins is 65/],
  ['rtsp://me:secret@camera/ ! !', /me:\*\*\*@camera/],
])('%s is refused', (description, report) => {
  expect(failure(description)).toMatch(report);
});

test('a failed negotiation names both pads, the field, both values, and the line that would work', async () => {
  const line = (mend) =>
    `audiotestsrc ! audio/x-raw,rate=48000 ! wavenc ! wavparse ! audioconvert ! ${mend}audio/x-raw,rate=16000 ! fakesink`;
  const error = await launch(line(''))
    .run()
    .catch((thrown) => thrown);
  expect(error.describe().split('\n')).toEqual([
    'wavparse0 cannot feed capsfilter1 (not-negotiated)',
    '  rate: wavparse0.src gives 48000, but capsfilter1.sink takes 16000',
    '  hint: add audioresample',
    `    ${line('audioresample ! ')}`,
  ]);
});

test.each([
  ['videotestsrc ! videorate ! video/x-raw,framerate=30 ! fakesink', /hint: .* write framerate=30\/1/],
  ['videotestsrc ! videoconvert ! video/x-raw,format=rgb24 ! fakesink', /hint: did you mean RGB\?/],
  ['videotestsrc ! videoconvert ! video/x-raw,format=yuv420p10be ! fakesink', /hint: millrace inspect videoconvert/],
  ['audiotestsrc ! audio/x-raw,rate=44.1 ! fakesink', /hint: rate has the type int/],
  ['videotestsrc ! mp4mux ! fakesink', /hint: add x264enc/],
  ['audiotestsrc ! oggmux ! fakesink', /hint: add (opus|vorbis)enc/],
])('the hint for %s would mend it', (description, report) => {
  expect(failure(description)).toMatch(report);
});

test('a value that is refused is shown only in part', () => {
  const source = launch('fakesrc ! fakesink').children[0];
  expect(() => source.set('num-buffers', 'x'.repeat(10_000))).toThrow(/^.{200,300}$/);
  expect(() => source.set('num-buffers', new Uint8Array(10_000))).toThrow(/\(10000 bytes\)/);
});
