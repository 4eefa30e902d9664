import { Adapter, host, MediaBuffer } from '../../core/index.ts';
import type { AudioFormat, AudioInfo, AudioInput, AudioOutput, AudioPeriods } from '../../media/index.ts';
import { Playout } from '../devices/playout.ts';
import {
  type SoundDevice,
  type SoundLevel,
  type SoundSettings,
  type SoundSystem,
  soundCaps,
} from '../devices/sound.ts';
import { bytesAt, koffi, type Pointer } from './library.ts';
import { bindPulse, type PulsePort, PulseServer } from './pulse-server.ts';

const FORMATS = {
  S16LE: 's16le',
  S16BE: 's16be',
  F32LE: 'float32le',
  F32BE: 'float32be',
  S32LE: 's32le',
  S32BE: 's32be',
  S24LE: 's24le',
  S24BE: 's24be',
  S24_32LE: 's24-32le',
  S24_32BE: 's24-32be',
  U8: 'u8',
} satisfies Partial<Record<AudioFormat, string>>;

const FIVE_ONE = 'front-left,front-right,front-center,lfe,rear-left,rear-right';
const POSITIONS: Readonly<Record<number, string>> = {
  1: 'mono',
  2: 'front-left,front-right',
  4: 'front-left,front-right,rear-left,rear-right',
  6: FIVE_ONE,
  8: `${FIVE_ONE},side-left,side-right`,
};

const STREAM_READY = 2;
const ADJUST_LATENCY = 0x2000;
/** Has the card itself hold only a period, so that a pause or a seek is heard at once. */
const EARLY_REQUESTS = 0x4000;
/** Leaves a size to the server. */
const ANY = 0xffffffff;
/** The words of a channel map or of a set of volumes: a count, and one for each of 32 channels. */
const TABLE_WORDS = 33;
/** How often the server is asked how far it has played, in milliseconds. */
const TIMING_INTERVAL = 100;

/** The start of `pa_timing_info`. */
const TIMING_FIELDS = {
  seconds: 'long',
  microseconds: 'long',
  hasSameClock: 'int',
  sinkDelay: 'uint64',
  sourceDelay: 'uint64',
  transportDelay: 'uint64',
  isPlaying: 'int',
  isWrittenUnknown: 'int',
  written: 'int64',
  isReadUnknown: 'int',
  read: 'int64',
};
type Timing = Record<keyof typeof TIMING_FIELDS, number>;

class PulseDevice implements SoundDevice {
  readonly caps = soundCaps(Object.keys(FORMATS) as AudioFormat[], [1, 384_000], [1, 8]);
  readonly id: string;
  readonly name: string;
  readonly #server: PulseServer;
  readonly #settings: SoundSettings;
  readonly #isPlayer: boolean;
  readonly #action: string;
  #level: SoundLevel = {};
  #stream: Pointer = null;
  #channels = 0;
  /** The request that the server answers once it has played all that was written. */
  #drain: Pointer = null;

  constructor(server: PulseServer, { id, name, direction }: PulsePort, settings: SoundSettings) {
    this.#server = server;
    this.#settings = settings;
    this.#isPlayer = direction === 'play';
    this.#action = `${this.#isPlayer ? 'play on' : 'record from'} the PulseAudio device "${id}"`;
    this.id = id;
    this.name = name;
  }

  async play(info: AudioInfo, periods: AudioPeriods): Promise<AudioOutput> {
    const { c } = this.#server;
    const { bytesPerFrame, rate } = info;
    const stream = await this.#connect(info, periods);
    const [playout, layout] = [new Playout(rate), koffi().struct(TIMING_FIELDS)];
    let [askedAt, reportedAt] = [0, 0];
    const delay = (): number => {
      if (host.now() - askedAt > TIMING_INTERVAL) {
        askedAt = host.now();
        this.#server.send(c.pa_stream_update_timing_info(stream, null, null));
      }
      this.#turn();
      const report = c.pa_stream_get_timing_info(stream);
      const timing: Timing | undefined = report ? koffi().decode(report, layout) : undefined;
      if (
        timing?.isPlaying &&
        !timing.isReadUnknown &&
        !timing.isWrittenUnknown &&
        timing.microseconds !== reportedAt
      ) {
        reportedAt = timing.microseconds;
        const beyond = (timing.sinkDelay - c.pa_timeval_age(report)) / 1e6;
        playout.delay = (timing.written - timing.read) / bytesPerFrame + beyond * rate;
      }
      return playout.delay;
    };
    return {
      write: (bytes) => {
        delay();
        const frames = Math.floor(Math.min(bytes.length, c.pa_stream_writable_size(stream)) / bytesPerFrame);
        if (frames <= 0) return 0;
        this.#forgetDrain();
        if (c.pa_stream_write(stream, bytes, frames * bytesPerFrame, null, 0, 0) < 0)
          throw this.#server.error(this.#action);
        this.#server.turn();
        playout.add(frames);
        return frames * bytesPerFrame;
      },
      get delay() {
        return delay();
      },
      isDrained: () => {
        this.#drain ??= c.pa_stream_drain(stream, null, null);
        if (!this.#drain) throw this.#server.error(this.#action);
        this.#turn();
        return this.#server.hasEnded(this.#drain);
      },
      flush: async () => {
        this.#forgetDrain();
        await this.#server.finish(this.#action, c.pa_stream_flush(stream, null, null));
        await this.#server.finish(this.#action, c.pa_stream_update_timing_info(stream, null, null));
        playout.delay = 0;
      },
      close: () => this.#disconnect(),
    };
  }

  async record(info: AudioInfo, periods: AudioPeriods): Promise<AudioInput> {
    const { c } = this.#server;
    const stream = await this.#connect(info, periods);
    const recorded = new Adapter();
    const available = (): number => {
      this.#turn();
      const [piece, size] = [[null] as Pointer[], [0]];
      while (c.pa_stream_peek(stream, piece, size) === 0 && size[0] > 0) {
        // A piece with no bytes is a hole.
        recorded.push(MediaBuffer.of(piece[0] ? bytesAt(piece[0], size[0]).slice() : new Uint8Array(size[0])));
        c.pa_stream_drop(stream);
      }
      // As a card's would, an overrun drops what a slow reader has left.
      const most = Math.max(periods.bufferFrames, 4 * info.rate) * info.bytesPerFrame;
      if (recorded.available > most) recorded.clear();
      return Math.floor(recorded.available / info.bytesPerFrame);
    };
    return {
      get available() {
        return available();
      },
      read(target) {
        target.set(recorded.peek(target.length));
        recorded.skip(target.length);
      },
      flush() {
        available();
        recorded.clear();
      },
      close: () => this.#disconnect(),
    };
  }

  setLevel(level: SoundLevel): void {
    this.#level = { ...this.#level, ...level };
    const { c, context } = this.#server;
    if (!this.#stream || c.pa_stream_get_state(this.#stream) !== STREAM_READY) return;
    const [kind, index] = [
      this.#isPlayer ? ('sink_input' as const) : ('source_output' as const),
      c.pa_stream_get_index(this.#stream),
    ];
    if (level.volume !== undefined) {
      const volumes = new Uint32Array(TABLE_WORDS);
      c.pa_cvolume_set(volumes, this.#channels, c.pa_sw_volume_from_linear(level.volume));
      this.#server.send(c[`pa_context_set_${kind}_volume`](context, index, volumes, null, null));
    }
    if (level.mute !== undefined)
      this.#server.send(c[`pa_context_set_${kind}_mute`](context, index, Number(level.mute), null, null));
  }

  close(): void {
    this.#disconnect();
    this.#server.close();
  }

  /** Turns the loop, and throws if the stream has been lost. */
  #turn(): void {
    this.#server.turn();
    if (this.#server.c.pa_stream_get_state(this.#stream) > STREAM_READY) throw this.#server.error(this.#action);
  }

  async #connect({ format, rate, channels, bytesPerFrame }: AudioInfo, periods: AudioPeriods): Promise<Pointer> {
    const { c, context } = this.#server;
    const { device = null, properties = {} } = this.#settings;
    const sampleSpec = Uint32Array.of(
      c.pa_parse_sample_format(FORMATS[format.name as keyof typeof FORMATS]),
      rate,
      channels,
    );
    const [map, list] = [new Uint32Array(TABLE_WORDS), c.pa_proplist_new()];
    c.pa_channel_map_parse(map, POSITIONS[channels]);
    for (const [key, value] of Object.entries(properties)) c.pa_proplist_sets(list, key, value);
    const title = properties['media.name'] ?? (this.#isPlayer ? 'Playback' : 'Recording');
    const stream = c.pa_stream_new_with_proplist(context, title, sampleSpec, map, list);
    c.pa_proplist_free(list);
    if (!stream) throw this.#server.error(this.#action);
    this.#disconnect();
    [this.#stream, this.#channels] = [stream, channels];
    const period = periods.periodFrames * bytesPerFrame;
    // The greatest length, the usual length, how much starts the playing, and the pieces that are played and recorded.
    const sizes = Uint32Array.of(ANY, periods.bufferFrames * bytesPerFrame, bytesPerFrame, period, period);
    const result = this.#isPlayer
      ? c.pa_stream_connect_playback(stream, device, sizes, EARLY_REQUESTS, null, null)
      : c.pa_stream_connect_record(stream, device, sizes, ADJUST_LATENCY);
    if (result < 0) throw this.#server.error(this.#action);
    await this.#server.until(this.#action, () => c.pa_stream_get_state(stream) >= STREAM_READY);
    this.#turn();
    this.setLevel(this.#level);
    return stream;
  }

  #forgetDrain(): void {
    if (this.#drain) this.#server.forget(this.#drain);
    this.#drain = null;
  }

  #disconnect(): void {
    if (!this.#stream) return;
    this.#forgetDrain();
    this.#server.c.pa_stream_disconnect(this.#stream);
    this.#server.c.pa_stream_unref(this.#stream);
    this.#server.turn();
    this.#stream = null;
  }
}

/** Loads libpulse. */
export function loadPulse(): SoundSystem {
  const c = bindPulse();
  return {
    async open(direction, settings) {
      const server = await PulseServer.connect(c, settings);
      try {
        const id = settings.device || (direction === 'play' ? '@DEFAULT_SINK@' : '@DEFAULT_SOURCE@');
        const [port] = await server.ports(direction, id);
        if (!port) throw server.error(`open the PulseAudio device "${settings.device ?? 'default'}"`);
        return new PulseDevice(server, port, settings);
      } catch (error) {
        server.close();
        throw error;
      }
    },
    async list() {
      const server = await PulseServer.connect(c, {});
      try {
        return [...(await server.ports('play')), ...(await server.ports('record'))];
      } finally {
        server.close();
      }
    },
  };
}
