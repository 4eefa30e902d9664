import { expect, test } from 'vitest';
import { registry } from '../../host/node/index.ts';
import { codecs } from '../codecs/index.ts';
import { hasFfmpeg, probe, write } from './clips.fixture.ts';
import { containers } from './index.ts';

const definitionsOf = (plugin, word) =>
  plugin.elements.map(({ definition }) => definition).filter(({ klass }) => klass.includes(word));
const capsOf = ({ templates }, direction) =>
  templates.filter((pad) => pad.direction === direction).map(({ caps }) => caps);

/** Settings that keep slow encoders quick. */
const QUICK = { x265enc: 'speed-preset=ultrafast', av1enc: 'cpu-used=10', vp9enc: 'deadline=1 cpu-used=8' };

function sourceFor({ name, klass, example }) {
  if (klass.includes('Audio')) return 'audiotestsrc num-buffers=20 ! audioconvert ! audioresample';
  const size = /width=\d+,height=\d+/.exec(example)?.[0] ?? 'width=176,height=144';
  return `videotestsrc num-buffers=${name === 'avenc_cinepak' ? 2 : 5} pattern=ball ! video/x-raw,${size},framerate=25/1`;
}

const pairs = definitionsOf(codecs, 'Encoder').flatMap((encoder) =>
  definitionsOf(containers, 'Muxer')
    .filter((muxer) => capsOf(muxer, 'sink').some((caps) => caps.canIntersect(capsOf(encoder, 'src')[0])))
    .map((muxer) => [encoder.name, muxer.name, sourceFor(encoder)]),
);

test('the registry has the pairs', () => {
  expect(pairs.length).toBeGreaterThan(100);
  expect(pairs.filter(([encoder]) => !registry.find(encoder))).toEqual([]);
});

test.skipIf(!hasFfmpeg).concurrent.each(pairs)('FFmpeg reads %s in %s', async (encoder, muxer, source) => {
  const { streams, complaints } = await probe(
    await write(`${encoder}-${muxer}`, `${source} ! ${encoder} ${QUICK[encoder] ?? ''} ! ${muxer}`),
  );
  expect(complaints).toBe('');
  expect(streams).toHaveLength(1);
  const frames = Number(streams[0].nb_read_frames);
  if (source.startsWith('video')) expect(frames).toBe(Number(/num-buffers=(\d+)/.exec(source)[1]));
  else expect(frames).toBeGreaterThan(0);
});
