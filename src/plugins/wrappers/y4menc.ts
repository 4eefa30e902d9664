import { BufferPool, type MediaBuffer, Rank } from '../../core/index.ts';
import { joinBytes } from '../../media/bytes.ts';
import { copyPlanes, planesIn, rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { writeY4mHeader } from '../../media/wrappers/y4m.ts';
import { type Output, StreamWriter } from './stream-writer.ts';

/** Writes YUV4MPEG2 streams. */
export class Y4mEnc extends StreamWriter.define({
  name: 'y4menc',
  klass: 'Codec/Encoder/Video',
  summary: 'Writes YUV4MPEG2 (.y4m) streams',
  example: 'videotestsrc num-buffers=10 ! y4menc ! fakesink',
  rank: Rank.primary,
  sinkCaps: rawVideoCaps(['I420', 'Y42B', 'Y41B', 'Y444']),
  srcCaps: 'application/x-yuv4mpeg,y4mversion=2',
  ignored: ['min-force-key-unit-interval'],
  unbuilt: ['qos'],
}) {
  #info: VideoInfo | undefined = undefined;
  readonly #marker = joinBytes(['FRAME\n']);
  readonly #pool = new BufferPool();

  protected override get statesSizes(): boolean {
    return false;
  }

  protected override header({ caps }: Output): Uint8Array {
    this.#info = new VideoInfo(caps);
    return joinBytes([writeY4mHeader(this.#info)]);
  }

  protected override encode(picture: MediaBuffer): MediaBuffer {
    const info = this.#info as VideoInfo;
    const { length } = this.#marker;
    const frame = this.#pool.acquire(length + info.packedLayout.size).assign(picture);
    frame.data.set(this.#marker);
    copyPlanes(info.planes(picture), planesIn(frame.data.subarray(length), info.packedLayout));
    picture.release();
    return frame;
  }

  protected override onStop(): void {
    super.onStop();
    this.#pool.clear();
  }
}
