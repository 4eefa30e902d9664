// Serves a live stream, and a page that plays it, from a server of your own until Ctrl-C.
// Arguments: [PORT]
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { launch, make } from 'millrace';

const live = make('httpserversink', { listen: false });
const pipeline = launch`videotestsrc is-live=true pattern=ball ! x264enc tune=zerolatency key-int-max=30 ! mp4mux ! ${live}`;
await pipeline.play();

// A login or other routes would go in front of the handler.
const server = createServer(live.handler).listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`),
);
process.once('SIGINT', async () => {
  await pipeline.stop();
  server.close();
});
