import { type Framer, Parser } from '../../base/index.ts';
import { type Caps, prop, Rank } from '../../core/index.ts';
import { H264Syntax } from '../../media/bitstream/h264.ts';
import { H265Syntax } from '../../media/bitstream/h265.ts';
import { NalFramer } from './nal-framer.ts';

abstract class NalParser extends Parser.define({
  klass: 'Codec/Parser/Converter/Video',
  converts: ['stream-format', 'alignment'],
  props: {
    configInterval: prop.int({
      min: -1,
      max: 3600,
      default: 0,
      doc: 'Seconds between repeats of the parameter sets; 0 is never, and -1 is before each key frame',
    }),
  },
}) {
  protected override isPacketized(caps: Caps | undefined): boolean {
    return (caps?.get('stream-format') ?? (caps?.get('codec_data') ? 'prefixed' : 'byte-stream')) !== 'byte-stream';
  }
}

/** Cuts H.264 into pictures, works out missing times, and converts between its stream formats. */
export class H264Parse extends NalParser.define({
  name: 'h264parse',
  summary: 'Cuts H.264 into pictures, works out missing times, and converts between its stream formats',
  example: 'videotestsrc num-buffers=10 ! x264enc ! h264parse ! video/x-h264,stream-format=byte-stream ! fakesink',
  rank: Rank.primary + 1,
  sinkCaps: 'video/x-h264',
  srcCaps: 'video/x-h264,parsed=true,stream-format={avc,avc3,byte-stream},alignment={au,nal}',
  unbuilt: ['update-timecode'],
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    const codec = { mediaType: 'video/x-h264', prefixedFormats: ['avc', 'avc3'], syntax: new H264Syntax() };
    return new NalFramer(codec, caps, this.props);
  }
}

/** Cuts H.265 into pictures, works out missing times, and converts between its stream formats. */
export class H265Parse extends NalParser.define({
  name: 'h265parse',
  summary: 'Cuts H.265 into pictures, works out missing times, and converts between its stream formats',
  example: 'videotestsrc num-buffers=5 ! x265enc speed-preset=ultrafast ! h265parse ! fakesink',
  rank: Rank.secondary,
  sinkCaps: 'video/x-h265',
  srcCaps: 'video/x-h265,parsed=true,stream-format={hvc1,hev1,byte-stream},alignment={au,nal}',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    const codec = { mediaType: 'video/x-h265', prefixedFormats: ['hvc1', 'hev1'], syntax: new H265Syntax() };
    return new NalFramer(codec, caps, this.props);
  }
}
