import { cameraCalls } from '../../backends/devices.ts';
import { Camera } from '../../backends/v4l2/camera.ts';
import { Capture, type CapturedFrame } from '../../backends/v4l2/capture.ts';
import { capsOf, type Mode, modesOf } from '../../backends/v4l2/formats.ts';
import { type Created, NOTICEABLE_SILENCE, Silence, Source } from '../../base/index.ts';
import {
  BufferFlag,
  Caps,
  type Format,
  Fraction,
  type Latency,
  type MaybePromise,
  type MediaBuffer,
  MILLISECOND,
  MillraceError,
  type Pad,
  prop,
  Rank,
  SECOND,
  SystemClock,
  type Transition,
  Turns,
} from '../../core/index.ts';
import { H264Syntax } from '../../media/bitstream/h264.ts';
import { H265Syntax } from '../../media/bitstream/h265.ts';
import { type NalSyntax, splitByteStream } from '../../media/bitstream/nal.ts';
import { copyPlanes, type Plane, rawVideoCaps, VideoInfo } from '../../media/index.ts';
import { unescaped } from '../../media/text/percent-escapes.ts';

/** How often the driver is asked for a picture. */
const POLL_INTERVAL = 3 * MILLISECOND;
const PICTURE_CONTROLS = ['brightness', 'contrast', 'saturation', 'hue'];

const control = (what: string) =>
  prop.int({ default: 0, doc: `The ${what}, in the camera's own units; it is left alone unless set` });

/** The planes of a picture as a driver lays them out: one after another, with rows in proportion to the first plane's. */
function planesOf(
  bytes: Uint8Array,
  { packedLayout: { planes } }: VideoInfo,
  firstStride: number,
): Plane[] | undefined {
  let offset = 0;
  const found = planes.map(({ width, height }) => {
    const stride = Math.max(width, Math.floor((firstStride * width) / planes[0].width));
    const data = bytes.subarray(offset, offset + stride * height);
    offset += stride * height;
    return { data, stride, width, height };
  });
  return found.every(({ data, stride, width, height }) => data.length >= stride * (height - 1) + width)
    ? found
    : undefined;
}

const SYNTAXES: Readonly<Record<string, new () => NalSyntax>> = {
  'video/x-h264': H264Syntax,
  'video/x-h265': H265Syntax,
};

/** Whether a picture needs earlier ones. Its units say so, since not every driver flags its key frames. */
function isDelta(bytes: Uint8Array, syntax: NalSyntax): boolean {
  const units = splitByteStream(bytes);
  const slice = units.find((unit) => syntax.roleOf(unit[0]) === 'slice');
  return slice !== undefined && !syntax.isKey(units, slice);
}

interface Stream {
  capture: Capture;
  /** Nothing for a coded format. */
  info: VideoInfo | undefined;
  /** Nothing for a format whose pictures all stand alone. */
  syntax: NalSyntax | undefined;
  duration: number | undefined;
  sequence: number | undefined;
  latest: number;
}

/** Captures from a camera, through Video4Linux. */
export class V4l2Src extends Source.define({
  name: 'v4l2src',
  klass: 'Source/Video',
  summary: 'Captures from a camera, through Video4Linux',
  example: 'v4l2src num-buffers=10 ! videoconvert ! x264enc ! mp4mux ! filesink location=camera.mp4',
  exampleNeeds: 'a camera',
  rank: Rank.primary,
  caps: `${rawVideoCaps()}; image/jpeg; video/x-h264,stream-format=byte-stream,alignment=au; video/x-h265,stream-format=byte-stream,alignment=au`,
  protocols: ['v4l2'],
  needs: [cameraCalls],
  props: {
    device: prop.string({ default: '/dev/video0', doc: 'The path of the camera' }),
    deviceName: prop.string({ readonly: true, doc: 'What the camera calls itself' }),
    deviceFd: prop.int({ min: -1, default: -1, readonly: true, doc: 'Its descriptor, while it is open' }),
    brightness: control('brightness'),
    contrast: control('contrast'),
    saturation: control('saturation'),
    hue: control('hue'),
    extraControls: prop.structure({ doc: 'Other controls, by the names that v4l2-ctl shows, as in c,auto_exposure=1' }),
    ioMode: prop.enum({
      values: { auto: 0, mmap: 2 },
      unbuilt: { rw: 1, userptr: 3, dmabuf: 4, 'dmabuf-import': 5 },
      default: 'auto',
      doc: 'How pictures leave the driver',
    }),
  },
  ignored: ['force-aspect-ratio'],
  unbuilt: [
    'norm',
    'flags',
    'pixel-aspect-ratio',
    ...['left', 'right', 'top', 'bottom', 'bounds'].map((side) => `crop-${side}`),
  ],
}) {
  #camera: Camera | undefined = undefined;
  #modes: Mode[] = [];
  #stream: Stream | undefined = undefined;
  /** The picture controls that have been set. */
  readonly #controls = new Set<string>();
  readonly #controlling = new Turns();
  readonly #silence = new Silence(this, (isRepeat) => {
    if (!isRepeat) this.warn('timed-out', `the camera "${this.props.device}" has given no picture for five seconds`);
  });

  override get isLive(): boolean {
    return true;
  }

  override setUri(uri: string): void {
    this.props.device = unescaped(uri.replace(/^v4l2:(\/\/)?/i, '')) || this.props.device;
  }

  protected override get format(): Format {
    return 'time';
  }

  protected override get latency(): Omit<Latency, 'isLive'> {
    const { duration = 0, capture } = this.#stream ?? {};
    return capture && duration > 0 ? { min: duration, max: capture.depth * duration } : super.latency;
  }

  protected override async onOpen(): Promise<void> {
    this.checkAccess({ kind: 'device', name: `the camera "${this.props.device}"` });
    this.#camera = await Camera.open(cameraCalls.api, this.props.device);
    this.#modes = modesOf(this.#camera);
    if (this.#modes.length === 0)
      throw new MillraceError('not-built', `the camera "${this.props.device}" has no format that is built`);
    this.reconfigure();
    this.report('deviceName', this.#camera.name);
    this.report('deviceFd', this.#camera.fd);
    await this.#setControls([...this.#controls]);
  }

  protected override async onClose(): Promise<void> {
    const camera = this.#camera;
    this.#camera = undefined;
    await this.#controlling.idle;
    camera?.close();
    this.report('deviceFd', -1);
  }

  protected override onPropertyChanged(key: string): void {
    if (key !== 'extraControls' && !PICTURE_CONTROLS.includes(key)) return;
    this.#controls.add(key);
    this.inBackground(this.#setControls([key]));
  }

  protected override async changeState(transition: Transition): Promise<void> {
    if (transition === 'playing-to-paused') this.#silence.stop();
    if (transition === 'paused-to-playing') {
      // What the driver has held through the pause is stale.
      for (let left = this.#stream?.capture.depth ?? 0; left > 0; left--) this.#stream?.capture.take(() => {});
      this.#silence.start(NOTICEABLE_SILENCE);
    }
    await super.changeState(transition);
  }

  protected override async settle(): Promise<void> {
    const capture = this.#stream?.capture;
    this.#stream = undefined;
    await capture?.stop();
  }

  protected override queryCaps(pad: Pad): Caps {
    return this.#camera ? capsOf(this.#modes) : pad.template.caps;
  }

  /** Of the first kind of format that is allowed, the largest picture that moves smoothly, since USB carries large ones slowly. */
  protected override fixate(caps: Caps): Caps {
    const choices = caps.structures
      .filter(({ name }) => name === caps.name)
      .map((structure) => new Caps([structure]).fixate({ width: 1920, height: 1080, framerate: new Fraction(30) }));
    const smoothness = ({ structure }: Caps): number => Math.min(24, Number(structure.fraction('framerate')));
    const area = ({ structure }: Caps): number => Number(structure.get('width')) * Number(structure.get('height'));
    return choices.sort((a, b) => smoothness(b) - smoothness(a) || area(b) - area(a))[0];
  }

  protected override async onCaps(caps: Caps): Promise<void> {
    await this.settle();
    const { structure } = caps;
    const { code } = this.#modes.find((mode) => mode.structure.intersect(structure)) as Mode;
    const [width = 0, height = 0, framerate] = [
      structure.number('width'),
      structure.number('height'),
      structure.fraction('framerate'),
    ];
    const info = caps.name === 'video/x-raw' ? new VideoInfo(caps) : undefined;
    const capture = await Capture.start(this.#camera as Camera, { code, width, height, framerate });
    const duration = Number(framerate) > 0 ? Math.floor(SECOND / Number(framerate)) : undefined;
    const Syntax = SYNTAXES[structure.name];
    this.#stream = { capture, info, syntax: Syntax && new Syntax(), duration, sequence: undefined, latest: -1 };
  }

  protected override create(): MaybePromise<Created> {
    const stream = this.#stream;
    const buffer = stream?.capture.take((frame) => this.#bufferOf(frame, stream));
    return buffer ?? this.changed.waitUntil(SystemClock.shared, SystemClock.shared.now() + POLL_INTERVAL);
  }

  /** Gives nothing for a picture that was cut short. */
  #bufferOf({ bytes, sequence, age }: CapturedFrame, stream: Stream): MediaBuffer | undefined {
    const { info, syntax, duration, capture } = stream;
    const planes = info && planesOf(bytes, info, capture.stride);
    const isBrokenJpeg =
      this.srcPad.caps?.name === 'image/jpeg' && !(bytes[0] === 0xff && bytes[1] === 0xd8 && bytes.length > 64);
    if (info ? !planes : isBrokenJpeg) return undefined;
    const buffer = info ? info.acquire(this.pool) : this.pool.acquire(bytes.length);
    if (info && planes) copyPlanes(planes, info.planes(buffer));
    else buffer.data.set(bytes);
    const now = this.context.runningTime;
    // Some drivers' times are nonsense.
    const delay = age !== undefined && age >= 0 && age < SECOND ? age : (duration ?? 0);
    stream.latest = Math.max(stream.latest + 1, Math.round(now - delay));
    let flags = sequence > (stream.sequence ?? sequence) + 1 ? BufferFlag.discont : 0;
    if (syntax && isDelta(buffer.data, syntax)) flags |= BufferFlag.deltaUnit;
    stream.sequence = sequence;
    this.#silence.heard(now);
    return buffer.assign({ pts: stream.latest, duration, flags, offset: sequence, offsetEnd: sequence + 1 });
  }

  #setControls(keys: readonly string[]): Promise<void> {
    const camera = this.#camera;
    const values = keys.flatMap((key) =>
      key === 'extraControls' ? [...(this.props.extraControls?.fields ?? [])] : [[key, this.get(key)]],
    );
    return this.#controlling.run(async () => {
      if (!camera || values.length === 0) return;
      for (const problem of await camera.setControls(
        Object.fromEntries(values.map(([name, value]) => [name, Number(value)])),
      ))
        this.warn('invalid-value', `the camera "${camera.path}" ${problem}`);
    });
  }
}
