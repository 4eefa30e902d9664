// Draws a logo in the bottom right corner of a film, and keeps its sound if it has any.
// Arguments: FILM LOGO OUTPUT.mp4
import { discover, launch } from 'millrace';

const [film, logo, output] = process.argv.slice(2);
const { streams } = await discover(film);
const hasSound = streams.some(({ type }) => type === 'audio');

const pictures = `d. ! videoflip video-direction=auto ! videoconvert
  ! gdkpixbufoverlay name=logo offset-x=-16 offset-y=-16 alpha=0.8 ! x264enc ! m.`;
// A branch that nothing feeds is an error, so a silent film gets none.
const sound = hasSound ? 'd. ! audioconvert ! audioresample ! avenc_aac ! m.' : '';
const pipeline = launch(`filesrc name=in ! decodebin name=d ${pictures} ${sound} mp4mux name=m ! filesink name=out`);

// All of that string is parsed, so the paths are set afterwards.
pipeline.child('in').set('location', film);
pipeline.child('logo').set('location', logo);
pipeline.child('out').set('location', output);
await pipeline.run();
