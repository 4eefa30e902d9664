import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { distance, setStage } from './stage.ts';

const { folder, open, ffmpeg, probe, likeness, samples } = await setStage();

/** Runs `convert` on a file of the folder, and saves the result there. */
const convert = (page, input, output, options = {}) =>
  page.evaluate(
    async ([input, output, options]) => {
      const warnings = [];
      const onWarning = ({ message }) => warnings.push(message);
      const file = await millrace.convert(await (await fetch(input)).blob(), output, { ...options, onWarning });
      await fetch(output, { method: 'PUT', body: file });
      return warnings;
    },
    [input, output, options],
  );

/** Runs a description, in which `HERE/` is the server. Gives its error, if it has one. */
const launch = (page, text) =>
  page.evaluate(async (text) => {
    try {
      return await millrace.launch(text.replaceAll('HERE/', location.href)).run();
    } catch (error) {
      return `${error.code}: ${error.message}; ${error.hint}`;
    }
  }, text);

describe('convert', () => {
  test.each([
    ['vp9.webm', {}, 'vp9'],
    ['av1.mkv', { videoCodec: 'av1', audioCodec: 'opus' }, 'av1'],
    ['h264.mp4', { videoBitrate: 1_000_000, audioBitrate: 96_000 }, 'h264'],
    ['h264.ts', { videoBitrate: 1_000_000 }, 'h264'],
  ])('encodes %s, and reads that again', async (name, options, codec) => {
    const page = await open();
    expect(await convert(page, 'clip.mp4', name, options)).toEqual([]);
    expect(probe(name)[0]).toMatchObject({ codec_name: codec, nb_read_frames: '120' });
    expect(likeness(name, 'clip.mp4')).toBeGreaterThan(28);
    if (name !== 'h264.ts') expect(distance(samples(name), samples('clip.mp4'))).toBeLessThan(0.01);
    await convert(page, name, 'again.y4m');
    expect(likeness('again.y4m', name)).toBe(Number.POSITIVE_INFINITY);
  });

  test('copies streams, and puts the index of an MP4 first', async () => {
    const page = await open();
    ffmpeg('-i clip.mp4 -c copy -metadata title=Tone -metadata:s:a language=fra tagged.mp4');
    await convert(page, 'tagged.mp4', 'copy.mkv');
    await convert(page, 'copy.mkv', 'copy.mp4');
    for (const name of ['copy.mkv', 'copy.mp4']) expect(likeness(name, 'clip.mp4')).toBe(Number.POSITIVE_INFINITY);
    expect(distance(samples('copy.mp4'), samples('clip.mp4'))).toBeLessThan(0.001);
    expect(probe('copy.mp4')[1].tags.language).toBe('fra');
    expect(String(readFileSync(join(folder, 'copy.mp4')))).toMatch(/moov.*Tone.*mdat/s);
  });

  test('cuts at the exact picture and sample', async () => {
    await convert(await open(), 'clip.mp4', 'cut.mp4', { from: 1.5e9, to: 2.5e9, videoBitrate: 2_000_000 });
    expect(probe('cut.mp4')).toMatchObject([{ nb_read_frames: '30' }, { duration_ts: 48000 }]);
    expect(likeness('cut.mp4', 'clip.mp4', 'trim=start_frame=45:end_frame=75')).toBeGreaterThan(30);
    expect(distance(samples('cut.mp4'), samples('clip.mp4').subarray(72000))).toBeLessThan(0.01);
  });

  test.each(['mp3', 'flac', 'ogg', 'opus', 'm4a', 'aac', 'webm'])(
    'decodes the sound of .%s as FFmpeg does',
    async (kind) => {
      ffmpeg(`-f lavfi -i sine=f=300:r=48000:d=1 -ac 2 tone.${kind}`);
      await convert(await open(), `tone.${kind}`, 'tone.wav');
      const [ours, theirs] = [samples('tone.wav'), samples(`tone.${kind}`)];
      // ADTS does not say what is padding, and Mediabunny does not read where Matroska says it.
      expect(ours.length).toBeGreaterThanOrEqual(48000);
      if (kind !== 'aac' && kind !== 'webm') expect(ours.length).toBe(48000);
      expect(distance(ours, theirs)).toBeLessThan(0.001);
    },
  );

  test('turns a picture upright, and leaves out sound that the browser cannot decode', async () => {
    ffmpeg('-i clip.mp4 -c:v copy -c:a ac3 -metadata:s:v rotate=90 turned.mp4');
    expect(await convert(await open(), 'turned.mp4', 'upright.webm')).toEqual([
      expect.stringMatching(/AC-3.*left out/),
    ]);
    expect(likeness('upright.webm', 'turned.mp4')).toBeGreaterThan(28);
  });

  test('writes through a file handle', async () => {
    await (await open()).evaluate(async () => {
      const handle = await (await navigator.storage.getDirectory()).getFileHandle('handle.mkv', { create: true });
      await fetch('handle.mkv', { method: 'PUT', body: await millrace.convert('clip.mp4', handle) });
    });
    expect(likeness('handle.mkv', 'clip.mp4')).toBe(Number.POSITIVE_INFINITY);
    expect(String(ffmpeg('-ss 3 -i handle.mkv -an -f framecrc -')).match(/^0,/gm)).toHaveLength(30);
  });
});

test('discover tells the streams of a URL', async () => {
  const found = await (await open()).evaluate(async () =>
    JSON.parse(JSON.stringify(await millrace.discover('clip.mp4'))),
  );
  expect(found).toMatchObject({
    duration: 4e9,
    seekable: true,
    streams: [
      { codec: 'H.264', width: 320, framerate: 30, isDecodable: true },
      { codec: 'AAC', sampleRate: 48000, channels: 2 },
    ],
  });
});

test.each(['clip.mp4', 'seek.mkv', 'seek.ts'])(
  'seeks in %s land on the exact picture, from a Blob and from a URL',
  async (name) => {
    if (name !== 'clip.mp4') ffmpeg(`-i clip.mp4 -an -c copy ${name}`);
    const picks = [100, 10, 61, 0];
    const sums = await (await open()).evaluate(
      async ([name, picks]) => {
        const sums = [];
        for (const source of [await (await fetch(name)).blob(), new URL(name, location.href)]) {
          const pipeline = millrace.launch`${source} ! decodebin ! video/x-raw ! appsink name=out sync=false`;
          await pipeline.pause();
          for (const n of picks) {
            // The first of these is overtaken while it waits for bytes.
            void pipeline.seek(3e9);
            await pipeline.seek(((n + 0.5) * 1e9) / 30);
            sums.push(pipeline.child('out').props.lastSample.data.reduce((sum, byte) => sum + byte, 0));
          }
          await pipeline.stop();
        }
        return sums;
      },
      [name, picks],
    );
    const wanted = picks.map((n) =>
      ffmpeg(`-i clip.mp4 -vf trim=start_frame=${n},setpts=0 -frames:v 1 -an -f rawvideo -`).reduce(
        (sum, byte) => sum + byte,
        0,
      ),
    );
    expect(sums).toEqual([...wanted, ...wanted]);
  },
);

test('streams that cannot seek are read and written', async () => {
  ffmpeg('-i clip.mp4 -c copy piped.mkv');
  await (await open()).evaluate(async () => {
    const { readable, writable } = new TransformStream();
    const pipeline = millrace.launch`${(await fetch('piped.mkv')).body} ! matroskademux ! h264parse ! mp4mux ! ${writable}`;
    const [body] = await Promise.all([new Response(readable).blob(), pipeline.run()]);
    await fetch('piped.mp4', { method: 'PUT', body });
  });
  expect(likeness('piped.mp4', 'clip.mp4')).toBe(Number.POSITIVE_INFINITY);
});

test("a user's own filter runs between a decoder and encodebin", async () => {
  await (await open()).evaluate(async () => {
    const { launch, registry, VideoFilter } = millrace;
    class Negative extends VideoFilter.define({ name: 'negative', caps: 'video/x-raw,format=RGBA' }) {
      filter({ planes: [{ data }] }) {
        for (let i = 0; i < data.length; i++) if (i % 4 < 3) data[i] = 255 - data[i];
      }
    }
    registry.add(Negative);
    await launch`${new URL('clip.mp4?whole', location.href)} ! decodebin ! videoconvert ! negative
      ! encodebin profile="video/webm:video/x-vp8|element-properties,target-bitrate=2000000" ! ${new URL('negative.webm', location.href)}`.run();
  });
  expect(likeness('negative.webm', 'clip.mp4', 'format=rgba,negate,format=yuv420p')).toBeGreaterThan(24);
});

test('the test sources, the mixers and the raw filters run', async () => {
  const page = await open();
  const text = `compositor name=c sink_1::xpos=160 ! videoflip video-direction=180 ! videocrop top=40 ! videorate ! video/x-raw,framerate=15/1 ! videoconvert ! x264enc ! matroskamux name=m ! HERE/mixed.mkv
    videotestsrc num-buffers=30 ! c. videotestsrc num-buffers=30 pattern=ball ! c.
    audiomixer name=a ! volume volume=0.5 ! audioconvert ! audioresample ! opusenc ! m.
    audiotestsrc num-buffers=43 ! a. audiotestsrc num-buffers=43 freq=880 ! a.`;
  expect(await launch(page, text)).toBeUndefined();
  expect(probe('mixed.mkv')).toMatchObject([{ width: 480, height: 200, r_frame_rate: '15/1' }, { codec_name: 'opus' }]);
});

test('a picture stays a VideoFrame until an element needs its bytes', async () => {
  const features = await (await open()).evaluate(async () => {
    const found = [];
    const rests = [
      'videoconvert ! videorate ! vp8enc ! fakesink',
      'autovideosink sync=false',
      'videoflip method=clockwise ! vp8enc ! fakesink',
      'tee name=t ! vp8enc ! fakesink t. ! queue ! fakesink',
    ];
    for (const rest of rests) {
      const pipeline = millrace.launch(`${location.href}clip.mp4 ! decodebin ! queue name=q ! ${rest}`);
      const pad = pipeline.child('q').pad('src');
      let latest = 'none';
      pad.probe('buffer', () => {
        latest = String(pad.caps.structure.features);
      });
      await pipeline.run();
      found.push(latest);
    }
    return found;
  });
  expect(features).toEqual(['memory:VideoFrame', 'memory:VideoFrame', '', '']);
});

test('what is not here is refused by name', async () => {
  const page = await open();
  ffmpeg('-i clip.mp4 -t 0.2 -an -c:v libx265 -x265-params log-level=none hevc.mp4');
  const refusals = {
    'filesrc location=a.mp4 ! fakesink': /no-such-element.*filesrc runs only in Node; put a File/,
    'videotestsrc ! textoverlay ! fakesink': /textoverlay runs only in Node/,
    'videotestsrc ! avenc_mpeg4 ! avimux ! fakesink': /avenc_mpeg4 runs only in Node/,
    'videotestsrc ! x265enc ! fakesink': /missing-plugin: this browser cannot encode H.265/,
    'HERE/hevc.mp4 ! decodebin ! fakesink': /missing-plugin.*no decoder for H.265/,
    'HERE/absent.mp4 ! decodebin ! fakesink': /not-found.*404/,
  };
  for (const [text, refusal] of Object.entries(refusals)) expect(await launch(page, text)).toMatch(refusal);
});

test('damage is skipped with a warning, and a file that is cut short is an error', async () => {
  const page = await open();
  ffmpeg('-i clip.mp4 -an -c copy -bsf:v noise=amount=2000 noisy.mp4');
  const text = await launch(page, 'HERE/noisy.mp4 ! decodebin ! fakesink');
  expect(text ?? 'decode-failed').toMatch(/^decode-failed/);
  const error = await page.evaluate(async () => {
    const half = (await (await fetch('clip.mp4')).blob()).slice(0, 50_000);
    return millrace.convert(half, 'half.webm').catch(({ code }) => code);
  });
  expect(error).toBe('demux-failed');
});
