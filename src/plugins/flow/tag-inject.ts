import { type DownstreamEvent, type FlowResult, ifOk, type Pad, prop, TagList } from '../../core/index.ts';
import { Observer } from './observer.ts';

/** Adds tags to a stream. They win over the stream's own. */
export class TagInject extends Observer.define({
  name: 'taginject',
  summary: 'Adds tags to a stream',
  example: 'audiotestsrc num-buffers=2 ! taginject tags="title=Tone,artist=Nobody" ! fakesink',
  props: { tags: prop.string({ doc: 'The tags, as in title="A song",artist=Nobody' }) },
}) {
  #tags = TagList.EMPTY;

  protected override onPropertyChanged(key: string): void {
    if (key !== 'tags') return;
    this.#tags = this.props.tags ? TagList.parse(this.props.tags) : TagList.EMPTY;
    if (this.srcPad.isActive) this.srcPad.storeEvent(this.#merged());
  }

  protected override onEvent(event: DownstreamEvent, pad: Pad): FlowResult {
    if (this.#tags.size === 0) return super.onEvent(event, pad);
    if (event.type === 'segment') return ifOk(super.onEvent(event, pad), () => this.srcPad.pushEvent(this.#merged()));
    if (event.type !== 'tag') return super.onEvent(event, pad);
    return this.srcPad.pushEvent(
      event.scope === 'stream'
        ? this.#merged()
        : { ...event, tags: event.tags.without(...[...this.#tags].map(([name]) => name)) },
    );
  }

  #merged(): DownstreamEvent {
    const own = this.sinkPad.stickyEvents.find((event) => event.type === 'tag' && event.scope === 'stream');
    return { type: 'tag', scope: 'stream', tags: own?.type === 'tag' ? own.tags.merge(this.#tags) : this.#tags };
  }
}
