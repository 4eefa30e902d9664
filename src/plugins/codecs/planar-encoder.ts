import { Caps, type Pad } from '../../core/index.ts';
import { CodedEncoder } from './coded-encoder.ts';

const PLAYS_ANYWHERE = 'I420,YV12,NV12';

/** The pixel formats that each profile beyond the usual ones is for. */
const PROFILE_FORMATS: Readonly<Record<string, string>> = {
  'high-10': 'I420_10LE',
  'high-4:2:2': 'Y42B,I422_10LE',
  'high-4:4:4': 'Y444,Y444_10LE',
  'main-10': 'I420_10LE',
  'main-12': 'I420_12LE',
  'main-422-10': 'I422_10LE,Y42B',
  'main-444': 'Y444',
  'main-444-10': 'Y444_10LE',
  1: 'Y444,Y42B',
  2: 'I420_10LE',
  3: 'I422_10LE,Y444_10LE',
};

/** An encoder that asks for 8-bit 4:2:0, which every player takes, unless caps on either side call for more. */
export abstract class PlanarEncoder extends CodedEncoder {
  override acceptsCaps(caps: Caps, pad: Pad): boolean {
    return caps.canIntersect(super.queryCaps(pad));
  }

  protected override queryCaps(pad: Pad): Caps {
    const all = super.queryCaps(pad);
    if (pad === this.srcPad) return all;
    const profile = this.srcPad.peerCaps().structures[0]?.string('profile') ?? '';
    const formats = Object.hasOwn(PROFILE_FORMATS, profile) ? PROFILE_FORMATS[profile] : PLAYS_ANYWHERE;
    const preferred = all.intersect(Caps.parse(`video/x-raw,format={${formats}}`));
    const offered = pad.peerCaps();
    return !offered.isAny && offered.canIntersect(preferred) ? preferred : preferred.merge(all);
  }
}
