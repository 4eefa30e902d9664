// Packets in a stream of bytes, each after its length (RFC 4571).
import { type Caps, type MediaBuffer, MillraceError, type Pad, Structure } from '../../core/index.ts';
import { Assembly } from '../../media/rtp/payload.ts';
import { Repacker } from './repacker.ts';

const KINDS = ['rtp', 'rtcp', 'srtp', 'srtcp'].map((kind) => `application/x-${kind}`);
const SUFFIX = '-stream';
const PACKETS = KINDS.join('; ');
const STREAMS = KINDS.map((kind) => kind + SUFFIX).join('; ');

/** The same formats on the other side of either element. */
const crossed = (caps: Caps): Caps =>
  caps.map(
    ({ name, fields }) =>
      new Structure(name.endsWith(SUFFIX) ? name.slice(0, -SUFFIX.length) : name + SUFFIX, new Map(fields)),
  );

abstract class StreamFraming extends Repacker {
  protected override begin(caps: Caps): void {
    this.outputCaps(crossed(caps));
  }

  protected override queryCaps(pad: Pad): Caps {
    const [other] = pad.internalLinks;
    return crossed(other.peerCaps().intersect(other.template.caps));
  }
}

/** Puts its length before each packet, for TCP or a file. */
export class RtpStreamPay extends StreamFraming.define({
  name: 'rtpstreampay',
  klass: 'Codec/Payloader/Network',
  summary: 'Puts its length before each RTP or RTCP packet, for TCP or a file',
  example: 'audiotestsrc num-buffers=10 ! rtpL16pay ! rtpstreampay ! fakesink',
  sinkCaps: PACKETS,
  srcCaps: STREAMS,
}) {
  protected override take(packet: MediaBuffer): void {
    const { size } = packet;
    if (size > 0xffff)
      throw new MillraceError('limit-exceeded', `a packet has ${size} bytes, and the limit is 65535`, {
        hint: "lower the payloader's mtu",
      });
    const framed = this.pool.acquire(2 + size).assign(packet);
    framed.data.set([size >> 8, size & 255]);
    packet.copyTo(framed.data.subarray(2));
    this.output(framed);
  }
}

/** Cuts what {@link RtpStreamPay} wrote into packets again. */
export class RtpStreamDepay extends StreamFraming.define({
  name: 'rtpstreamdepay',
  klass: 'Codec/Depayloader/Network',
  summary: 'Cuts what rtpstreampay wrote into packets again',
  example: 'audiotestsrc num-buffers=10 ! rtpL16pay ! rtpstreampay ! rtpstreamdepay ! fakesink',
  sinkCaps: STREAMS,
  srcCaps: PACKETS,
  ignored: ['disable-passthrough'],
}) {
  readonly #rest = new Assembly();

  protected override onStart(): void {
    this.#rest.size = 0;
  }

  protected override begin(caps: Caps): void {
    this.#rest.size = 0;
    super.begin(caps);
  }

  protected override take({ data, pts }: MediaBuffer): void {
    const rest = this.#rest;
    const bytes = rest.size > 0 && rest.add(data) ? rest.view() : data;
    let at = 0;
    while (at + 2 <= bytes.length) {
      const end = at + 2 + ((bytes[at] << 8) | bytes[at + 1]);
      if (end > bytes.length) break;
      const packet = this.pool.acquire(end - at - 2);
      packet.data.set(bytes.subarray(at + 2, end));
      packet.pts = pts;
      this.output(packet);
      at = end;
    }
    rest.size = 0;
    rest.add(bytes.subarray(at));
  }
}
