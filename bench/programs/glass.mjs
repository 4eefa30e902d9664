// Prints the 99th percentile, in seconds, of the time from a picture leaving a live source to its arrival, decoded, at the far end of RTP.
import { launch } from 'millrace';

const PICTURES = 330;
/** The first second, in which the codecs open, is left out. */
const WARM_UP = 30;
const receiver = launch`udpsrc name=port address=127.0.0.1 port=0 ! rtpjitterbuffer latency=20 ! rtph264depay ! avdec_h264
  ! fakesink name=end num-buffers=${PICTURES} sync=false`;
await receiver.setState('ready');
const sender = launch`videotestsrc name=camera is-live=true pattern=ball num-buffers=${PICTURES + 10} ! video/x-raw,format=I420,width=1280,height=720
  ! x264enc tune=zerolatency speed-preset=veryfast bitrate=4000 ! rtph264pay ! udpsink sync=false host=127.0.0.1 port=${receiver.child('port').get('port')}`;

const [left, delays] = [[], []];
sender
  .child('camera')
  .pad('src')
  .probe('buffer', () => void left.push(performance.now()));
receiver
  .child('end')
  .pad('sink')
  .probe('buffer', () => void delays.push(performance.now() - left[delays.length]));
await Promise.all([receiver.run(), sender.run()]);
const steady = delays.slice(WARM_UP, PICTURES).sort((a, b) => a - b);
console.log(steady[Math.floor(0.99 * steady.length)] / 1000);
