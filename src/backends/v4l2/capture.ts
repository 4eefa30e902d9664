import { type Fraction, MillraceError } from '../../core/index.ts';
import type { Camera } from './camera.ts';
import { CAPTURE } from './records.ts';

const MAPPED = 1;
const BUFFER_COUNT = 4;
const FLAGS = { error: 0x40, clock: 0xe000, monotonic: 0x2000 };

/** What to capture. */
export interface CaptureFormat {
  code: number;
  width: number;
  height: number;
  framerate: Fraction | undefined;
}

/** A picture in the driver's memory. */
export interface CapturedFrame {
  bytes: Uint8Array;
  /** Counts the pictures that the camera made, those that were lost included. */
  sequence: number;
  /** How long ago it was made, in nanoseconds, if the driver says. */
  age: number | undefined;
}

/** A camera's stream, through buffers that are shared with its driver. */
export class Capture {
  /** The bytes from one row of the first plane to the next. */
  stride = 0;
  readonly #camera: Camera;
  readonly #buffers: Uint8Array[] = [];

  private constructor(camera: Camera) {
    this.#camera = camera;
  }

  /** How many pictures can wait in the driver. */
  get depth(): number {
    return this.#buffers.length;
  }

  static async start(camera: Camera, format: CaptureFormat): Promise<Capture> {
    const capture = new Capture(camera);
    try {
      await capture.#setFormat(format);
      await capture.#share();
      await camera.order(camera.protocol.streamOn, { 0: CAPTURE });
      return capture;
    } catch (error) {
      await capture.stop();
      throw error instanceof MillraceError ? error : camera.error(error);
    }
  }

  /** Shows the next undamaged picture to `use`, if there is one yet, and gives its memory back to the driver. */
  take<T>(use: (frame: CapturedFrame) => T): T | undefined {
    const { takeBuffer, queueBuffer, buffer: at } = this.#camera.protocol;
    for (let tries = this.depth; tries > 0; tries--) {
      const record = this.#camera.ask(takeBuffer, this.#buffer(0));
      if (!record) break;
      const [index, used, flags] = [record[at.index], record[at.used], record[at.flags]];
      const made = 1e9 * record[at.seconds] + 1e3 * record[at.microseconds];
      const age = (flags & FLAGS.clock) === FLAGS.monotonic ? Number(process.hrtime.bigint()) - made : undefined;
      try {
        if (used > 0 && !(flags & FLAGS.error))
          return use({ bytes: this.#buffers[index].subarray(0, used), sequence: record[at.sequence], age });
      } finally {
        this.#camera.ask(queueBuffer, this.#buffer(index));
      }
    }
    return undefined;
  }

  /** It works on a camera that has been unplugged, too. */
  async stop(): Promise<void> {
    const camera = this.#camera;
    await camera.order(camera.protocol.streamOff, { 0: CAPTURE }).catch(() => {});
    for (const bytes of this.#buffers.splice(0)) camera.calls.unmap(bytes);
    await camera.order(camera.protocol.requestBuffers, { 1: CAPTURE, 2: MAPPED }).catch(() => {});
  }

  #buffer(index: number): Record<number, number> {
    const { buffer: at } = this.#camera.protocol;
    return { [at.index]: index, [at.type]: CAPTURE, [at.memory]: MAPPED };
  }

  async #setFormat({ code, width, height, framerate }: CaptureFormat): Promise<void> {
    const camera = this.#camera;
    const { setFormat, setTiming, format: at } = camera.protocol;
    const set = await camera.order(setFormat, { 0: CAPTURE, [at.width]: width, [at.height]: height, [at.code]: code });
    if (set[at.width] !== width || set[at.height] !== height || set[at.code] !== code) {
      const given = set[at.code] === code ? `${set[at.width]}x${set[at.height]}` : 'another format';
      throw new MillraceError(
        'not-negotiated',
        `the camera "${camera.path}" gives ${given} when asked for ${width}x${height}`,
        {
          hint: 'millrace devices lists its formats',
        },
      );
    }
    this.stride = set[at.stride];
    // A camera that has only one rate may not know the request.
    if (framerate?.numerator)
      await camera.order(setTiming, { 0: CAPTURE, 3: framerate.denominator, 4: framerate.numerator }).catch(() => {});
  }

  async #share(): Promise<void> {
    const camera = this.#camera;
    const { requestBuffers, queryBuffer, queueBuffer, buffer: at } = camera.protocol;
    const [count] = await camera.order(requestBuffers, { 0: BUFFER_COUNT, 1: CAPTURE, 2: MAPPED });
    for (let index = 0; index < count; index++) {
      const record = await camera.order(queryBuffer, this.#buffer(index));
      this.#buffers.push(camera.calls.map(camera.fd, record[at.offset], record[at.length]));
      await camera.order(queueBuffer, this.#buffer(index));
    }
  }
}
