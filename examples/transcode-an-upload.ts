// Answers each upload with its sound as MP3, which starts to flow before the upload has ended.
// The body is the file itself. For a form (multipart/form-data), put in the stream that a form parser gives for its file.
// Arguments: [PORT]. Then: curl --data-binary @talk.mp4 http://127.0.0.1:8080 --output talk.mp3
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { launch, MillraceError } from 'millrace';

const server = createServer(async (request, response) => {
  response.setHeader('content-type', 'audio/mpeg');
  const pipeline = launch`${request} ! decodebin ! audioconvert ! audioresample ! lamemp3enc ! ${response}`;
  // An upload may be a playlist, which names other files and hosts.
  pipeline.guard = ({ kind }) => (kind === 'element' ? undefined : 'an upload must hold all of its media');
  try {
    await pipeline.run();
  } catch (error) {
    if (response.headersSent) response.destroy();
    else response.writeHead(422, { 'content-type': 'text/plain' }).end(MillraceError.from(error).code);
  }
});

server.listen(Number(process.argv[2] ?? 8080), '127.0.0.1', () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`),
);
