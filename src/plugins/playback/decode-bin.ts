import { type Caps, type Element, prop, SECOND } from '../../core/index.ts';
import { AutoplugBin, type Role } from './autoplug-bin.ts';

const RAW =
  'video/x-raw(ANY); audio/x-raw(ANY); text/x-raw(ANY); subpicture/x-dvd; subpicture/x-dvb; subpicture/x-xsub; subpicture/x-pgs; closedcaption/x-cea-608; closedcaption/x-cea-708; application/x-onvif-metadata';

/** The bounds on reading ahead that the properties leave open. */
const READ_AHEAD = { bytes: 16 << 20, time: 2 * SECOND };

/** Decodes whatever it is given. */
export class DecodeBin extends AutoplugBin.define({
  name: 'decodebin',
  klass: 'Generic/Bin/Decoder',
  summary: 'Finds out what a stream is, and plugs the elements that decode it',
  example: 'audiotestsrc num-buffers=10 ! wavenc ! decodebin ! fakesink',
  props: {
    caps: prop.caps({ default: RAW, doc: 'The formats at which decoding stops' }),
    maxSizeBuffers: prop.uint({ default: 0, doc: 'How many buffers of each coded stream to read ahead' }),
    maxSizeBytes: prop.uint({ default: 0, doc: 'How many bytes of each coded stream to read ahead' }),
    maxSizeTime: prop.uint64({ default: 0, doc: 'How much time of each coded stream to read ahead, in nanoseconds' }),
    useBuffering: prop.boolean({
      default: false,
      doc: 'Whether to read ahead, and to post buffering messages for that',
    }),
    lowPercent: prop.int({ min: 0, max: 100, default: 10, doc: 'How empty that must get for buffering to start' }),
    highPercent: prop.int({ min: 0, max: 100, default: 99, doc: 'How full it must get for buffering to end' }),
  },
  ignored: ['force-sw-decoders'],
  unbuilt: ['post-stream-topology'],
}) {
  /** Unless it is asked to, it reads nothing ahead: a demuxer holds data only while that breaks a cycle of waits. */
  protected override makeQueue(): Element | undefined {
    const { maxSizeBuffers, maxSizeBytes, maxSizeTime, useBuffering, lowPercent, highPercent } = this.props;
    const isSized = maxSizeBuffers > 0 || maxSizeBytes > 0 || maxSizeTime > 0;
    if (!isSized && !useBuffering) return undefined;
    return this.context.registry.make('multiqueue', {
      maxSizeBuffers,
      maxSizeBytes: maxSizeBytes || READ_AHEAD.bytes,
      maxSizeTime: isSized ? maxSizeTime : READ_AHEAD.time,
      useBuffering,
      lowPercent,
      highPercent,
    });
  }

  protected override isFinal(caps: Caps): boolean {
    return caps.isFixed ? caps.canIntersect(this.props.caps) : !caps.isEmpty && caps.isSubsetOf(this.props.caps);
  }

  protected override rolesFor(isFramed: boolean): readonly Role[] {
    return isFramed ? ['Demuxer', 'Depayloader', 'Decoder', 'Parser'] : ['Demuxer', 'Depayloader', 'Parser', 'Decoder'];
  }
}
