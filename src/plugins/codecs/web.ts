// The codecs of a browser, under the names and with the properties that they have in Node.
import { FRAME_FORMATS } from '../../backends/webcodecs/frames.ts';
import { codecNeed, type Direction, IMAGE_TYPES } from '../../backends/webcodecs/support.ts';
import {
  BUILT_IN,
  Caps,
  type Declaration,
  type DownstreamEvent,
  definePlugin,
  type ElementClass,
  type FlowResult,
  type Pad,
} from '../../core/index.ts';
import { codecCaps } from '../../media/coded/codec-table.ts';
import { codecOf } from '../../media/coded/coded-format.ts';
import { rawVideoCaps } from '../../media/index.ts';
import { asBytes, asFrames, FRAME_CAPS, isOfFrames } from '../../media/video/frame-caps.ts';
import { AvEncAac, Faac, FdkAacEnc, VoAacEnc } from './aac-encoders.ts';
import type { EncodePlan, EncodeSituation } from './coded-encoder.ts';
import { decoders } from './decoders.ts';
import { OpenH264Enc, X264Enc, X265Enc } from './h26x-encoders.ts';
import { imageEncoders } from './image-encoders.ts';
import { decoderOf } from './libav-decoders.ts';
import { Av1Enc, Vp8Enc, Vp9Enc } from './open-video-encoders.ts';
import { soundEncoders } from './sound-encoders.ts';

/** The properties that reach the browser's codecs, or that the elements obey themselves. */
const HEEDED =
  /^(name|qos|max-errors|(target-|max-)?bitrate(-type)?|bits-per-pixel|pass|quantizer|qp|end-usage|cq-level|(min|max)-quantizer|rate-control|key-int-max|gop-size|keyframe-(mode|max-dist)|tune|usage-profile|byte-stream|audio-type|frame-size|complexity|inband-fec|packet-loss-percentage|quality|snapshot)$/;
/** Those that only trade time for size, which the browser decides. */
const OF_SPEED =
  /^(speed(-preset)?|cpu-used|deadline|(max-)?threads|multi-thread|thread-type|row-mt|compression-level)$/;

const DECODED =
  'vp8dec vp9dec av1dec dav1ddec openh264dec opusdec vorbisdec flacdec mpg123audiodec faad fdkaacdec a52dec alawdec mulawdec';
const LIBAV = { video: ['h264', 'hevc', 'vp8', 'vp9'], audio: ['aac', 'mp3', 'flac', 'ac3', 'eac3'] } as const;

/** Any of the codecs, as far as these subclasses use it. */
type AnyCodec = typeof Vp8Enc;

function inBrowser<C extends ElementClass>(Class: C, direction: Direction): C {
  const { name, rank, klass, templates } = Class.definition;
  const coded = templates.find((pad) => pad.direction === (direction === 'decode' ? 'sink' : 'src'))?.caps.structure;
  const { kind, codec = '' } = (coded && codecOf(coded)) ?? {};
  const formats = codec in IMAGE_TYPES ? FRAME_FORMATS : (['I420', 'NV12'] as const);
  const pictures =
    direction === 'decode' ? { srcCaps: `video/x-raw; ${FRAME_CAPS}` } : { sinkCaps: rawVideoCaps(formats) };
  const declaration: Declaration = {
    ...{ name, rank, klass, needs: [codecNeed(direction, codec)] },
    ...(kind === 'video' && pictures),
    ...(direction === 'decode' && codec === 'mp3' && { sinkCaps: codecCaps(codec, 'audio') }),
  };
  class Codec extends (Class as ElementClass as AnyCodec).define(declaration) {
    protected override onOpen(): void {
      for (const { name, prop } of this.propTable.entries) {
        if (
          HEEDED.test(name) ||
          OF_SPEED.test(name) ||
          prop.readonly ||
          String(this.get(name)) === String(prop.default)
        )
          continue;
        this.warn('not-built', `${this} cannot set ${name} in a browser, so it has no effect`);
      }
    }
  }
  return (kind === 'video' && direction === 'encode' ? takingFrames(Codec as AnyCodec) : Codec) as ElementClass as C;
}

/** An encoder that takes a `VideoFrame` of any format too, and goes on as it was when frames turn to bytes or back. */
function takingFrames(Class: AnyCodec): ElementClass {
  const { name, rank, templates } = Class.definition;
  const bytes = templates.find(({ direction }) => direction === 'sink')?.caps ?? Caps.EMPTY;
  const withFrames = (caps: Caps): Caps => asBytes(caps).merge(asFrames(caps).without('format'));
  return class extends Class.define({ name, rank, sinkCaps: withFrames(bytes) }) {
    #input: Caps | undefined;

    override acceptsCaps(caps: Caps, pad: Pad): boolean {
      return isOfFrames(caps.structure) ? caps.canIntersect(pad.queryCaps()) : super.acceptsCaps(caps, pad);
    }

    protected override queryCaps(pad: Pad): Caps {
      const caps = super.queryCaps(pad);
      return pad === this.sinkPad ? withFrames(caps.intersect(bytes)) : caps;
    }

    protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
      if (event.type !== 'caps') return super.onEvent(event, pad);
      const caps = asBytes(event.caps);
      if (this.#input?.equals(caps)) return 'ok';
      this.#input = caps;
      return super.onEvent({ ...event, caps }, pad);
    }

    protected override onStop(): void {
      super.onStop();
      this.#input = undefined;
    }

    protected override plan(situation: EncodeSituation): EncodePlan {
      const plan = super.plan(situation);
      const quality = this.propTable.find('quality') && Number(this.get('quality'));
      return { ...plan, options: { ...plan.options, quality } };
    }
  };
}

const all = <const T extends readonly ElementClass[]>(classes: T, direction: Direction): T[number][] =>
  classes.map((Class) => inBrowser(Class, direction));

/** Decoders and encoders, on WebCodecs. */
export const webCodecs = definePlugin({
  name: 'codecs',
  ...BUILT_IN,
  tier: 'good',
  description: 'Decoders and encoders',
  elements: [
    ...all(
      decoders.filter(({ definition }) => DECODED.split(' ').includes(definition.name)),
      'decode',
    ),
    ...all([X264Enc, OpenH264Enc, X265Enc, Vp8Enc, Vp9Enc, Av1Enc, ...imageEncoders], 'encode'),
    ...all([AvEncAac, VoAacEnc, Faac, FdkAacEnc, soundEncoders[0]], 'encode'),
    ...(['video', 'audio'] as const).flatMap((kind) =>
      all(
        LIBAV[kind].map((codec) => decoderOf(kind, codec, codec)),
        'decode',
      ),
    ),
  ],
});
