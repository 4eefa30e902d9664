import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadPulse } from '../../src/backends/native/pulse.ts';
import { AudioInfo, Caps, DeviceMonitor, findDevices, launch, SECOND } from '../../src/host/node/index.ts';
import { bytesOf, numbersOf, samplesOf } from '../../src/testing/playback.fixture.ts';
import { eventually, folder, run, startPulse } from './servers.ts';

const STEREO = 'audio/x-raw,format=S16LE,rate=44100,channels=2';
const TONE = `audiotestsrc num-buffers=20 wave=square volume=0.5 ! ${STEREO}`;
const played = () => readFileSync(`${folder}/played.raw`);
afterEach(() => vi.unstubAllEnvs());

describe('ALSA', () => {
  test.each(['S16LE', 'S24LE', 'S24_32LE', 'F32LE', 'U8'])('every sample of %s reaches the device', async (format) => {
    const sound = `audiotestsrc num-buffers=20 ! audioconvert dithering=none ! audio/x-raw,format=${format}`;
    await launch(`${sound} ! alsasink device=card sync=false`).run();
    expect(played().equals(bytesOf(await samplesOf(sound)))).toBe(true);
  });

  test('5.1 has its rear pair before the centre', async () => {
    const pipeline = launch`appsrc name=in caps=${'audio/x-raw,format=U8,layout=interleaved,rate=8000,channels=6,channel-mask=(bitmask)0x3f'} ! alsasink device=card`;
    const done = pipeline.run();
    await pipeline.child('in').push(Uint8Array.of(1, 2, 3, 4, 5, 6));
    pipeline.child('in').end();
    await done;
    expect([...played()]).toEqual([1, 2, 5, 6, 3, 4]);
  });

  test('alsasrc gives what the device heard, with rising times', async () => {
    const spoken = bytesOf(await samplesOf(TONE));
    writeFileSync(`${folder}/spoken.raw`, spoken);
    const samples = await samplesOf(`alsasrc device=microphone num-buffers=10 ! ${STEREO}`);
    expect(bytesOf(samples)).toEqual(spoken.subarray(0, 10 * 441 * 4));
    expect(samples[9].buffer.pts).toBeGreaterThan(samples[0].buffer.pts);
  });

  test('a missing device is named', async () => {
    await expect(launch(`${TONE} ! alsasink device=attic`).run()).rejects.toMatchObject({
      code: 'not-found',
      message: expect.stringContaining('"attic"'),
    });
  });
});

describe('PulseAudio', () => {
  let server: string;
  let stall: () => Disposable;
  beforeAll(async () => {
    ({ address: server, stall } = await startPulse());
  });

  /** Listens at the speaker. `hears` waits for so many samples of sound in the left channel, and `all` for the silence after. */
  async function overhear() {
    const listener = launch(
      `pulsesrc server=${server} device=speaker.monitor ! ${STEREO} ! appsink name=end sync=false`,
    );
    const samples = [];
    const soundIn = (part) => numbersOf(part, Int16Array).filter((sample, i) => i % 2 === 0 && sample !== 0);
    onTestFinished(() => listener.stop());
    await listener.play();
    void (async () => {
      for await (const sample of listener.child('end')) samples.push(sample);
    })();
    await eventually(() => expect(samples.length).toBeGreaterThan(0));
    return {
      hears: (count) => eventually(() => expect(soundIn(samples).length).toBeGreaterThanOrEqual(count)),
      all: () => eventually(() => expect(soundIn(samples.slice(-20))).toHaveLength(0)).then(() => soundIn(samples)),
    };
  }

  // With sync, a sink that has been held up drops what is late, so the tests that count samples do without.
  test('every sample is heard, at the volume of the mixer', async () => {
    const { hears, all } = await overhear();
    await launch(`${TONE} ! pulsesink server=${server} volume=0.5 sync=false`).run();
    await hears(20 * 1024);
    const heard = await all();
    expect(heard.length).toBe(20 * 1024);
    expect(Math.max(...heard) / 32768).toBeCloseTo(0.25, 2);
  });

  test('a stream is drained only when the server says so, each time that more is written', async () => {
    const { hears, all } = await overhear();
    const device = await loadPulse().open('play', { server });
    onTestFinished(() => device.close());
    const info = new AudioInfo(Caps.parse(`${STEREO},layout=interleaved`));
    const output = await device.play(info, { periodFrames: 441, bufferFrames: 8820 });
    for (let round = 0; round < 2; round++) {
      {
        using _ = stall();
        expect(output.write(new Uint8Array(4 * 1000).fill(16))).toBe(4 * 1000);
        await eventually(() => expect(output.delay).toBe(0));
        expect(output.isDrained()).toBe(false);
      }
      await eventually(() => expect(output.isDrained()).toBe(true));
    }
    output.close();
    await hears(2000);
    expect(await all()).toHaveLength(2000);
  });

  test('what the card holds at a pause is played after it', async () => {
    const { hears, all } = await overhear();
    const total = 100 * 1024;
    await using pipeline = launch(
      `${TONE.replace('20', '100')} ! pulsesink server=${server} sync=false buffer-time=1000000`,
    );
    await pipeline.play();
    await hears(0.2 * 44100);
    await pipeline.pause();
    await pipeline.play();
    // The card holds up to a second, and says only roughly how far it has played.
    await hears(total - 0.4 * 44100);
    expect((await all()).length).toBeLessThan(total + 0.4 * 44100);
  });

  test('the card is the clock, and that runs', async () => {
    await using pipeline = launch`audiotestsrc ! pulsesink name=card server=${server}`;
    await pipeline.play();
    expect(pipeline.clock).toBe(pipeline.child('card').provideClock());
    await eventually(async () => expect(await pipeline.position()).toBeGreaterThan(0.2 * SECOND));
  });

  test('mixers see its name and its facts', async () => {
    await using pipeline = launch`audiotestsrc ! pulsesink name=card server=${server} client-name=Radio stream-properties=${'p,media.role=music'} mute=true`;
    await pipeline.play();
    expect(pipeline.child('card').props).toMatchObject({ currentDevice: 'speaker', deviceName: 'Speaker' });
    await eventually(() =>
      expect(run('pactl', '-s', server, 'list', 'sink-inputs')).toMatch(/Mute: yes.*"music".*"Radio"/s),
    );
    await pipeline.stop();
    expect(pipeline.child('card').props.deviceName).toBeUndefined();
  });

  test('a missing device, a missing server and one that goes are named', async () => {
    await expect(launch(`${TONE} ! pulsesink server=${server} device=attic`).run()).rejects.toThrow(
      /"attic": there is no such/,
    );
    await expect(launch('pulsesrc ! fakesink').run()).rejects.toThrow(/server at unix:.*none: connection refused/);
    const other = await startPulse();
    const pipeline = launch`audiotestsrc ! pulsesink server=${other.address}`;
    await pipeline.play();
    const failure = expect(pipeline.run()).rejects.toThrow(/"speaker"/);
    await other.stop();
    await failure;
  });

  test('the automatic elements pick it', async () => {
    vi.stubEnv('PULSE_SERVER', server);
    await using pipeline = launch('autoaudiosrc name=from ! osssink name=to device=/dev/dsp');
    await pipeline.play();
    expect(['from', 'to'].map((name) => pipeline.child(name).children[0].definition.name)).toEqual([
      'pulsesrc',
      'pulsesink',
    ]);
  });

  test('a monitor tells of devices that come and go', async () => {
    vi.stubEnv('PULSE_SERVER', server);
    expect((await findDevices({ klasses: ['Audio/Sink'] })).map(({ description }) => description)).toEqual([
      'pulsesink device=speaker',
      'alsasink device=card',
    ]);
    using monitor = new DeviceMonitor({ klasses: ['Audio/Sink'] });
    const next = (change) => new Promise((resolve) => monitor.once(change, resolve));
    await monitor.start();
    const number = run('pactl', 'load-module', 'module-null-sink', 'sink_name=headset').trim();
    const device = await next('added');
    expect(device.createElement().props.device).toBe('headset');
    run('pactl', 'unload-module', number);
    expect(await next('removed')).toBe(device);
  });
});

test('sdlaudiosink plays every sample', async () => {
  vi.stubEnv('SDL_AUDIODRIVER', 'disk');
  vi.stubEnv('SDL_DISKAUDIOFILE', `${folder}/played.raw`);
  await launch(`${TONE} ! sdlaudiosink sync=false`).run();
  expect(new Int16Array(Uint8Array.from(played()).buffer).filter(Boolean).length).toBe(2 * 20 * 1024);
});

test('with no sound card, autoaudiosink warns once and keeps time', async () => {
  const [pipeline, warnings] = [launch(`${TONE} ! autoaudiosink name=auto`), []];
  pipeline.bus.on('warning', ({ error }) => warnings.push(error.describe()));
  pipeline.bus.on('eos', () => warnings.push(pipeline.runningTime >= (20 * 1024 * SECOND) / 44100 - 1));
  await pipeline.run();
  expect(warnings).toEqual([expect.stringMatching(/no sound card.*pulsesink: .*alsasink: .*sdlaudiosink: /s), true]);
});

test('millrace devices lists what it can, and names the systems that it could not ask', () => {
  const { stdout, stderr, status } = spawnSync(process.execPath, ['dist/cli.cjs', 'devices', 'Audio/Sink'], {
    encoding: 'utf8',
  });
  expect([stdout, status]).toEqual(['A file (Audio/Sink)\n  alsasink device=card\n', 0]);
  expect(stderr).toMatch(/pulse: cannot connect/);
});
