import { expect, test } from 'vitest';
import { AudioSink, launch, MILLISECOND } from '../../host/node/index.ts';
import { bytesOf, samplesOf } from '../../testing/playback.fixture.ts';
import { RingBuffer } from './ring-buffer.ts';

/** A card that takes a little at a time, and has played it by the time that it is next asked. */
class Card extends AudioSink.define({ name: 'card', caps: 'audio/x-raw,format=S16LE' }) {
  heard = [];
  formats = [];

  openOutput({ rate }) {
    this.formats.push(rate);
    const write = (bytes) => {
      this.heard.push(bytes.slice(0, 1000));
      return this.heard.at(-1).length;
    };
    return { write, delay: 0, flush() {}, close: () => void this.formats.push('closed') };
  }
}

test('every sample reaches the device, which is opened again for a new format', async () => {
  const tone = (rate) => `audiotestsrc num-buffers=40 ! audio/x-raw,format=S16LE,channels=1,rate=${rate}`;
  const card = new Card();
  card.props.sync = false;
  await launch`concat name=c ! ${card} audiotestsrc num-buffers=40 ! audio/x-raw,format=S16LE,channels=1,rate=8000 ! c. audiotestsrc num-buffers=40 ! audio/x-raw,format=S16LE,channels=1,rate=16000 ! c.`.run();
  const expected = bytesOf([...(await samplesOf(tone(8000))), ...(await samplesOf(tone(16000)))]);
  expect(Buffer.concat(card.heard).equals(expected)).toBe(true);
  expect(card.formats).toEqual([8000, 'closed', 16000, 'closed']);
});

test('the end waits until the device confirms that it has played all', async () => {
  const answers = [false, false, true];
  class Remote extends Card {
    openOutput(info) {
      return { ...super.openOutput(info), isDrained: () => answers.shift() };
    }
  }
  await launch`audiotestsrc num-buffers=1 ! ${new Remote()}`.run();
  expect(answers).toEqual([]);
});

test('what a pause takes back from the device at the end is played before the end of stream', async () => {
  const steps = [];
  let noteEnding: () => void;
  const ending = new Promise((resolve) => (noteEnding = resolve));
  class Slow extends Card {
    openOutput() {
      const output = {
        delay: 0,
        write(bytes) {
          if (steps.push('written') === 1) output.delay = bytes.length / 2;
          return bytes.length;
        },
        isDrained: () => steps.push('drained') > 0,
        flush() {
          output.delay = 0;
        },
        close() {},
      };
      return output;
    }
    onEnd() {
      if (steps.length > 0) noteEnding();
      return super.onEnd();
    }
  }
  const card = new Slow();
  Object.assign(card.props, { sync: false, bufferTime: 10_000_000 });
  await using pipeline = launch`audiotestsrc num-buffers=1 samplesperbuffer=72000 ! audio/x-raw,channels=1,rate=8000 ! ${card}`;
  await pipeline.play();
  await ending;
  await pipeline.pause();
  await pipeline.run();
  expect(steps).toEqual(['written', 'written', 'drained']);
});

test('it offers its clock, and adds what the device holds to a live latency', async () => {
  const card = new Card();
  await using pipeline = launch`audiotestsrc is-live=true samplesperbuffer=441 ! ${card}`;
  await pipeline.play();
  expect(pipeline.clock).toBe(card.provideClock());
  expect((await pipeline.query({ type: 'latency' })).min).toBeGreaterThanOrEqual(220 * MILLISECOND);
});

test('a ring gives again what was taken, across its end', () => {
  const ring = new RingBuffer(4, 3);
  const take = () => {
    const bytes = [...ring.peek()];
    ring.skip(bytes.length);
    return bytes;
  };
  expect([ring.write(Uint8Array.of(1, 2, 3, 4, 5)), take()]).toEqual([4, [1, 2, 3, 4]]);
  ring.write(Uint8Array.of(5, 6, 7, 8));
  ring.rewind(10);
  expect([...take(), ...take()]).toEqual([2, 3, 4, 5, 6, 7, 8]);
});
