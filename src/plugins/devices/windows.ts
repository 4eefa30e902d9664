import type { Display } from '../../backends/devices/screens.ts';
import { sdlWindows, xServers } from '../../backends/devices.ts';
import { type MaybePromise, prop, Rank } from '../../core/index.ts';
import { WindowSink } from './window-sink.ts';

/** Shows pictures in a window on an X display. */
export class XImageSink extends WindowSink.define({
  name: 'ximagesink',
  summary: 'Shows pictures in a window on an X display',
  example: 'videotestsrc num-buffers=15 ! ximagesink',
  exampleNeeds: 'an X display',
  rank: Rank.secondary,
  needs: [xServers],
  props: { display: prop.string({ doc: 'The name of the display; by default, that in DISPLAY' }) },
  ignored: ['synchronous'],
}) {
  protected override openDisplay(): MaybePromise<Display> {
    const { display } = this.props;
    this.checkAccess({ kind: 'device', name: `the X display${display ? ` "${display}"` : ''}` });
    return xServers.api.openDisplay(display);
  }
}

/** Shows pictures in a window of SDL2, which reaches Wayland, macOS and Windows. */
export class SdlVideoSink extends WindowSink.define({
  name: 'sdlvideosink',
  summary: 'Shows pictures in a window through SDL2, on any system that has it',
  example: 'videotestsrc num-buffers=15 ! sdlvideosink',
  exampleNeeds: 'a display',
  rank: Rank.marginal + 1,
  needs: [sdlWindows],
}) {
  protected override openDisplay(): MaybePromise<Display> {
    this.checkAccess({ kind: 'device', name: 'the display' });
    return sdlWindows.api.openDisplay(undefined);
  }
}
