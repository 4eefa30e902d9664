import type { Example } from './protocol.ts';

const PICTURE = 'video/x-raw,width=640,height=360';

/** What an empty studio offers. None needs a file, a device or a network. */
export const EXAMPLES: readonly Example[] = [
  {
    title: 'Adjust a picture',
    about: 'Test bars with a clock. Select videobalance, and move its sliders while it plays.',
    line: `videotestsrc num-buffers=9000 ! ${PICTURE} ! videobalance saturation=0.8 ! timeoverlay ! fakesink sync=true`,
  },
  {
    title: 'Picture in picture',
    about: 'Two sources meet in a compositor, whose pads say where each one goes.',
    line: `videotestsrc ! ${PICTURE} ! compositor name=mix sink_1::xpos=380 sink_1::ypos=30 ! queue max-size-buffers=4 ! fakesink sync=true
videotestsrc pattern=ball background-color=0xff14213d ! video/x-raw,width=224,height=126 ! mix.`,
  },
  {
    title: 'Mix two tones',
    about: 'A sine and a saw, summed. Change a frequency, and watch the wave.',
    line: `audiotestsrc freq=220 volume=0.5 ! audiomixer name=mix ! volume ! fakesink sync=true
audiotestsrc wave=saw freq=880 volume=0.2 ! mix.`,
  },
  {
    title: 'Through a codec and back',
    about: 'A bin encodes, and decodebin finds the way back. Open it while it plays.',
    line: `( name=camera videotestsrc horizontal-speed=2 ! jpegenc name=encoder quality=5 )
encoder. ! decodebin ! fakesink sync=true`,
  },
];
