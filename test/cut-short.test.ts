import { readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { convert, launch, SECOND } from '../src/host/node/index.ts';
import { collect, scratch } from './scratch.ts';

async function read(source) {
  const [pipeline, warnings] = [launch`${source} ! parsebin ! appsink name=sink sync=false`, []];
  pipeline.bus.on('warning', ({ error }) => warnings.push(error.message));
  const { pts, duration } = (await collect(pipeline)).at(-1).buffer;
  return { seconds: (pts + (duration ?? 0)) / SECOND, warnings };
}

test.each(['m4a', 'mka', 'ts', 'flv', 'avi', 'wav', 'aiff', 'flac', 'opus', 'mp3', 'aac'])(
  'half of a .%s gives its half with a warning, and the whole gives none',
  async (extension) => {
    const file = scratch();
    await launch`audiotestsrc wave=pink-noise num-buffers=200 ! wavenc ! filesink location=${file('in.wav')}`.run();
    await convert(file('in.wav'), file(`whole.${extension}`));
    const bytes = readFileSync(file(`whole.${extension}`));
    const half = bytes.subarray(0, (bytes.length >> 1) + 7);
    writeFileSync(file('half'), half);
    expect(await read(new URL(`file://${file(`whole.${extension}`)}`))).toEqual({
      seconds: expect.closeTo(4.64, 0),
      warnings: [],
    });
    for (const source of [new URL(`file://${file('half')}`), Readable.from([half])])
      expect(await read(source)).toEqual({
        // A page of Ogg holds a second, and one that is cut is lost.
        seconds: expect.closeTo(extension === 'opus' ? 2 : 2.3, 0),
        warnings: [expect.stringMatching(/cut short/)],
      });
  },
);
