import { RESAMPLER_FORMATS, type Resampler, resamplers } from '../../backends/resampler.ts';
import { Transform, type Transformed } from '../../base/index.ts';
import {
  after,
  BufferFlag,
  type Caps,
  type FlowResult,
  type MaybePromise,
  type MediaBuffer,
  type Pad,
  prop,
  type Query,
  Rank,
  SECOND,
  scale,
} from '../../core/index.ts';
import { AUDIO_FORMATS, AudioInfo, packSamples, rawAudioCaps, unpackSamples } from '../../media/index.ts';

const LAYOUTS = '{interleaved,non-interleaved}';
/** The length of the filter at each quality. */
const TAPS = [8, 16, 24, 32, 48, 64, 80, 96, 128, 192, 256];
/** Times that stray less than this are taken to be rounded, not to have jumped. */
const JITTER = SECOND / 32;

/** One unbroken run of sound. */
interface Run {
  resampler: Resampler;
  start: number | undefined;
  framesIn: number;
  framesOut: number;
  flags: number;
}

/** Changes the sample rate. */
export class AudioResample extends Transform.define({
  name: 'audioresample',
  klass: 'Filter/Converter/Audio',
  summary: 'Changes the sample rate',
  example: 'audiotestsrc num-buffers=50 ! audio/x-raw,rate=44100 ! audioresample ! audio/x-raw,rate=48000 ! fakesink',
  rank: Rank.primary,
  caps: rawAudioCaps(AUDIO_FORMATS, LAYOUTS),
  converts: ['rate'],
  needs: [resamplers],
  props: {
    quality: prop.int({ min: 0, max: 10, default: 4, doc: 'From 0, the fastest, to 10, the cleanest' }),
    resampleMethod: prop.enum({
      values: { cubic: 2, 'blackman-nuttall': 3, kaiser: 4 },
      unbuilt: { nearest: 0, linear: 1 },
      default: 'kaiser',
      doc: 'The shape of the filter',
    }),
  },
  ignored: ['sinc-filter-mode', 'sinc-filter-auto-threshold', 'sinc-filter-interpolation'],
}) {
  #formats: { input: AudioInfo; output: AudioInfo; working: Recoder } | undefined = undefined;
  #run: Run | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return this.#formats?.input.rate === this.#formats?.output.rate;
  }

  protected override transformCaps(caps: Caps): Caps {
    return caps.merge(caps.without('rate'));
  }

  protected override onCaps(inputCaps: Caps, outputCaps: Caps): void {
    const input = new AudioInfo(inputCaps);
    this.#formats = { input, output: new AudioInfo(outputCaps), working: new Recoder(input) };
  }

  protected override onFlush(): void {
    this.#run?.resampler.close();
    this.#run = undefined;
  }

  protected override onStop(): void {
    this.onFlush();
    this.#formats = undefined;
  }

  protected override onQuery(query: Query, pad: Pad): MaybePromise<void> {
    return after(super.onQuery(query, pad), () => {
      if (query.type !== 'latency' || !query.result || !this.#formats || this.isPassthrough) return;
      const { input, output } = this.#formats;
      const delay = scale(TAPS[this.props.quality] / 2, SECOND, Math.min(input.rate, output.rate));
      query.result = { ...query.result, min: query.result.min + delay, max: query.result.max + delay };
    });
  }

  protected override transform(buffer: MediaBuffer): MaybePromise<Transformed> {
    const run = this.#run;
    if (!run || !this.#formats) return this.#begin(buffer);
    const { input, working } = this.#formats;
    const stray =
      buffer.pts === undefined || run.start === undefined ? 0 : buffer.pts - run.start - input.timeOf(run.framesIn);
    if (run.framesIn > 0 && (buffer.flags & BufferFlag.discont || Math.abs(stray) > JITTER))
      return after(this.drain(), () => this.#begin(buffer));
    run.framesIn += input.framesIn(buffer);
    return after(run.resampler.convert(working.widen(buffer.data)), (samples) => {
      buffer.release();
      return this.#stamp(run, working.narrow(samples)) ?? 'ok';
    });
  }

  protected override drain(): FlowResult {
    const run = this.#run;
    if (!run || !this.#formats) return 'ok';
    const { input, output, working } = this.#formats;
    const owed = Math.ceil((run.framesIn * output.rate) / input.rate) - run.framesOut;
    // Silence pushes the last samples through the filter, however short the run was.
    const padding = Math.ceil(TAPS[TAPS.length - 1] * Math.max(1, input.rate / output.rate));
    return after(run.resampler.convert(new Uint8Array(padding * working.info.bytesPerFrame)), (samples) => {
      const tail = this.#stamp(run, working.narrow(samples));
      this.onFlush();
      if (tail && owed > 0) return this.srcPad.push(output.cut(tail, 0, Math.min(owed, output.framesIn(tail))));
      tail?.release();
      return 'ok';
    });
  }

  #begin(buffer: MediaBuffer): MaybePromise<Transformed> {
    if (!this.#formats) return 'not-negotiated';
    const taps = TAPS[this.props.quality];
    const opening = resamplers.api.open({
      input: this.#formats.working.info,
      rate: this.#formats.output.rate,
      window: this.props.resampleMethod,
      taps,
      cutoff: 1 - 2.5 / taps,
    });
    return after(opening, (resampler) => {
      this.#run = { resampler, start: buffer.pts, framesIn: 0, framesOut: 0, flags: BufferFlag.discont };
      return this.transform(buffer);
    });
  }

  #stamp(run: Run, samples: Uint8Array): MediaBuffer | undefined {
    const output = this.#formats?.output;
    if (!output || samples.length === 0) return undefined;
    const buffer = this.pool.acquire(samples.length);
    buffer.data.set(samples);
    const from = run.framesOut;
    run.framesOut += output.framesIn(buffer);
    const first = output.frameAt(run.start ?? 0);
    buffer.pts = run.start === undefined ? undefined : run.start + output.timeOf(from);
    buffer.duration = output.timeOf(run.framesOut) - output.timeOf(from);
    buffer.offset = first + from;
    buffer.offsetEnd = first + run.framesOut;
    buffer.flags = run.flags;
    run.flags = 0;
    return buffer;
  }
}

/** Carries a format that resamplers do not take through 64-bit floats. */
class Recoder {
  /** The format that the resampler gets. */
  readonly info: AudioInfo;
  readonly #outer: AudioInfo;

  constructor(outer: AudioInfo) {
    const isTaken = RESAMPLER_FORMATS.some((name) => name === outer.format.name);
    this.#outer = outer;
    this.info = isTaken ? outer : new AudioInfo(outer.caps.with({ format: 'F64LE' }));
  }

  widen(bytes: Uint8Array): Uint8Array {
    return recode(bytes, this.#outer, this.info);
  }

  narrow(bytes: Uint8Array): Uint8Array {
    return recode(bytes, this.info, this.#outer);
  }
}

function recode(bytes: Uint8Array, from: AudioInfo, to: AudioInfo): Uint8Array {
  if (from === to) return bytes;
  const samples = new Float64Array(Math.floor(bytes.length / from.format.bytes));
  const recoded = new Uint8Array(samples.length * to.format.bytes);
  unpackSamples(bytes, from.format, samples);
  packSamples(samples, to.format, recoded);
  return recoded;
}
