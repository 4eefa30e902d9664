import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Connection } from '../../src/backends/x11/connection.ts';
import { discover, launch } from '../../src/host/node/index.ts';
import { samplesOf } from '../../src/testing/playback.fixture.ts';
import { eventually, folder, run, startDisplay } from './servers.ts';

const RED = 'videotestsrc pattern=red ! video/x-raw,format=I420,width=200,height=100';

beforeAll(async () => {
  process.env.DISPLAY = (await startDisplay()).name;
});

const nameOf = ([blue, green, red]) =>
  ['black', 'blue', 'green', 'cyan', 'red', 'magenta', 'yellow', 'white'][
    4 * (red > 128) + 2 * (green > 128) + (blue > 128)
  ];

/** The colours at some places on the display, as FFmpeg sees them. */
function coloursAt(places) {
  const options = `-v error -f x11grab -draw_mouse 0 -i ${process.env.DISPLAY} -frames:v 1 -pix_fmt bgr0 -f rawvideo -`;
  const screen = execFileSync('ffmpeg', options.split(' '), {
    maxBuffer: 1 << 24,
    timeout: 10_000,
    killSignal: 'SIGKILL',
  });
  return places.map(([x, y]) => nameOf(screen.subarray(4 * (640 * y + x)))).join(' ');
}

/** Finds the sink's window, and puts it in the corner. */
async function windowInCorner() {
  const id = await eventually(() => run('xdotool', 'search', '--onlyvisible', '--name', '^Millrace$').trim());
  run('xdotool', 'windowmove', id, 0, 0);
  return id;
}

async function connect() {
  const connection = await Connection.open(undefined);
  onTestFinished(() => connection.close());
  return connection;
}

/** Another program's window, which is white, at 100,100. */
async function foreignWindow() {
  const connection = await connect();
  const id = connection.client.AllocID();
  connection.client.CreateWindow(id, connection.screen.root, 100, 100, 200, 200, 0, 0, 0, 0, {
    backgroundPixel: 0xffffff,
  });
  connection.client.MapWindow(id);
  await connection.sync();
  return id;
}

describe.each(['ximagesink', 'sdlvideosink'])('%s', (sink) => {
  test('a paused picture follows the size of the window, and keeps its shape unless told not to', async () => {
    await using pipeline = launch(`${RED} ! ${sink} name=sink`);
    await pipeline.pause();
    const id = await windowInCorner();
    await eventually(() =>
      expect(
        coloursAt([
          [5, 5],
          [195, 95],
          [205, 50],
        ]),
      ).toBe('red red black'),
    );
    run('xdotool', 'windowsize', id, 400, 400);
    await eventually(() =>
      expect(
        coloursAt([
          [5, 95],
          [5, 105],
          [395, 295],
          [395, 305],
        ]),
      ).toBe('black red red black'),
    );
    expect(pipeline.child('sink').props.windowHeight).toBe(400);
    pipeline.child('sink').props.forceAspectRatio = false;
    await eventually(() =>
      expect(
        coloursAt([
          [5, 5],
          [395, 395],
        ]),
      ).toBe('red red'),
    );
  });

  test("keys have X's names, and clicks the picture's places", async () => {
    await using pipeline = launch(`${RED} ! ${sink} name=sink`);
    const events = [];
    pipeline.bus.on('element', ({ structure }) => {
      const [event, ...facts] = ['event', 'key', 'button', 'pointer_x', 'pointer_y'].map((field) =>
        structure.get(field),
      );
      if (/press$/.test(event)) events.push(facts.filter((fact) => fact !== undefined).join(' '));
    });
    await pipeline.pause();
    const id = await windowInCorner();
    run('xdotool', 'windowsize', id, 400, 400, 'windowfocus', id);
    await eventually(() => expect(coloursAt([[395, 295]])).toBe('red'));
    run('xdotool', 'mousemove', 100, 200, 'click', 3, 'key', 'space', 'Left', 'question', 'q');
    await eventually(() => expect(events).toEqual(['3 50 50', 'space', 'Left', 'Shift_L', 'question', 'q']));
  });

  test("it draws in a part of the program's window", async () => {
    const id = await foreignWindow();
    await using pipeline = launch(`${RED} ! ${sink}`);
    pipeline.bus.on('element', ({ structure, source }) => {
      if (structure.name !== 'prepare-window-handle') return;
      source.setWindowHandle(id);
      source.setRenderRectangle({ x: 0, y: 100, width: 200, height: 100 });
    });
    await pipeline.play();
    await eventually(() =>
      expect(
        coloursAt([
          [105, 205],
          [295, 295],
          [50, 50],
        ]),
      ).toBe('red red black'),
    );
    expect(coloursAt([[150, 150]])).not.toBe('red');
  });

  test('closing the window ends the run, and finishes its files', async () => {
    const path = `${folder}/${sink}.mkv`;
    const pipeline = launch(
      `${RED} ! tee name=t ! queue ! ${sink} name=sink t. ! queue ! jpegenc ! matroskamux ! filesink location=${path}`,
    );
    const done = pipeline.run();
    const [id, connection] = [Number(await windowInCorner()), await connect()];
    await eventually(() => expect(pipeline.child('sink').props.stats.number('rendered')).toBeGreaterThan(2));
    connection.client.SendClientMessage(
      id,
      id,
      await connection.atom('WM_PROTOCOLS'),
      32,
      [await connection.atom('WM_DELETE_WINDOW')],
      0,
    );
    await done;
    expect((await discover(path)).duration).toBeGreaterThan(0);
  });
});

test('pictures go through the socket where memory cannot be shared, and a display that goes is named', async () => {
  const display = await startDisplay('-extension', 'MIT-SHM');
  const pipeline = launch(
    `videotestsrc pattern=red ! video/x-raw,width=1280,height=960 ! ximagesink display=${display.name}`,
  );
  const failure = expect(pipeline.run()).rejects.toThrow(`the X display "${display.name}" has gone`);
  // FFmpeg cannot capture from such a server.
  await eventually(async () => {
    const [{ data }] = await samplesOf(`ximagesrc num-buffers=1 display-name=${display.name}`);
    expect([nameOf(data), nameOf(data.subarray(-4))]).toEqual(['red', 'red']);
  });
  await display.stop();
  await failure;
});

test('ximagesrc takes a window by its title, a part of the screen, and the pointer', async () => {
  await using shown = launch(`${RED} ! xvimagesink`);
  await shown.pause();
  await windowInCorner();
  run('xdotool', 'mousemove', 100, 50);
  await eventually(() => expect(coloursAt([[5, 5]])).toBe('red'));
  const capture = async (props) => {
    const [{ caps, data }] = await samplesOf(`ximagesrc num-buffers=1 ${props}`);
    const colours = new Set(Array.from({ length: data.length / 4 }, (_, i) => nameOf(data.subarray(4 * i))));
    return `${caps.get('width')}x${caps.get('height')} ${[...colours].sort()}`;
  };
  expect(await capture('xname=Millrace show-pointer=false')).toBe('200x100 red');
  expect(await capture('xname=Millrace')).toBe('200x100 black,red,white');
  expect(await capture('startx=190 endx=209 endy=9')).toBe('20x10 black,red');
  await expect(capture('xname=Attic')).rejects.toThrow(/title "Attic"/);
  await expect(capture('xid=7')).rejects.toThrow(/no window 0x7/);
});

test('ximagesrc follows a window that changes its size', async () => {
  const id = await foreignWindow();
  await using pipeline = launch`ximagesrc xid=${id} ! fakesink name=end`;
  await pipeline.play();
  run('xdotool', 'windowsize', id, 50, 60);
  await eventually(() => expect(pipeline.child('end').props.lastSample.data.length).toBe(4 * 50 * 60));
});

test('with no display, autovideosink serves a page and prints its address', async () => {
  vi.stubEnv('DISPLAY', '');
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => void vi.unstubAllEnvs().restoreAllMocks());
  await using pipeline = launch(`${RED} ! autovideosink`);
  await pipeline.play();
  const [address] = /http:\/\/127.0.0.1:\d+\//.exec(log.mock.calls[0][0]);
  expect(await (await fetch(address)).text()).toContain('<img');
  const stream = (await fetch(`${address}stream`)).body.getReader();
  expect(Buffer.from((await stream.read()).value).toString('latin1')).toContain('image/jpeg');
  await stream.cancel();
});
