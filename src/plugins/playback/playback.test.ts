import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { collect, scratch } from '../../../test/scratch.ts';
import { Registry } from '../../core/index.ts';
import { Caps, Decoder, discover, launch, Rank, registry } from '../../host/node/index.ts';

async function film() {
  const path = scratch()('film.mkv');
  await launch`matroskamux name=m ! filesink location=${path}
    audiotestsrc num-buffers=20 ! vorbisenc ! m.  videotestsrc num-buffers=10 ! video/x-raw,width=64,height=64 ! vp8enc deadline=1 ! m.`.run();
  return path;
}

/** A registry with the built-in plugins, that a test can change. */
function ownRegistry() {
  const own = new Registry();
  for (const plugin of registry.plugins) own.use(plugin);
  return own;
}

async function padsOf(pipeline) {
  const shown = [];
  pipeline.child('d').on('pad-added', (pad) => shown.push(pad.caps.name));
  await pipeline.run();
  return shown;
}

describe('decodebin', () => {
  test('shows pictures first, each pad with its caps, in every run', async () => {
    const pipeline = launch`filesrc location=${await film()} ! decodebin name=d ! fakesink`;
    expect(await padsOf(pipeline)).toEqual(['video/x-raw', 'audio/x-raw']);
    expect(await padsOf(pipeline)).toEqual(['video/x-raw', 'audio/x-raw']);
  });

  test('picks an outside decoder by its rank', async () => {
    class Flat extends Decoder.define({
      name: 'flatdec',
      klass: 'Codec/Decoder/Video',
      rank: Rank.primary + 1,
      sinkCaps: 'video/x-vp8',
      srcCaps: 'video/x-raw',
    }) {
      caps = Caps.parse('video/x-raw,format=GRAY8,width=4,height=1,framerate=30/1');
      open() {}
      decode(packet) {
        this.output(packet.slice(0, 4).assign(packet), this.caps);
      }
    }
    const pipeline = launch`filesrc location=${await film()} ! decodebin ! video/x-raw ! appsink name=sink sync=false`;
    pipeline.registry = ownRegistry();
    pipeline.registry.add(Flat);
    expect((await collect(pipeline)).map(({ data }) => data.length)).toEqual(Array(10).fill(4));
  });

  test('lets a program stop the plugging, or steer it', async () => {
    const pipeline = launch`filesrc location=${await film()} ! decodebin name=d ! fakesink`;
    pipeline.child('d').on('autoplug-continue', (_, caps) => caps.name !== 'video/x-vp8');
    pipeline.child('d').on('autoplug-select', (_, caps) => (caps.name === 'audio/x-vorbis' ? 'expose' : 'try'));
    expect(await padsOf(pipeline)).toEqual(['video/x-vp8', 'audio/x-vorbis']);
  });

  test('names a stream that it cannot decode, and runs the others', async () => {
    const pipeline = launch`filesrc location=${await film()} ! decodebin name=d ! fakesink`;
    pipeline.child('d').on('autoplug-factories', (_, caps) => (caps.name === 'video/x-vp8' ? [] : undefined));
    const [warning, missing] = [pipeline.bus.next('warning'), pipeline.bus.next('element')];
    expect(await padsOf(pipeline)).toEqual(['audio/x-raw']);
    expect([(await warning).error.message, (await missing).structure.name]).toEqual([
      expect.stringMatching(/video\/x-vp8.*width/),
      'missing-plugin',
    ]);
  });

  test('says which stream a branch waits for in vain', async () => {
    const pipeline = launch(
      'audiotestsrc num-buffers=2 ! wavenc ! decodebin name=d ! queue name=q ! videoconvert ! fakesink d. ! fakesink',
    );
    await expect(pipeline.run()).rejects.toThrow('d has no video/x-raw stream for q');
  });

  test('passes on where a reference movie points, and does not follow it', async () => {
    const word = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
    const box = (type, ...parts) => Buffer.concat([word(8 + Buffer.concat(parts).length), Buffer.from(type), ...parts]);
    const choice = (url, rate) =>
      box(
        'rmda',
        box('rdrf', word(0), Buffer.from('url '), word(url.length + 1), Buffer.from(`${url}\0`)),
        box('rmdr', word(0), word(rate)),
      );
    const pipeline = launch`${new Blob([box('moov', box('rmra', choice('small.mov', 5600), choice('large.mov', 150000)))])} ! decodebin ! fakesink`;
    const posted = pipeline.bus.next('element');
    await expect(pipeline.run()).rejects.toThrow('refers to large.mov');
    expect(String((await posted).structure)).toBe(
      'redirect, new-location=(string)large.mov, locations=(string)< large.mov, small.mov >',
    );
  });

  test('says what a file is, when it is no media', async () => {
    const path = scratch()('film.mp4');
    writeFileSync(path, '<!DOCTYPE html><title>404</title>');
    await expect(launch`filesrc location=${path} ! decodebin ! fakesink`.run()).rejects.toThrow(
      /not audio or video.*text\/html/,
    );
  });
});

test.each([
  ['audiotestsrc num-buffers=30 ! lamemp3enc', 'audio/mpeg,mpegversion=1,layer=3'],
  [
    'audiotestsrc num-buffers=30 ! avenc_aac ! aacparse ! audio/mpeg,stream-format=adts',
    'audio/mpeg,stream-format=adts',
  ],
  ['audiotestsrc num-buffers=30 ! audioconvert ! avenc_ac3', 'audio/x-ac3'],
  ['audiotestsrc num-buffers=3 ! opusenc ! oggmux', 'audio/ogg'],
  ['videotestsrc num-buffers=3 ! x264enc ! video/x-h264,stream-format=byte-stream', 'video/x-h264'],
  ['videotestsrc num-buffers=3 ! x265enc ! video/x-h265,stream-format=byte-stream', 'video/x-h265'],
  ['videotestsrc num-buffers=3 ! avenc_mpeg2video', 'video/mpeg,mpegversion=2,systemstream=false'],
  ['videotestsrc num-buffers=3 ! x264enc ! mpegtsmux', 'video/mpegts,packetsize=188'],
])('the type of %s is found from its bytes', async (description, type) => {
  const path = scratch()('file');
  await launch(`${description} ! filesink location=${path}`).run();
  expect(registry.findType(readFileSync(path), true).caps.isSubsetOf(Caps.parse(type))).toBe(true);
});

describe('encodebin', () => {
  test('encodes raw streams as the profile says, and copies one that already fits', async () => {
    const out = scratch()('out.webm');
    await launch`encodebin name=e profile=${'video/webm:video/x-vp8:audio/x-raw,channels=2->audio/x-opus|bitrate=32000'} ! filesink location=${out}
      filesrc location=${await film()} ! matroskademux ! video/x-vp8 ! e.video_0  audiotestsrc num-buffers=10 ! e.audio_0`.run();
    expect((await discover(out)).streams).toMatchObject([
      { codec: 'VP8', width: 64 },
      { codec: 'Opus', channels: 2 },
    ]);
  });

  test('lists what a container can hold', () => {
    expect(() => launch('encodebin profile=video/webm:video/x-h264')).toThrow(
      expect.objectContaining({ hint: expect.stringContaining('video/x-vp9') }),
    );
  });
});
