import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { collect } from '../../../test/scratch.ts';
import { launch } from '../../host/node/index.ts';
import { listening } from '../../testing/web.fixture.ts';

export const NOISE = randomBytes(300_000);

/** A description with an appsink at its end. */
export const intoSink = (description) => launch(`${description} ! appsink name=sink sync=false`);

/** All the bytes that come out of a description, or out of a pipeline from {@link intoSink}. */
export async function bytesOf(subject) {
  const samples = await collect(typeof subject === 'string' ? intoSink(subject) : subject);
  return Buffer.concat(samples.map(({ data }) => data));
}

/** A port on which nothing listens. It is the near end of a connection, so that no other test is given it meanwhile. */
export async function closedPort() {
  const holder = connect({ host: '127.0.0.1', localAddress: '127.0.0.1', port: await listening(createServer()) });
  onTestFinished(() => void holder.destroy());
  await once(holder, 'connect');
  return holder.on('error', () => {}).localPort;
}

/** The stages of the progress messages among some messages. */
export const stagesOf = (messages) => messages.filter(({ type }) => type === 'progress').map(({ stage }) => stage);

/** Lets a pipeline connect to these ports and no others. */
export function allowing(pipeline, ...ports) {
  pipeline.guard = ({ kind, port }) => (kind === 'host' && !ports.includes(port) ? 'it is not listed' : undefined);
  return pipeline;
}
