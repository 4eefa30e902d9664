import { expect, test } from 'vitest';
import { collect } from '../../../../test/scratch.ts';
import { serve } from '../../../testing/web.fixture.ts';
import { bytesOf, intoSink } from '../net.fixture.ts';

const PICTURES = 'videotestsrc num-buffers=5 pattern=ball ! video/x-raw,format=I420,width=64,height=48';
const served = async (bytes, type = 'application/octet-stream') =>
  `souphttpsrc blocksize=100 location=${(await serve((_, response) => response.writeHead(200, { 'content-type': type }).end(bytes))).url}`;

test('GDP carries caps, times and bytes', async () => {
  const wire = await bytesOf(`${PICTURES} ! gdppay crc-payload=true`);
  const facts = async (description) =>
    (await collect(intoSink(description))).map(({ caps, buffer: { pts, duration }, data }) => [
      String(caps),
      pts,
      duration,
      Buffer.from(data).toString('hex'),
    ]);
  expect(await facts(`${await served(wire)} ! gdpdepay`)).toEqual(await facts(PICTURES));
});

test('gdpdepay drops a damaged payload, and refuses what is not GDP', async () => {
  const wire = await bytesOf(`${PICTURES} ! gdppay crc-payload=true`);
  wire[wire.length - 500] ^= 1;
  expect(await collect(intoSink(`${await served(wire)} ! gdpdepay`))).toHaveLength(4);
  await expect(bytesOf('fakesrc sizetype=fixed filltype=zero ! gdpdepay')).rejects.toMatchObject({
    hint: 'the sender needs gdppay',
  });
});

test("a camera's motion JPEG is found and decoded", async () => {
  const wire = await bytesOf(`${PICTURES} ! jpegenc ! multipartmux boundary=frame`);
  const camera = await served(wire, 'multipart/x-mixed-replace; boundary=--frame');
  expect(await bytesOf(`${camera} ! multipartdemux`)).toEqual(await bytesOf(`${PICTURES} ! jpegenc`));
  expect(await collect(intoSink(`${camera} ! decodebin`))).toHaveLength(5);
});

test('a boundary cannot hold a line break', async () => {
  await expect(bytesOf(`${PICTURES} ! jpegenc ! multipartmux boundary="a\nb"`)).rejects.toMatchObject({
    code: 'invalid-value',
  });
});
