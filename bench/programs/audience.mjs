// Serves 4 Mbit/s for some seconds to 200 clients in another process, one of which reads nothing.
// It fails unless each of the others gets every byte.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { fileURLToPath } from 'node:url';

const CLIENTS = 200;

async function serve(seconds) {
  const { launch } = await import('millrace');
  const pipeline = launch`videotestsrc is-live=true pattern=snow num-buffers=${30 * seconds}
    ! x264enc tune=zerolatency speed-preset=ultrafast bitrate=4000 key-int-max=30 ! mp4mux ! httpserversink name=server port=0`;
  const server = pipeline.child('server');
  await pipeline.setState('ready');
  const audience = fork(fileURLToPath(import.meta.url), [`http://127.0.0.1:${server.props.currentPort}/stream`]);
  await once(audience, 'message');
  const [[counts]] = await Promise.all([once(audience, 'message'), pipeline.run()]);
  const { bytesToServe } = server.props;
  const short = counts.filter((count) => count < bytesToServe);
  if (short.length > 0) throw new Error(`${short.length} clients got less than ${bytesToServe} bytes`);
  // A child that had ended first would count in this process's peak memory.
  process.exit();
}

async function watch(url) {
  process.on('disconnect', () => process.exit());
  const requests = Array.from({ length: CLIENTS }, () => get(url).on('error', () => {}));
  requests[0].on('response', (stalled) => stalled.on('error', () => {}));
  const counts = requests.slice(1).map(async (request) => {
    const [response] = await once(request, 'response');
    let count = 0;
    response.on('data', ({ length }) => {
      count += length;
    });
    await once(response, 'end');
    return count;
  });
  await Promise.all(requests.map((request) => once(request, 'finish')));
  process.send('connected');
  process.send(await Promise.all(counts));
}

await (process.send ? watch(process.argv[2]) : serve(Number(process.argv[2])));
