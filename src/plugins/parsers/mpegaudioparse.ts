import { type Framer, type ParsedFrame, Parser } from '../../base/index.ts';
import { type Caps, type MediaBuffer, Rank, SECOND, scale, TagList } from '../../core/index.ts';
import {
  type Mp3Summary,
  type MpegAudioHeader,
  readMp3Summary,
  readMpegAudioHeader,
} from '../../media/bitstream/mpeg-audio.ts';
import { refineCaps } from './stream-caps.ts';
import { SyncFramer } from './sync-framer.ts';

class MpegAudioFramer extends SyncFramer<MpegAudioHeader> {
  duration: number | undefined = undefined;
  tags: TagList | undefined = undefined;
  #summary: Mp3Summary | undefined = undefined;
  #keepsSummary = false;
  /** The samples before the next frame. */
  #position = 0;

  /** The summary frame is for a file. A decoder or a muxer is told what it says, and does not get it. */
  negotiate(allowed: Caps): void {
    this.#keepsSummary = allowed.isAny;
  }

  moveTo(ticks: number): void {
    this.#position = ticks;
  }

  protected readHeader(bytes: Uint8Array, at: number): MpegAudioHeader | undefined {
    return readMpegAudioHeader(bytes, at);
  }

  protected describe({ version, layer, rate, channels }: MpegAudioHeader): Caps {
    this.tags = new TagList({ 'audio-codec': `MPEG-${['1', '2', '2.5'][version - 1]} Layer ${layer} (MP${layer})` });
    const fields = { mpegversion: 1, mpegaudioversion: version, layer, rate, channels, parsed: true };
    return refineCaps(this.input, 'audio/mpeg', fields);
  }

  protected override framesOf(buffer: MediaBuffer, header: MpegAudioHeader): ParsedFrame[] {
    const frames = super.framesOf(buffer, header);
    const isFileStart = this.#position === 0 && buffer.pts === undefined && header.layer === 3;
    const summary = isFileStart ? readMp3Summary(buffer.data, header) : undefined;
    if (summary) return this.#open(frames[0], summary, header);
    if (this.#summary) this.#trim(frames[0], this.#summary);
    this.#position += header.samples;
    return frames;
  }

  #open(frame: ParsedFrame, summary: Mp3Summary, { samples, rate }: MpegAudioHeader): ParsedFrame[] {
    this.#summary = summary;
    this.duration = summary.length && scale(summary.length, SECOND, rate);
    if (!this.#keepsSummary) {
      frame.buffer.release();
      return [];
    }
    const lead = summary.delay + samples;
    frame.buffer.assign({ duration: scale(samples, SECOND, rate), meta: { clip: { start: samples, end: 0 } } });
    return [{ ...frame, ticks: 0, presentationShift: -lead, decodeLead: lead }];
  }

  #trim(frame: ParsedFrame, { delay, length, samples = 0 }: Mp3Summary): void {
    const { ticks, buffer } = frame;
    const position = this.#position;
    const start = Math.max(0, Math.min(ticks, delay - position));
    // Frames past those that the summary counts were joined on later, and are whole.
    const excess = length === undefined || position >= samples ? 0 : position + ticks - delay - length;
    const end = Math.max(0, Math.min(ticks - start, excess));
    if (start + end > 0) buffer.meta = { ...buffer.meta, clip: { start, end } };
    frame.presentationShift = -delay;
    frame.decodeLead = delay;
  }
}

/** Cuts MP3 and MP2 streams into frames, and marks the encoder's delay and padding. */
export class MpegAudioParse extends Parser.define({
  name: 'mpegaudioparse',
  klass: 'Codec/Parser/Audio',
  summary: "Cuts MP3 and MP2 streams into frames, and marks the encoder's delay and padding",
  example: 'audiotestsrc num-buffers=20 ! lamemp3enc ! mpegaudioparse ! fakesink',
  rank: Rank.primary + 2,
  sinkCaps: 'audio/mpeg,mpegversion=1',
  srcCaps: 'audio/mpeg,mpegversion=1,layer=[1,3],rate=[8000,48000],channels=[1,2],parsed=true',
}) {
  protected override createFramer(caps: Caps | undefined): Framer {
    return new MpegAudioFramer(caps);
  }
}
