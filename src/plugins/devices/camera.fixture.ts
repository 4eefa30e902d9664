// A stand-in for a webcam's driver. Its numbers and offsets are those that a C compiler gives for <linux/videodev2.h> on x86-64.
const failure = (code) => Object.assign(new Error(code), { code });
export const [YUYV, UYVY, MJPG, NV12] = ['YUYV', 'UYVY', 'MJPG', 'NV12'].map((letters) =>
  Buffer.from(letters).readUInt32LE(),
);

/** Each mode is a format, a width, a height and rates. */
const MODES = [
  [MJPG, 64, 48, [30]],
  [YUYV, 32, 24, [15, 30]],
  [YUYV, 64, 48, [5]],
  [NV12, 6, 4, [30]],
];
const CONTROLS = [
  [0x980900, 'Brightness', -64, 64],
  [0x98090c, 'White Balance, Automatic', 0, 1],
];
/** The bytes after each row. */
const PADDING = 16;

export class FakeDriver {
  wordSize = 8;
  modes = MODES;
  paths = ['/dev/video0'];
  /** The error that each call has, by its name or its request. */
  errors = {};
  isUnplugged = false;
  controls = {};
  mode = undefined;
  rate = undefined;
  isStreaming = false;
  /** How many descriptors and mappings are open. */
  held = 0;
  /** The pictures to come: bytes, or `{ bytes, flags }`. */
  pictures = [];
  #buffers = [];
  #queued = [];
  #sequence = 0;

  list = async () => this.paths;
  slowIoctl = async (...args) => this.ioctl(...args);
  unmap = () => void this.held--;
  close = () => void this.held--;

  async open(path) {
    if (this.errors.open || !this.paths.includes(path)) throw failure(this.errors.open ?? 'ENOENT');
    this.held++;
    return 99;
  }

  map(_, offset) {
    this.held++;
    return this.#buffers[offset / 0x10000];
  }

  ioctl(_, request, bytes) {
    if (this.isUnplugged || this.errors[request]) throw failure(this.errors[request] ?? 'ENODEV');
    const record = Buffer.from(bytes.buffer);
    if (record.length !== ((request >> 16) & 0x3fff)) throw failure('EFAULT');
    const get = (at) => record.readUInt32LE(at);
    const set = (fields) => Object.entries(fields).map(([at, value]) => record.writeUInt32LE(value >>> 0, Number(at)));
    const must = (value) => value ?? raise('EINVAL');
    const raise = (code) => {
      throw failure(code);
    };
    const modeAt = (code, width, height) =>
      must(this.modes.find((mode) => `${mode.slice(0, 3)}` === `${[code, width, height]}`));
    const requests = {
      QUERYCAP: [0x80685600, () => [record.write('Desk camera', 16), set({ 84: 0x84a00001, 88: 0x04200001 })]],
      ENUM_FMT: [0xc0405602, () => set({ 44: must([...new Set(this.modes.map(([code]) => code))][get(0)]) })],
      ENUM_FRAMESIZES: [
        0xc02c564a,
        () => {
          const [, width, height] = must(this.modes.filter(([code]) => code === get(4))[get(0)]);
          set({ 8: 1, 12: width, 16: height });
        },
      ],
      ENUM_FRAMEINTERVALS: [
        0xc034564b,
        () => set({ 16: 1, 20: 1, 24: must(modeAt(get(4), get(8), get(12))[3][get(0)]) }),
      ],
      S_FMT: [
        0xc0d05605,
        () => {
          this.mode = modeAt(get(16), get(8), get(12));
          set({ 24: ([YUYV, UYVY].includes(get(16)) ? 2 : 1) * get(8) + PADDING });
        },
      ],
      S_PARM: [0xc0cc5616, () => Object.assign(this, { rate: get(16) / get(12) })],
      REQBUFS: [
        0xc0145608,
        () => {
          this.#buffers = Array.from({ length: get(0) }, () => new Uint8Array(0x10000));
          this.#queued = [];
        },
      ],
      QUERYBUF: [0xc0585609, () => set({ 64: 0x10000 * get(0), 72: 0x10000 })],
      QBUF: [0xc058560f, () => this.#queued.push(must(get(60) === 1 ? get(0) : undefined))],
      STREAMON: [0x40045612, () => Object.assign(this, { isStreaming: true })],
      STREAMOFF: [0x40045613, () => Object.assign(this, { isStreaming: false })],
      DQBUF: [
        0xc0585611,
        () => {
          const picture = (this.isStreaming && this.#queued.length > 0 && this.pictures.shift()) || raise('EAGAIN');
          const [index, data, [seconds, nanoseconds]] = [
            this.#queued.shift(),
            picture.bytes ?? picture,
            process.hrtime(),
          ];
          this.#buffers[index].set(data);
          set({
            0: index,
            8: data.length,
            12: picture.flags ?? 0x2000,
            24: seconds,
            32: nanoseconds / 1000,
            56: this.#sequence++,
          });
        },
      ],
      QUERYCTRL: [
        0xc0445624,
        () => {
          const [id, name, least, most] = must(CONTROLS.find(([id]) => id > (get(0) & 0xfffffff)));
          record.write(name, 8);
          set({ 0: id, 40: least, 44: most });
        },
      ],
      S_CTRL: [0xc008561c, () => Object.assign(this.controls, { [get(0).toString(16)]: record.readInt32LE(4) })],
    };
    (Object.values(requests).find(([number]) => number === request) ?? raise('ENOTTY'))[1]();
  }
}
