import { prop, Rank, type TagList } from '../../core/index.ts';
import { writeId3v1, writeId3v2 } from '../../media/wrappers/id3-write.ts';
import { type Output, StreamWriter } from './stream-writer.ts';

abstract class Id3Writer extends StreamWriter.define({
  klass: 'Formatter/Metadata',
  sinkCaps: 'ANY',
  srcCaps: 'application/x-id3',
}) {
  protected override get statesSizes(): boolean {
    return false;
  }
}

/** Puts an ID3v2.4 tag before a stream. */
export class Id3v2Mux extends Id3Writer.define({
  name: 'id3v2mux',
  summary: 'Puts an ID3v2.4 tag before a stream',
  example: 'audiotestsrc num-buffers=20 ! lamemp3enc ! id3v2mux ! fakesink',
}) {
  protected override header({ tags }: Output): Uint8Array {
    return writeId3v2(tags, 4);
  }
}

/** Puts an ID3v2 tag before a stream, an ID3v1 tag after it, or both. */
export class Id3Mux extends Id3Writer.define({
  name: 'id3mux',
  summary: 'Puts an ID3v2 tag before a stream, an ID3v1 tag after it, or both',
  example: 'audiotestsrc num-buffers=20 ! lamemp3enc ! id3mux write-v1=true ! fakesink',
  rank: Rank.primary,
  props: {
    writeV1: prop.boolean({ default: false, doc: 'Whether to end with an ID3v1 tag' }),
    writeV2: prop.boolean({ default: true, doc: 'Whether to start with an ID3v2 tag' }),
    v2Version: prop.int({ min: 3, max: 4, default: 3, doc: 'Which ID3v2 to write: 3 for 2.3, or 4 for 2.4' }),
  },
}) {
  protected override header({ tags }: Output): Uint8Array {
    return this.props.writeV2 ? writeId3v2(tags, this.props.v2Version) : new Uint8Array(0);
  }

  protected override trailer(_output: Output, tags: TagList): Uint8Array {
    return this.props.writeV1 ? writeId3v1(tags) : new Uint8Array(0);
  }
}
