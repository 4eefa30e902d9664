import {
  Caps,
  type DownstreamEvent,
  Element,
  eachWhileOk,
  type FlowResult,
  MediaBuffer,
  type Pad,
  TagList,
} from '../../../core/index.ts';
import { IcySplitter } from '../../../media/http/icy.ts';

/** Takes the titles out of a radio stream. `souphttpsrc` does that itself, so any other stream passes as it is. */
export class IcyDemux extends Element.define({
  name: 'icydemux',
  klass: 'Codec/Demuxer/Metadata',
  summary: 'Turns the titles in an application/x-icy stream into tags',
  example: 'audiotestsrc num-buffers=10 ! lamemp3enc ! icydemux ! mpegaudioparse ! fakesink',
  pads: { sink: { direction: 'sink' }, src: { direction: 'src' } },
}) {
  readonly #srcPad = this.pad('src');
  #splitter: IcySplitter | undefined = undefined;

  protected override onStart(): void {
    this.#splitter = undefined;
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (event.type !== 'caps' || event.caps.name !== 'application/x-icy') return super.onEvent(event, pad);
    const interval = event.caps.structure.number('metadata-interval') ?? 0;
    this.#splitter = interval > 0 ? new IcySplitter(interval) : undefined;
    return 'ok';
  }

  protected override chain(buffer: MediaBuffer): FlowResult {
    if (!this.#splitter) return this.#srcPad.push(buffer);
    const items = [...this.#splitter.split(buffer.copyTo(new Uint8Array(buffer.size)))];
    buffer.release();
    return eachWhileOk(items, (item) =>
      item instanceof TagList
        ? this.#srcPad.pushEvent({ type: 'tag', scope: 'global', tags: item })
        : this.#srcPad.push(MediaBuffer.of(item)),
    );
  }

  protected override queryCaps(_pad: Pad): Caps {
    return Caps.ANY;
  }
}
