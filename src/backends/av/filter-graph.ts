import { setTimeout as delay } from 'node:timers/promises';
import {
  type Caps,
  Fraction,
  type MaybePromise,
  type MediaBuffer,
  MillraceError,
  SECOND,
  scale,
} from '../../core/index.ts';
import type { FilterGraph, GraphSettings } from '../filter-graphs.ts';
import { type Medium, pictures, sound } from './filter-ends.ts';
import { av, check, type NativeFilterContext, type NativeFrame } from './library.ts';

const NO_TIME = -(2n ** 63n);
const END_OF_FILE = -0x20464f45;
const LOG_ERROR = 16;

class Graph implements FilterGraph {
  readonly output: Caps;
  hasEnded = false;
  readonly #graph = new av.FilterGraph();
  readonly #medium: Medium;
  readonly #source: NativeFilterContext;
  readonly #sink: NativeFilterContext;
  readonly #tick: Fraction;
  #nextTime = 0;
  #reading: Promise<unknown> | undefined = undefined;

  constructor(settings: GraphSettings) {
    const medium = settings.input.name === 'video/x-raw' ? pictures(settings) : sound(settings);
    const { graph } = settings;
    const head = graph.includes('[in]') ? `${medium.source}[in];` : `${medium.source},`;
    const tail = graph.includes('[out]') ? `;[out]${medium.sink}` : `,${medium.sink}`;
    const what = `cannot build the graph "${graph}"`;
    this.#graph.alloc();
    try {
      check(this.#graph.parse2(head + graph + tail), 'invalid-value', what);
      check(this.#graph.configSync(), 'invalid-value', what);
      const [source, sink] = ['@source', '@sink'].map((name) =>
        this.#graph.filters?.find((filter) => filter.name?.endsWith(name)),
      );
      if (!source || !sink) throw new MillraceError('invalid-value', `${what}: a quote or a bracket is left open`);
      const { num, den } = sink.buffersinkGetTimeBase();
      this.#medium = medium;
      this.#source = source;
      this.#sink = sink;
      this.#tick = new Fraction(num * SECOND, den);
      this.output = medium.outputOf(sink);
    } catch (error) {
      this.#graph.free();
      throw error;
    }
  }

  write(buffer: MediaBuffer | undefined): void {
    if (buffer?.size === 0) return;
    const pts = buffer?.pts ?? this.#nextTime;
    const frame = buffer ? this.#medium.frameOf(buffer, pts) : null;
    const result = this.#source.buffersrcAddFrameSync(frame);
    this.#nextTime = pts + (buffer?.duration ?? 0);
    frame?.free();
    if (!isPause(result)) check(result, 'failed', 'the graph takes no more');
  }

  read(): MaybePromise<MediaBuffer | undefined> {
    const frame = new av.Frame();
    frame.alloc();
    if (!this.#medium.isHeavy) return this.#take(frame, this.#sink.buffersinkGetFrameSync(frame));
    const reading = this.#sink.buffersinkGetFrame(frame);
    this.#reading = reading;
    return reading.then((result) => this.#take(frame, result));
  }

  close(): void {
    const free = (): void => this.#graph.free();
    if (this.#reading) this.#reading.then(free, free);
    else free();
  }

  #take(frame: NativeFrame, result: number): MediaBuffer | undefined {
    this.#reading = undefined;
    if (result < 0) {
      frame.free();
      this.hasEnded = result === END_OF_FILE;
      if (!isPause(result)) check(result, 'failed', 'the graph has failed');
      return undefined;
    }
    const { pts } = frame;
    const buffer = this.#medium.bufferOf(frame);
    buffer.pts = pts === NO_TIME ? undefined : scale(Number(pts), this.#tick.numerator, this.#tick.denominator);
    return buffer;
  }
}

/** Whether a result only says that the graph has ended, or needs more: EAGAIN is 11 on Linux and Windows, and 35 on macOS. */
const isPause = (result: number): boolean => result === -11 || result === -35 || result === END_OF_FILE;

export const hasFilter = (name: string): boolean => av.Filter.getByName(name) !== null;

/** The format that a graph gives, if it can be built. */
export function outputOf(settings: GraphSettings): Caps | undefined {
  try {
    const graph = new Graph(settings);
    graph.close();
    return graph.output;
  } catch {
    return undefined;
  }
}

/** Opens a graph on libavfilter. That gives its reasons only to the log, so one that fails is built again with the log on. */
export async function open(settings: GraphSettings): Promise<FilterGraph> {
  try {
    return new Graph(settings);
  } catch (thrown) {
    const details: string[] = [];
    av.Log.setCallback((_level, line) => void details.push(line.trim()), { maxLevel: LOG_ERROR });
    outputOf(settings);
    // Lines reach the callback in a later turn of the event loop.
    await delay(10);
    av.Log.resetCallback();
    const { code, message } = MillraceError.from(thrown);
    // Some lines only quote the graph, with the filters that were put around it.
    const reasons = details.filter((line) => line && !/@(source|sink)|^Error parsing/.test(line));
    const hint = 'write it as for ffmpeg -vf or -af, with one input and one output';
    throw new MillraceError(code, message, { details: reasons, hint });
  }
}
