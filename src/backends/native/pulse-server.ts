// A connection to PulseAudio, or to PipeWire's stand-in for it. Its main loop is turned from JavaScript and never waits.
import { setTimeout as sleep } from 'node:timers/promises';
import { type ErrorCode, host, MillraceError } from '../../core/index.ts';
import type { SoundDirection, SoundSettings } from '../devices/sound.ts';
import { type Bound, bind, koffi, type Pointer } from './library.ts';

const LIBRARY = {
  files: { linux: ['libpulse.so.0'], freebsd: ['libpulse.so.0'] },
  packages: 'libpulse0 (Debian, Ubuntu) or pulseaudio-libs (Fedora)',
};
const PROTOTYPES = [
  'ptr pa_mainloop_new()',
  'ptr pa_mainloop_get_api(ptr)',
  'int pa_mainloop_iterate(ptr, int, ptr)',
  'void pa_mainloop_free(ptr)',
  'str pa_strerror(int)',
  'ptr pa_context_new(ptr, str)',
  'int pa_context_connect(ptr, str, int, ptr)',
  'int pa_context_get_state(ptr)',
  'int pa_context_errno(ptr)',
  'void pa_context_disconnect(ptr)',
  'void pa_context_unref(ptr)',
  'ptr pa_context_get_sink_info_list(ptr, ptr, ptr)',
  'ptr pa_context_get_source_info_list(ptr, ptr, ptr)',
  'ptr pa_context_get_sink_info_by_name(ptr, str, ptr, ptr)',
  'ptr pa_context_get_source_info_by_name(ptr, str, ptr, ptr)',
  'ptr pa_context_set_sink_input_volume(ptr, uint32, ptr, ptr, ptr)',
  'ptr pa_context_set_source_output_volume(ptr, uint32, ptr, ptr, ptr)',
  'ptr pa_context_set_sink_input_mute(ptr, uint32, int, ptr, ptr)',
  'ptr pa_context_set_source_output_mute(ptr, uint32, int, ptr, ptr)',
  'uint32 pa_sw_volume_from_linear(double)',
  'ptr pa_cvolume_set(ptr, uint, uint32)',
  'int pa_operation_get_state(ptr)',
  'void pa_operation_cancel(ptr)',
  'void pa_operation_unref(ptr)',
  'ptr pa_proplist_new()',
  'int pa_proplist_sets(ptr, str, str)',
  'void pa_proplist_free(ptr)',
  'ptr pa_channel_map_parse(ptr, str)',
  'int pa_parse_sample_format(str)',
  'ptr pa_stream_new_with_proplist(ptr, str, ptr, ptr, ptr)',
  'int pa_stream_connect_playback(ptr, str, ptr, int, ptr, ptr)',
  'int pa_stream_connect_record(ptr, str, ptr, int)',
  'int pa_stream_get_state(ptr)',
  'uint32 pa_stream_get_index(ptr)',
  'long pa_stream_writable_size(ptr)',
  'int pa_stream_write(ptr, ptr, size_t, ptr, int64, int)',
  'int pa_stream_peek(ptr, out ptr, out size_t)',
  'int pa_stream_drop(ptr)',
  'ptr pa_stream_drain(ptr, ptr, ptr)',
  'ptr pa_stream_flush(ptr, ptr, ptr)',
  'ptr pa_stream_update_timing_info(ptr, ptr, ptr)',
  'ptr pa_stream_get_timing_info(ptr)',
  'uint64 pa_timeval_age(ptr)',
  'int pa_stream_disconnect(ptr)',
  'void pa_stream_unref(ptr)',
] as const;

export type Pulse = Bound<typeof PROTOTYPES>;

/** Loads libpulse. */
export const bindPulse = (): Pulse => bind(LIBRARY, PROTOTYPES);

const NO_AUTOSPAWN = 1;
const CONTEXT_READY = 4;
const OPERATION_RUNNING = 0;
/** In milliseconds. */
const PATIENCE = 5000;
const CODES: Readonly<Record<number, ErrorCode>> = { 1: 'forbidden', 5: 'not-found', 6: 'connect-failed', 26: 'busy' };

/** A sink or a source of the server. */
export interface PulsePort {
  id: string;
  name: string;
  direction: SoundDirection;
}

export class PulseServer {
  readonly c: Pulse;
  readonly context: Pointer;
  readonly #loop: Pointer;
  readonly #words: string;

  private constructor(c: Pulse, { server = process.env.PULSE_SERVER, clientName = 'Millrace' }: SoundSettings) {
    this.c = c;
    this.#loop = c.pa_mainloop_new();
    this.context = c.pa_context_new(c.pa_mainloop_get_api(this.#loop), clientName || 'Millrace');
    this.#words = `the PulseAudio server${server ? ` at ${server}` : ''}`;
  }

  static async connect(c: Pulse, settings: SoundSettings): Promise<PulseServer> {
    const server = new PulseServer(c, settings);
    const action = `connect to ${server.#words}`;
    try {
      if (c.pa_context_connect(server.context, settings.server ?? null, NO_AUTOSPAWN, null) < 0)
        throw server.error(action);
      await server.until(action, () => c.pa_context_get_state(server.context) === CONTEXT_READY);
      return server;
    } catch (error) {
      server.close();
      throw error;
    }
  }

  /** The error for the latest failure. `action` follows "cannot". */
  error(action: string): MillraceError {
    const number = this.c.pa_context_errno(this.context);
    const code = CODES[number] ?? 'failed';
    const cause = code === 'not-found' ? 'there is no such device' : this.c.pa_strerror(number)?.toLowerCase();
    const hints: Partial<Record<ErrorCode, string>> = {
      'not-found': 'millrace devices lists those that there are',
      'connect-failed': 'start PulseAudio or PipeWire, or use ALSA',
    };
    return new MillraceError(code, `cannot ${action}: ${cause}`, { hint: hints[code] });
  }

  /** Sends what is waiting, and takes in what has come. */
  turn(): void {
    while (this.c.pa_mainloop_iterate(this.#loop, 0, null) > 0);
  }

  /** Turns the loop until something holds. Throws if the connection fails, or the server takes too long. */
  async until(action: string, holds: () => boolean): Promise<void> {
    for (const deadline = host.now() + PATIENCE; ; await sleep(2)) {
      this.turn();
      if (this.c.pa_context_get_state(this.context) > CONTEXT_READY) throw this.error(action);
      if (holds()) return;
      if (host.now() > deadline)
        throw new MillraceError('timed-out', `cannot ${action}: ${this.#words} does not answer`);
    }
  }

  /** Waits for an operation to end. */
  async finish(action: string, operation: Pointer): Promise<void> {
    if (!operation) throw this.error(action);
    try {
      await this.until(action, () => this.hasEnded(operation));
    } finally {
      this.forget(operation);
    }
  }

  hasEnded(operation: Pointer): boolean {
    return this.c.pa_operation_get_state(operation) !== OPERATION_RUNNING;
  }

  /** Lets go of an operation, whether or not it has ended. */
  forget(operation: Pointer): void {
    this.c.pa_operation_cancel(operation);
    this.c.pa_operation_unref(operation);
  }

  /** Sends an operation whose end is of no interest. */
  send(operation: Pointer): void {
    if (operation) this.c.pa_operation_unref(operation);
    this.turn();
  }

  /** The sinks or the sources, or the one that has a name. */
  async ports(direction: SoundDirection, name?: string): Promise<PulsePort[]> {
    const [ffi, found, kind] = [
      koffi(),
      [] as PulsePort[],
      direction === 'play' ? ('sink' as const) : ('source' as const),
    ];
    // Both kinds of record start with these fields.
    const head = ffi.struct({ id: 'str', index: 'uint32', name: 'str' });
    const note = (_: Pointer, info: Pointer): void => {
      const port = info ? ffi.decode(info, head) : undefined;
      if (port) found.push({ id: port.id, name: port.name, direction });
    };
    const callback = ffi.register(note, ffi.pointer(ffi.proto('void', ['void *', 'void *', 'int', 'void *'])));
    try {
      await this.finish(
        `list the devices of ${this.#words}`,
        name
          ? this.c[`pa_context_get_${kind}_info_by_name`](this.context, name, callback, null)
          : this.c[`pa_context_get_${kind}_info_list`](this.context, callback, null),
      );
    } finally {
      ffi.unregister(callback);
    }
    return found;
  }

  close(): void {
    this.c.pa_context_disconnect(this.context);
    this.c.pa_context_unref(this.context);
    this.c.pa_mainloop_free(this.#loop);
  }
}
