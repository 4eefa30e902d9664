// Joins films end to end. They may have any format, size, rotation and rate, and may lack sound; the first sets the size.
// Arguments: OUTPUT.mp4 FILM…
import { discover, launch, make } from 'millrace';

const [output, ...films] = process.argv.slice(2);
const found = await Promise.all(films.map((film) => discover(film)));
const [{ width, height, rotation = 0 }] = found[0].streams;
const [across, down] = rotation % 180 === 0 ? [width, height] : [height, width];

// `streamsynchronizer` starts each film's pictures and sound together, even if those of the film before were of unequal length.
// The caps leave nothing open, since an encoder starts afresh at any change of format.
const [pictures, sound] = [make('concat', { adjustBase: false }), make('concat', { adjustBase: false })];
const pipeline = launch`mp4mux name=muxer ! filesink location=${output} streamsynchronizer name=joints
  ${pictures} ! joints.sink_0 joints.src_0 ! videoflip video-direction=auto ! videoconvert ! videoscale ! videorate
    ! video/x-raw,format=I420,width=${across},height=${down},pixel-aspect-ratio=1/1,framerate=30/1,colorimetry=bt709
    ! x264enc ! queue ! muxer.
  ${sound} ! joints.sink_1 joints.src_1 ! audioconvert ! audioresample
    ! audio/x-raw,format=F32LE,rate=48000,channels=2,channel-mask=(bitmask)0x3 ! audiorate ! avenc_aac ! queue ! muxer.`;

for (const [i, location] of films.entries()) {
  const [source, decoder] = [make('filesrc', { location }), make('decodebin')];
  pipeline.add(source, decoder);
  source.link(decoder);
  // `concat` plays its pads in the order that they were asked for, whichever file opens first.
  const [video, audio] = [pictures.requestPad('sink_%u'), sound.requestPad('sink_%u')];
  decoder.on('pad-added', (pad) => {
    const input = { 'video/x-raw': video, 'audio/x-raw': audio }[pad.caps?.structures[0].name ?? ''];
    if (input && !input.peer) pad.link(input);
  });
  if (found[i].streams.some(({ type }) => type === 'audio')) continue;
  const silence = make('audiotestsrc', { wave: 'silence', numBuffers: 1 });
  pipeline.add(silence);
  silence.pad('src').link(audio);
}
await pipeline.run();
