import { MillraceError } from '../../core/index.ts';
import { deviceError } from '../devices/errors.ts';
import { type Protocol, protocolFor, type Request, textIn } from './records.ts';
import type { SystemCalls } from './system-calls.ts';

const CAN = { capture: 0x1, capturePlanes: 0x1000, stream: 0x4000000, speakForNode: 0x80000000 };
const NEXT_CONTROL = 0x80000000;

/** The words of a record that are set, by their places. */
export type Words = Readonly<Record<number, number>>;

/** An open Video4Linux device that captures pictures. */
export class Camera {
  readonly path: string;
  readonly calls: SystemCalls;
  readonly fd: number;
  readonly protocol: Protocol;
  name = '';

  private constructor(calls: SystemCalls, path: string, fd: number) {
    [this.calls, this.path, this.fd] = [calls, path, fd];
    this.protocol = protocolFor(calls.wordSize);
  }

  static async open(calls: SystemCalls, path: string): Promise<Camera> {
    const fd = await calls.open(path).catch((error: Error) => {
      throw deviceError(`open the camera "${path}"`, error, 'video');
    });
    const camera = new Camera(calls, path, fd);
    try {
      camera.#identify();
      return camera;
    } catch (error) {
      camera.close();
      throw error;
    }
  }

  /** Makes a request, and gives its record. It gives nothing if the device has no such thing, or not yet. */
  ask({ code, size }: Request, words: Words = {}): Uint32Array | undefined {
    const record = Object.assign(new Uint32Array(size / 4), words);
    try {
      this.calls.ioctl(this.fd, code, new Uint8Array(record.buffer));
      return record;
    } catch (error) {
      if (/^E(INVAL|NOTTY|AGAIN)$/.test((error as NodeJS.ErrnoException).code ?? '')) return undefined;
      throw this.error(error);
    }
  }

  /** Makes a request that must succeed, and may take a while. */
  async order({ code, size }: Request, words: Words): Promise<Uint32Array> {
    const record = Object.assign(new Uint32Array(size / 4), words);
    await this.calls.slowIoctl(this.fd, code, new Uint8Array(record.buffer)).catch((error: unknown) => {
      throw this.error(error);
    });
    return record;
  }

  /** The records of a request whose first word counts from zero. */
  list(request: Request, words: Words): Uint32Array[] {
    const records = [];
    for (let record = this.ask(request, words); record; record = this.ask(request, { ...words, 0: records.length }))
      if (records.push(record) > 1000) break;
    return records;
  }

  /** Sets controls, by names such as `white_balance_temperature`. Gives what is wrong with those that it could not set. */
  async setControls(values: Readonly<Record<string, number>>): Promise<string[]> {
    const controls = new Map<string, Int32Array>();
    const after = (id: number) => this.ask(this.protocol.queryControl, { 0: id | NEXT_CONTROL });
    for (let record = after(0); record; record = after(record[0])) {
      const name =
        textIn(record, 2, 32)
          .toLowerCase()
          .match(/[a-z\d]+/g)
          ?.join('_') ?? '';
      controls.set(name, new Int32Array(record.buffer));
    }
    const problems = [];
    for (const [name, value] of Object.entries(values)) {
      const { 0: id, 10: least, 11: most } = controls.get(name.replaceAll('-', '_')) ?? [];
      if (id === undefined)
        problems.push(`has no control ${name}; it has ${[...controls.keys()].join(', ') || 'none'}`);
      else if (!(value >= least && value <= most)) problems.push(`takes ${name} from ${least} to ${most}`);
      else
        await this.order(this.protocol.setControl, { 0: id, 1: value }).catch(() =>
          problems.push(`refuses ${name}=${value}`),
        );
    }
    return problems;
  }

  /** The error for a system call that failed. */
  error(cause: unknown): MillraceError {
    const { code, message } = cause as NodeJS.ErrnoException;
    const words =
      code === 'ENOSPC' ? 'its USB bus has no room for this format; try image/jpeg or a smaller size' : message;
    return deviceError(`capture from the camera "${this.path}"`, { code, message: words }, 'video');
  }

  close(): void {
    this.calls.close(this.fd);
  }

  #identify(): void {
    const record = this.ask(this.protocol.capability);
    const abilities = record ? record[record[21] & CAN.speakForNode ? 22 : 21] : 0;
    if (!record || !(abilities & (CAN.capture | CAN.capturePlanes)))
      throw new MillraceError('wrong-type', `"${this.path}" is not a camera`, {
        hint: 'millrace devices lists the cameras',
      });
    if (!(abilities & CAN.capture && abilities & CAN.stream))
      throw new MillraceError(
        'not-built',
        `the camera "${this.path}" has only multi-planar or read() capture, which is not built`,
      );
    this.name = textIn(record, 4, 32);
  }
}
