// A plugin with one element. A program passes it to `registry.use`. Once compiled, the command can load it too:
//   millrace launch --gst-plugin-load=write-a-plugin.js videotestsrc ! posterize levels=3 ! autovideosink
import { definePlugin, type Picture, prop, VideoFilter } from 'millrace';

class Posterize extends VideoFilter.define({
  name: 'posterize',
  summary: 'Leaves only a few levels of each colour',
  example: 'videotestsrc num-buffers=3 ! posterize levels=3 ! fakesink',
  caps: 'video/x-raw,format={RGB,GRAY8}',
  props: { levels: prop.int({ min: 2, max: 256, default: 4, controllable: true, doc: 'How many levels to leave' }) },
}) {
  protected override filter({ planes: [{ data }] }: Picture): void {
    const step = 255 / (this.props.levels - 1);
    for (let i = 0; i < data.length; i++) data[i] = Math.round(data[i] / step) * step;
  }
}

export default definePlugin({ name: 'poster', version: '1.0.0', license: 'MIT', elements: [Posterize] });
