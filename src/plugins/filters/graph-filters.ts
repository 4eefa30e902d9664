import { type FilterGraph, filterGraphs, type GraphSettings } from '../../backends/filter-graphs.ts';
import { Transform } from '../../base/index.ts';
import {
  after,
  type Caps,
  type FlowResult,
  ifOk,
  type MediaBuffer,
  type PadDirection,
  prop,
} from '../../core/index.ts';
import { rawAudioCaps, rawVideoCaps } from '../../media/index.ts';
import { doubtfulNames } from './closed-filters.ts';

/** Runs a graph of FFmpeg's filters, which is built anew after each flush, segment and change of format. */
abstract class GraphFilter extends Transform.define({
  needs: [filterGraphs],
  props: {
    graph: prop.string({ default: '', doc: "The filters, in FFmpeg's syntax; with none, buffers pass untouched" }),
  },
}) {
  #settings: GraphSettings | undefined = undefined;
  #running: { graph: FilterGraph; settings: GraphSettings } | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return this.props.graph.trim() === '' && !this.#running;
  }

  protected override onPropertyChanged(key: string): void {
    if (key === 'graph') this.reconfigure();
  }

  protected override transformCaps(caps: Caps, to: PadDirection): Caps {
    return this.props.graph.trim() === '' ? caps : this.pad(to).template.caps;
  }

  protected override fixateCaps(input: Caps, options: Caps): Caps {
    const graph = this.#allowedGraph();
    const names = options.map((option) =>
      option.without(...[...option.fields.keys()].filter((field) => field !== 'format')),
    );
    const formats = names.normalize().structures.flatMap((option) => option.string('format') ?? []);
    this.#settings = { graph, input, formats };
    // A graph that cannot be built is refused in onCaps, which can wait for the reason.
    return (graph && filterGraphs.api.outputOf(this.#settings)) || input;
  }

  protected override async onCaps(): Promise<void> {
    if (!this.isPassthrough) await this.#open();
  }

  protected override transform(buffer: MediaBuffer): FlowResult {
    const running = this.#running;
    if (running?.graph.hasEnded) {
      buffer.release();
      return 'eos';
    }
    if (running?.settings.graph === this.props.graph.trim()) {
      running.graph.write(buffer);
      buffer.release();
      return this.#pushOutput(running.graph);
    }
    return after(this.drain(), () =>
      this.isPassthrough ? this.srcPad.push(buffer) : this.#open().then(() => this.transform(buffer)),
    );
  }

  protected override drain(): FlowResult {
    const graph = this.#running?.graph;
    if (!graph) return 'ok';
    graph.write(undefined);
    return after(this.#pushOutput(graph), (flow) => {
      this.onFlush();
      return flow;
    });
  }

  protected override onFlush(): void {
    this.#running?.graph.close();
    this.#running = undefined;
  }

  protected override onStop(): void {
    this.onFlush();
  }

  /** Some filters open their files as soon as a graph is built, so this comes before every build. */
  #allowedGraph(): string {
    const graph = this.props.graph.trim();
    const name = this.context.guard && doubtfulNames(graph).find((word) => filterGraphs.api.hasFilter(word));
    if (name) this.checkAccess({ kind: 'unchecked', name: `the filter ${name}` });
    return graph;
  }

  async #open(): Promise<void> {
    const settings = { ...(this.#settings as GraphSettings), graph: this.#allowedGraph() };
    this.onFlush();
    this.#running = { graph: await filterGraphs.api.open(settings), settings };
  }

  #pushOutput(graph: FilterGraph): FlowResult {
    while (graph === this.#running?.graph) {
      const output = graph.read();
      if (!output) return 'ok';
      const more = (): FlowResult => this.#pushOutput(graph);
      if (output instanceof Promise)
        return output.then((buffer) => (buffer ? ifOk(this.srcPad.push(buffer), more) : 'ok'));
      const flow = this.srcPad.push(output);
      if (flow !== 'ok') return ifOk(flow, more);
    }
    return 'flushing';
  }
}

/** Runs FFmpeg's video filters. */
export class AvVideoFilter extends GraphFilter.define({
  name: 'avvideofilter',
  klass: 'Filter/Effect/Video',
  summary: "Runs a graph of FFmpeg's video filters",
  example: 'videotestsrc num-buffers=10 ! avvideofilter graph="hflip,scale=160:-2" ! fakesink',
  caps: rawVideoCaps(),
}) {}

/** Runs FFmpeg's audio filters. */
export class AvAudioFilter extends GraphFilter.define({
  name: 'avaudiofilter',
  klass: 'Filter/Effect/Audio',
  summary: "Runs a graph of FFmpeg's audio filters",
  example: 'audiotestsrc num-buffers=50 ! avaudiofilter graph="atempo=1.5,highpass=200" ! fakesink',
  caps: rawAudioCaps(['F32LE', 'S16LE', 'S32LE', 'F64LE', 'U8']),
}) {}
