import { required } from '../../base/index.ts';
import { Bin, type GhostPad, prop } from '../../core/index.ts';

/** The base of sources that stand for whichever source handles their location. */
abstract class AnyUriSrc extends Bin.define({
  klass: 'Source/File/Bin',
  summary: 'Reads a path or a URI, through the source that handles it',
  pads: { src: { direction: 'src' } },
  props: {
    location: prop.string({ doc: 'The URI or the path' }),
    blocksize: prop.uint({ default: 4096, doc: 'How many bytes to read for each buffer' }),
    numBuffers: prop.int({ min: -1, default: -1, doc: 'How many buffers to give; -1 is no limit' }),
    doTimestamp: prop.boolean({ default: false, doc: 'Whether buffers get the running time at which they were read' }),
    iradioMode: prop.boolean({ default: true, doc: "Whether to ask for a radio station's titles" }),
  },
  ignored: ['typefind'],
  unbuilt: ['file', 'is-growing', 'handle'],
}) {
  protected override onStart(): void {
    const { registry } = this.context;
    const location = required(this.props.location, this, 'location=https://example.org/talk.mp4');
    const isUri = /^([a-z][a-z\d+.-]+:\/\/|data:)/i.test(location);
    const source = (isUri ? registry.forUri(location, 'source') : registry.require('filesrc')).create();
    if (isUri) source.setUri(location);
    else source.set('location', location);
    for (const name of ['blocksize', 'num-buffers', 'do-timestamp', 'iradio-mode'])
      if (source.propTable.find(name)) source.set(name, this.get(name));
    this.add(source);
    (this.pad('src') as GhostPad).target = source.pad('src');
  }

  protected override async onStop(): Promise<void> {
    (this.pad('src') as GhostPad).target = undefined;
    for (const source of this.children) {
      await source.setState('null');
      this.remove(source);
    }
  }
}

/** Reads a path or a URI. */
export class GioSrc extends AnyUriSrc.define({
  name: 'giosrc',
  example: 'giosrc location=file:///dev/zero num-buffers=4 ! fakesink',
}) {}

/** The name that `giosrc` had in GStreamer 0.10. */
export class GnomeVfsSrc extends AnyUriSrc.define({
  name: 'gnomevfssrc',
  example: 'gnomevfssrc location=file:///dev/zero num-buffers=4 ! fakesink',
}) {}
