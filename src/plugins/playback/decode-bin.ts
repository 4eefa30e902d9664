import { type Caps, prop } from '../../core/index.ts';
import { AutoplugBin, type Role } from './autoplug-bin.ts';

const RAW =
  'video/x-raw(ANY); audio/x-raw(ANY); text/x-raw(ANY); subpicture/x-dvd; subpicture/x-dvb; subpicture/x-xsub; subpicture/x-pgs; closedcaption/x-cea-608; closedcaption/x-cea-708; application/x-onvif-metadata';

/** Decodes whatever it is given. */
export class DecodeBin extends AutoplugBin.define({
  name: 'decodebin',
  klass: 'Generic/Bin/Decoder',
  summary: 'Finds out what a stream is, and plugs the elements that decode it',
  example: 'audiotestsrc num-buffers=10 ! wavenc ! decodebin ! fakesink',
  props: { caps: prop.caps({ default: RAW, doc: 'The formats at which decoding stops' }) },
  // It has no queues to size: a demuxer holds data only while that breaks a cycle of waits.
  ignored: ['force-sw-decoders', 'max-size-buffers', 'max-size-bytes', 'max-size-time'],
  unbuilt: ['use-buffering', 'low-percent', 'high-percent', 'post-stream-topology'],
}) {
  protected override isFinal(caps: Caps): boolean {
    return caps.isFixed ? caps.canIntersect(this.props.caps) : !caps.isEmpty && caps.isSubsetOf(this.props.caps);
  }

  protected override rolesFor(isFramed: boolean): readonly Role[] {
    return isFramed ? ['Demuxer', 'Depayloader', 'Decoder', 'Parser'] : ['Demuxer', 'Depayloader', 'Parser', 'Decoder'];
  }
}
