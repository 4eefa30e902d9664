import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { elementProp, required } from '../../../base/index.ts';
import {
  Bin,
  Caps,
  type Element,
  type GhostPad,
  MillraceError,
  type Pad,
  prop,
  type Structure,
  signal,
} from '../../../core/index.ts';
import { NamePattern } from '../../../media/text/name-pattern.ts';
import { FragmentWriter } from './fragment-writer.ts';
import { Interleaver } from './interleaver.ts';

const request = { direction: 'sink', presence: 'request' } as const;

/** The muxer that a file name implies, where the user has named none. */
const MUXERS: Readonly<Record<string, string>> = {
  '.mkv': 'matroskamux',
  '.mka': 'matroskamux',
  '.webm': 'webmmux',
  '.ts': 'mpegtsmux',
  '.mov': 'qtmux',
  '.flv': 'flvmux',
  '.avi': 'avimux',
  '.ogg': 'oggmux',
  '.oga': 'oggmux',
  '.ogv': 'oggmux',
  '.opus': 'oggmux',
  '.wav': 'wavenc',
};

/** Records to a series of files that each start with a key frame. */
export class SplitMuxSink extends Bin.define({
  name: 'splitmuxsink',
  klass: 'Generic/Bin/Muxer',
  summary: 'Muxes streams into a series of files, cut at key frames',
  example:
    'videotestsrc num-buffers=30 ! x264enc key-int-max=10 ! splitmuxsink location=part%02d.mp4 max-size-time=400000000',
  pads: { video: request, 'video_aux_%u': request, 'audio_%u': request, 'subtitle_%u': request },
  props: {
    location: prop.string({
      doc: 'The path of each file, with a place for its number (%05d) or for the time (%Y-%m-%d_%H%M%S)',
    }),
    maxSizeTime: prop.uint64({ default: 0, doc: 'The most time in a file, in nanoseconds; 0 is no limit' }),
    maxSizeBytes: prop.uint64({ default: 0, doc: 'The most bytes in a file; 0 is no limit' }),
    maxFiles: prop.uint({
      default: 0,
      doc: 'How many files to keep, after which numbers start again and the oldest goes; 0 is all',
    }),
    startIndex: prop.int({ min: 0, default: 0, doc: 'The number of the first file' }),
    muxOverhead: prop.number({
      min: 0,
      max: 1,
      default: 0.02,
      doc: 'The share of max-size-bytes to leave for the container',
    }),
    alignmentThreshold: prop.uint64({ default: 0, doc: 'How far past max-size-time a file may go, in nanoseconds' }),
    sendKeyframeRequests: prop.boolean({
      default: false,
      doc: 'Whether to ask the encoder for a key frame at each multiple of max-size-time',
    }),
    muxer: elementProp('The muxer to use for every file'),
    muxerFactory: prop.string({
      default: 'mp4mux',
      doc: 'The kind of muxer; left at its default, the extension of location decides',
    }),
    muxerProperties: prop.structure({ doc: 'Properties for each muxer, as in properties,streamable=true' }),
    sink: elementProp('The sink to use for every file'),
    sinkFactory: prop.string({ default: 'filesink', doc: 'The kind of sink' }),
    sinkProperties: prop.structure({ doc: 'Properties for each sink' }),
  },
  signals: {
    'format-location': signal<(index: number) => string | undefined>('Give the path of the next file'),
    'muxer-added': signal<(muxer: Element) => void>('A muxer has been made for the next file'),
    'sink-added': signal<(sink: Element) => void>('A sink has been made for the next file'),
  },
  // Each file gets a fresh muxer, and a live MP4 is always written so that it survives a crash.
  ignored: ['async-finalize', 'reset-muxer', 'use-robust-muxing'],
  unbuilt: ['max-size-timecode', 'muxer-pad-map', 'muxer-preset', 'sink-preset'],
}) {
  readonly #interleaver = new Interleaver(() => (this.props.sendKeyframeRequests ? this.props.maxSizeTime : 0));
  readonly #writer = new FragmentWriter({
    owner: this,
    isTooLarge: (duration, bytes) => {
      const { maxSizeTime, maxSizeBytes, muxOverhead, alignmentThreshold } = this.props;
      return (
        (maxSizeTime > 0 && duration > maxSizeTime + alignmentThreshold + 1) ||
        (maxSizeBytes > 0 && bytes * (1 + muxOverhead) > maxSizeBytes)
      );
    },
    prepare: () => this.#prepare(),
  });
  #index = 0;
  #paths: string[] = [];

  constructor(name?: string) {
    super(name);
    this.add(this.#interleaver, this.#writer);
    this.#interleaver.link(this.#writer);
  }

  /** Starts a new file at the latest key frame. */
  splitNow(): void {
    this.splitAt(this.#writer.groupStart);
  }

  /** Starts a new file at the next key frame. */
  splitAfter(): void {
    this.splitAt(this.#writer.groupStart + 1);
  }

  /** Starts a new file at the first key frame at or after a running time. */
  splitAt(runningTime: number): void {
    this.#writer.cuts.push(runningTime);
  }

  protected override onStart(): void {
    const { location, maxSizeTime, maxSizeBytes, startIndex, sink } = this.props;
    this.#index = startIndex;
    this.#paths = [];
    if (this.hasListeners('format-location') || (sink && location === undefined)) return;
    const pattern = new NamePattern(required(location, this, 'location=part%05d.mp4'));
    if (pattern.hasNumber || pattern.hasDate || maxSizeTime + maxSizeBytes === 0) return;
    throw new MillraceError('invalid-value', `every file of ${this} would be named "${location}"`, {
      hint: 'put a number in location, as in part%05d.mp4',
    });
  }

  protected override onPadRequested(pad: Pad): void {
    (pad as GhostPad).target = this.#interleaver.requestPad('sink_%u', this.#muxerCaps());
  }

  protected override onPadReleased(pad: Pad): void {
    const { target } = pad as GhostPad;
    if (target) this.#interleaver.releasePad(target);
  }

  #muxerKind(): string {
    const { muxerFactory, location = '' } = this.props;
    return (muxerFactory === 'mp4mux' && MUXERS[extname(location).toLowerCase()]) || muxerFactory;
  }

  /** What the muxer takes, so that upstream negotiates with it before it exists. */
  #muxerCaps(): Caps {
    const { templates } = (this.props.muxer ?? this.context.registry.require(this.#muxerKind())).definition;
    const inputs = templates.filter(({ direction }) => direction === 'sink');
    return inputs.length === 0 ? Caps.ANY : inputs.reduce((all, { caps }) => all.merge(caps), Caps.EMPTY);
  }

  #nextPath(): string {
    const { location = '', maxFiles } = this.props;
    if (maxFiles > 0 && this.#index >= maxFiles) this.#index = 0;
    const given = this.emit('format-location', this.#index++);
    if (given !== undefined) return given;
    const pattern = new NamePattern(location);
    const wanted = pattern.format(this.#index - 1);
    if (!pattern.hasDate) return wanted;
    // Two files can start within one second, and a date can name a folder that is not there yet.
    const stem = wanted.slice(0, wanted.length - extname(wanted).length);
    let path = wanted;
    this.checkAccess({ kind: 'file', path, mode: 'write' });
    for (let number = 1; existsSync(path) || this.#paths.includes(path); number++)
      path = `${stem}-${number}${extname(wanted)}`;
    mkdirSync(dirname(path), { recursive: true });
    this.#paths.push(path);
    for (const old of this.#paths.splice(0, Math.max(0, this.#paths.length - (maxFiles || 64))))
      if (maxFiles > 0) rmSync(old, { force: true });
    return path;
  }

  #prepare(): { path: string; muxer: Element; sink: Element } {
    const { props } = this;
    const make = (kind: string, settings: Structure | undefined): Element =>
      this.context.registry.make(
        kind,
        Object.fromEntries([...(settings?.fields.keys() ?? [])].map((key) => [key, settings?.get(key)])),
      );
    const path = this.#nextPath();
    const muxer = props.muxer ?? make(this.#muxerKind(), props.muxerProperties);
    const sink = props.sink ?? make(props.sinkFactory, props.sinkProperties);
    if (path && sink.propTable.find('location')) sink.set('location', path);
    this.emit('muxer-added', muxer);
    this.emit('sink-added', sink);
    return { path, muxer, sink };
  }
}
