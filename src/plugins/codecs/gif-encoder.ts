import { Caps, MediaBuffer, MILLISECOND, prop } from '../../core/index.ts';
import { joinBytes, littleEndian } from '../../media/bytes.ts';
import type { CodedFormat } from '../../media/coded/coded-format.ts';
import { rawVideoCaps } from '../../media/index.ts';
import { CodedEncoder, type EncodePlan, encoding } from './coded-encoder.ts';

/** GIF counts time in hundredths of a second, and browsers slow down a picture that shows for less than two. */
const TICK = 10 * MILLISECOND;
const LEAST_TICKS = 2;
const SIGNATURE = 0x47;
const TRAILER = 0x3b;

/** The length of the header that a packet starts with, with its palette, if it has one. */
const headerLength = (packet: Uint8Array): number =>
  packet[0] === SIGNATURE ? 13 + (packet[10] & 0x80 ? 3 * (2 << (packet[10] & 7)) : 0) : 0;

/** Encodes an animated GIF. Its output is a whole file. */
export class GifEnc extends CodedEncoder.define({
  ...encoding('video', 'gif', { ignored: ['speed'] }),
  name: 'gifenc',
  klass: 'Codec/Encoder/Image',
  example: 'videotestsrc num-buffers=10 ! gifenc repeat=-1 ! fakesink',
  sinkCaps: rawVideoCaps(['RGB', 'RGBA']),
  srcCaps: 'image/gif',
  props: { repeat: prop.int({ min: -1, max: 65535, default: 0, doc: 'How many more times to play; -1 is for ever' }) },
}) {
  /** `ticks` is the time at which the pictures so far stop showing. */
  #file: { caps: Caps; ticks: number } | undefined;

  protected override plan(): EncodePlan {
    return { implementation: 'gif', hasSeparateHeaders: false };
  }

  protected override describe({ width, height }: CodedFormat): Caps {
    return Caps.of('image/gif', { width, height });
  }

  protected override passOn(packet: MediaBuffer, caps: Caps): void {
    const { repeat } = this.props;
    const start = headerLength(packet.data);
    const loop =
      repeat === 0 ? [] : [[0x21, 0xff, 11], 'NETSCAPE2.0', [3, 1, ...littleEndian(Math.max(0, repeat), 2), 0]];
    const header = this.#file ? [] : [packet.data.subarray(0, start), ...loop];
    const ticks = this.#file?.ticks ?? Math.round((packet.pts ?? 0) / TICK);
    const delay = Math.max(LEAST_TICKS, Math.min(65535, Math.round((packet.end ?? 0) / TICK) - ticks));
    this.#file = { caps, ticks: ticks + delay };
    // Each picture starts with a control block, whose fifth and sixth bytes say how long it shows.
    const picture = [packet.data.subarray(start, start + 4), littleEndian(delay, 2), packet.data.subarray(start + 6)];
    super.passOn(MediaBuffer.of(joinBytes([...header, ...picture]), packet), caps);
    packet.release();
  }

  protected override onEnd(): void {
    if (this.#file) super.passOn(MediaBuffer.of(Uint8Array.of(TRAILER)), this.#file.caps);
    this.#file = undefined;
  }

  protected override resetStream(): void {
    super.resetStream();
    this.#file = undefined;
  }
}
