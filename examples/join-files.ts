// Joins films end to end. Each needs pictures and sound, in any format, size and rate; the first sets the size.
// Arguments: OUTPUT.mp4 FILM…
import { discover, launch, make } from 'millrace';

const [output, ...films] = process.argv.slice(2);
const [{ width, height }] = (await discover(films[0])).streams;

const [pictures, sound] = [make('concat'), make('concat')];
const pipeline = launch`mp4mux name=muxer ! filesink location=${output}
  ${pictures} ! videoconvert ! videoscale ! videorate
    ! video/x-raw,format=I420,width=${width},height=${height},pixel-aspect-ratio=1/1,framerate=30/1 ! x264enc ! muxer.
  ${sound} ! audioconvert ! audioresample ! audio/x-raw,rate=48000,channels=2 ! avenc_aac ! muxer.`;

for (const location of films) {
  const [source, decoder] = [make('filesrc', { location }), make('decodebin')];
  pipeline.add(source, decoder);
  source.link(decoder);
  // `concat` plays its pads in the order that they were asked for, whichever file opens first.
  const [video, audio] = [pictures.requestPad('sink_%u'), sound.requestPad('sink_%u')];
  decoder.on('pad-added', (pad) => {
    const input = { 'video/x-raw': video, 'audio/x-raw': audio }[pad.caps?.structures[0].name ?? ''];
    if (input && !input.peer) pad.link(input);
  });
}
await pipeline.run();
