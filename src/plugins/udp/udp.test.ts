import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { expect, test } from 'vitest';
import {
  launch,
  MILLISECOND,
  make,
  NetClientClock,
  NetTimeProvider,
  SECOND,
  SystemClock,
} from '../../host/node/index.ts';
import { Harness } from '../../testing/index.ts';
import { lowPortSocket } from '../../testing/rtp.fixture.ts';

const [loopback, addresses] = Object.entries(networkInterfaces()).find(([, own]) => own[0].internal);
const portOf = ({ element }) => element.get('port');
const listen = (props = '') => Harness.create(`udpsrc address=127.0.0.1 port=0 ${props}`);
const warningsOf = ({ messages }) => messages.flatMap(({ type, error }) => (type === 'warning' ? error.message : []));

test.each(addresses.map(({ address }) => address))(
  'a datagram crosses %s, stamped with its arrival',
  async (address) => {
    await using receiver = await Harness.create(
      `udpsrc address=${address} port=0 skip-first-bytes=1 caps=application/x-test`,
    );
    await using sender = await Harness.create(`udpsink host=${address} port=${portOf(receiver)}`);
    await receiver.clock.advance(SECOND);
    await sender.push(Uint8Array.of(1, 2, 3));
    const { data, buffer, caps } = await receiver.pull();
    expect([[...data], buffer.pts, caps.name]).toEqual([[2, 3], SECOND, 'application/x-test']);
  },
);

test.runIf(process.platform === 'linux')('two receivers hear a group on the loopback interface', async () => {
  const group = `239.255.77.1 multicast-iface=${loopback}`;
  await using first = await Harness.create(`udpsrc address=${group} port=0`);
  await using sender = await Harness.create(`udpsink host=${group} ttl-mc=0 port=${portOf(first)}`);
  await using second = await Harness.create(`udpsrc address=${group} port=${portOf(first)}`);
  await sender.push(Uint8Array.of(7));
  expect([(await first.pull()).data[0], (await second.pull()).data[0]]).toEqual([7, 7]);
});

test('destinations come and go while it plays', async () => {
  await using first = await listen();
  await using second = await listen();
  await using sender = await Harness.create(`multiudpsink clients=127.0.0.1:${portOf(first)}`);
  await sender.push(Uint8Array.of(1));
  sender.element.add('localhost', portOf(second));
  sender.element.remove('127.0.0.1', portOf(first));
  await sender.push(Uint8Array.of(2, 2));
  expect([(await first.pull()).data[0], (await second.pull()).data[0]]).toEqual([1, 2]);
  expect(sender.element.statsOf('localhost', portOf(second))).toEqual({ bytesSent: 2, packetsSent: 1 });
});

test('a buffer that is too large is a warning, and the next one gets through', async () => {
  await using receiver = await listen();
  await using sender = await Harness.create(`udpsink host=127.0.0.1 port=${portOf(receiver)}`);
  for (const size of [70000, 1]) await sender.push(new Uint8Array(size));
  expect((await receiver.pull()).data).toHaveLength(1);
  expect(warningsOf(sender)).toEqual([expect.stringContaining('70000 bytes is too large')]);
});

test('silence is reported once after five seconds, and at each timeout', async () => {
  await using receiver = await listen('timeout=4000000000');
  for (let i = 0; i < 12; i++) await receiver.clock.advance(SECOND);
  expect(warningsOf(receiver)).toEqual([`nothing has come to 127.0.0.1:${portOf(receiver)} for 5 s`]);
  expect(receiver.messages.filter(({ structure }) => structure?.name === 'GstUDPSrcTimeout')).toHaveLength(3);
});

test('a port in use is named, and each run frees its own', async () => {
  const socket = await lowPortSocket();
  const { port } = socket.address();
  const pipeline = launch(`udpsrc uri=udp://127.0.0.1:${port} reuse=false num-buffers=0 ! fakesink`);
  await expect(pipeline.run()).rejects.toMatchObject({
    code: 'busy',
    message: expect.stringContaining(`127.0.0.1:${port}`),
  });
  await once(socket.close(), 'close');
  for (let run = 0; run < 3; run++) await pipeline.run();
});

test('host, port and uri keep the other properties in step', () => {
  expect(make('udpsink', { host: '::1', port: 9000 }).props.clients).toBe('[::1]:9000');
  expect(make('udpsrc', { uri: 'udp://@239.0.0.1:1234' }).props).toMatchObject({ address: '239.0.0.1', port: 1234 });
  expect(() => make('multiudpsink', { clients: 'nowhere' })).toThrow(/not a host and a port/);
});

test("a client clock tells its provider's time", async () => {
  const master = new SystemClock('master');
  master.calibration = { internal: 0, external: 3600 * SECOND, rate: 1 };
  await using provider = await NetTimeProvider.listen(master);
  await using clock = await NetClientClock.connect({ port: provider.port });
  const [before, told, after] = [master.now(), clock.now(), master.now()];
  expect(told).toBeGreaterThan(before - clock.roundTrip - MILLISECOND);
  expect(told).toBeLessThan(after + clock.roundTrip + MILLISECOND);
});

test('a client clock that gets no answer names the host', async () => {
  const socket = await lowPortSocket();
  await expect(NetClientClock.connect({ port: socket.address().port, timeout: MILLISECOND })).rejects.toThrow(
    /no time provider answers at 127/,
  );
  socket.close();
});
