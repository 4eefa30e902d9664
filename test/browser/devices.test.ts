import { expect, test } from 'vitest';
import { setStage } from './stage.ts';

const { open, probe, samples, likeness, ffmpeg } = await setStage();

const peakOf = (sound) => sound.reduce((peak, value) => Math.max(peak, value), 0);

test('the automatic sources record the camera and the microphone', async () => {
  const warnings = await (await open()).evaluate(async () => {
    const pipeline = millrace.launch`autovideosrc num-buffers=40 ! videoconvert ! video/x-raw,width=320,height=240 ! queue ! vp8enc ! webmmux name=m ! ${new URL('camera.webm', location.href)}
      autoaudiosrc num-buffers=200 ! audioconvert ! audioresample ! queue ! opusenc ! m.`;
    const warnings = [];
    pipeline.bus.on('warning', ({ error }) => warnings.push(error.describe()));
    await pipeline.run();
    return warnings;
  });
  expect(warnings).toEqual([]);
  expect(probe('camera.webm')).toMatchObject([
    { width: 320, height: 240, nb_read_frames: '40' },
    { codec_name: 'opus' },
  ]);
  // The fake camera shows green, and the fake microphone beeps.
  const [red, green, blue] = ffmpeg('-i camera.webm -an -vf scale=1:1 -frames:v 1 -pix_fmt rgb24 -f rawvideo -');
  expect(green).toBeGreaterThan(red + blue);
  expect(peakOf(samples('camera.webm'))).toBeGreaterThan(0.02);
});

test.each([true, false])(
  'a MediaStream is recorded until its tracks end (MediaStreamTrackProcessor: %s)',
  async (hasProcessor) => {
    await (await open()).evaluate(async (hasProcessor) => {
      if (!hasProcessor) globalThis.MediaStreamTrackProcessor = undefined;
      const stream = await navigator.mediaDevices.getUserMedia({ video: true, audio: true });
      const pipeline = millrace.launch`${stream} name=in ! queue ! videoconvert ! x264enc name=enc tune=zerolatency ! mp4mux name=m ! ${new URL('stream.mp4', location.href)}
      in. ! queue ! opusenc ! m.`;
      let count = 0;
      pipeline
        .child('enc')
        .pad('src')
        .probe('buffer', () => {
          if (++count === 25) for (const track of stream.getTracks()) track.stop();
        });
      await pipeline.run();
    }, hasProcessor);
    const [video, audio] = probe('stream.mp4');
    expect(Number(video.nb_read_frames)).toBeGreaterThanOrEqual(25);
    expect(audio.codec_name).toBe('opus');
    expect(Number(audio.nb_read_frames)).toBeGreaterThan(10);
  },
);

test('a canvas is a source and a sink, and so is a MediaStream', async () => {
  const { pixel, sample } = await (await open()).evaluate(async () => {
    const [from, to, stream] = [new OffscreenCanvas(64, 48), document.createElement('canvas'), new MediaStream()];
    Object.assign(from.getContext('2d'), { fillStyle: '#2060c0' }).fillRect(0, 0, 64, 48);
    const sender = millrace.launch`${from} ! videoconvert ! ${stream} name=out audiotestsrc is-live=true ! audioconvert ! out.`;
    await sender.play();
    while (stream.getTracks().length < 2) await new Promise(requestAnimationFrame);
    const receiver = millrace.launch`${stream} name=in ! videoconvert ! identity name=seen ! ${to} in. ! appsink name=heard`;
    await receiver.play();
    let sample = 0;
    while (sample < 0.5)
      sample = Math.max(...new Float32Array((await receiver.child('heard').pull()).data.slice().buffer));
    while (to.width !== 64 || to.getContext('2d').getImageData(9, 9, 1, 1).data[3] === 0)
      await receiver.child('heard').pull();
    await Promise.all([receiver.stop(), sender.stop()]);
    return { pixel: [...to.getContext('2d').getImageData(9, 9, 1, 1).data], sample };
  });
  for (const [i, value] of [0x20, 0x60, 0xc0].entries()) expect(Math.abs(pixel[i] - value)).toBeLessThan(8);
  expect(sample).toBeLessThan(0.9);
});

test("Player shows a file on a canvas by the sound's clock, seeks, and takes a snapshot", async () => {
  const seen = await (await open()).evaluate(async () => {
    const player = new millrace.Player();
    const warnings = [];
    player.on('warning', (error) => warnings.push(error.describe()));
    await player.load(await (await fetch('clip.mp4')).blob());
    await player.seek(2.01e9);
    await fetch('shot.png', { method: 'PUT', body: await player.snapshot() });
    const canvas = document.querySelector('canvas');
    await fetch('canvas.png', { method: 'PUT', body: await new Promise((resolve) => canvas.toBlob(resolve)) });
    const began = performance.now();
    const ended = new Promise((resolve, reject) => [player.on('ended', resolve), player.on('error', reject)]);
    await player.play();
    const clock = player.pipeline.context.clock.name;
    await ended;
    return { warnings, clock, seconds: (performance.now() - began) / 1000 };
  });
  expect(seen).toMatchObject({ warnings: [], clock: expect.stringContaining('webaudiosink') });
  expect(seen.seconds).toBeGreaterThan(1.9);
  for (const name of ['shot.png', 'canvas.png'])
    expect(likeness(name, 'clip.mp4', 'trim=start_frame=60:end_frame=61,format=rgba')).toBeGreaterThan(25);
});

test("the example of each of the browser's own elements runs", async () => {
  const count = await (await open()).evaluate(async () => {
    const own = millrace.registry.list().filter(({ plugin }) => plugin.name === 'web');
    for (const { example, exampleNeeds } of own.map(({ definition }) => definition)) {
      const pipeline = millrace.launch(example);
      if (!exampleNeeds) await pipeline.run();
    }
    await millrace.launch('videotestsrc num-buffers=5 ! fpsdisplaysink').run();
    return own.length;
  });
  expect(count).toBe(8);
});
