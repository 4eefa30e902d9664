// Plays a film of 30 pictures a second. Prints the length, in seconds, of those that never reached the window.
import { make, SECOND } from 'millrace';

const window = make('ximagesink');
const player = make('playbin', { uri: process.argv[2], videoSink: window, audioSink: 'pulsesink' });
await player.pause();
const length = (await player.duration()) / SECOND;
await player.run();
console.log((Math.round(30 * length) - window.props.stats.number('rendered')) / 30);
