import { constants } from 'node:os';
import { type Caps, limits, MillraceError, ValueList } from '../../core/index.ts';
import {
  AUDIO_FORMATS,
  type AudioInfo,
  type AudioInput,
  type AudioOutput,
  type AudioPeriods,
} from '../../media/index.ts';
import { deviceError } from '../devices/errors.ts';
import { isSurround, type SoundDevice, type SoundDirection, type SoundSystem, soundCaps } from '../devices/sound.ts';
import { type Bound, bind, koffi, type Pointer, systemError } from './library.ts';

const LIBRARY = { files: { linux: ['libasound.so.2'] }, packages: 'libasound2 (Debian, Ubuntu) or alsa-lib (Fedora)' };
const PROTOTYPES = [
  'str snd_asoundlib_version()',
  'int snd_lib_error_set_handler(ptr)',
  'int snd_device_name_hint(int, str, out ptr)',
  'ptr snd_device_name_get_hint(ptr, str)',
  'int snd_device_name_free_hint(ptr)',
  'int snd_card_get_name(int, out ptr)',
  'int snd_pcm_open(out ptr, str, int, int)',
  'int snd_pcm_close(ptr)',
  'size_t snd_pcm_info_sizeof()',
  'int snd_pcm_info(ptr, ptr)',
  'str snd_pcm_info_get_name(ptr)',
  'int snd_pcm_info_get_card(ptr)',
  'int snd_pcm_format_value(str)',
  'size_t snd_pcm_hw_params_sizeof()',
  'int snd_pcm_hw_params_any(ptr, ptr)',
  'int snd_pcm_hw_params_test_format(ptr, ptr, int)',
  'int snd_pcm_hw_params_test_rate(ptr, ptr, uint, int)',
  'int snd_pcm_hw_params_get_rate_min(ptr, out uint, ptr)',
  'int snd_pcm_hw_params_get_rate_max(ptr, out uint, ptr)',
  'int snd_pcm_hw_params_get_channels_min(ptr, out uint)',
  'int snd_pcm_hw_params_get_channels_max(ptr, out uint)',
  'int snd_pcm_hw_params_set_access(ptr, ptr, int)',
  'int snd_pcm_hw_params_set_format(ptr, ptr, int)',
  'int snd_pcm_hw_params_set_channels(ptr, ptr, uint)',
  'int snd_pcm_hw_params_set_rate(ptr, ptr, uint, int)',
  'int snd_pcm_hw_params_set_period_size_near(ptr, ptr, out ulong, ptr)',
  'int snd_pcm_hw_params_set_buffer_size_near(ptr, ptr, out ulong)',
  'int snd_pcm_hw_params(ptr, ptr)',
  'int snd_pcm_hw_free(ptr)',
  'int snd_pcm_prepare(ptr)',
  'int snd_pcm_start(ptr)',
  'int snd_pcm_drop(ptr)',
  'int snd_pcm_delay(ptr, out long)',
  'long snd_pcm_avail(ptr)',
  'long snd_pcm_writei(ptr, ptr, ulong)',
  'long snd_pcm_readi(ptr, ptr, ulong)',
] as const;
type Alsa = Bound<typeof PROTOTYPES>;

const STREAMS = { play: 0, record: 1 };
const NONBLOCKING = 1;
const INTERLEAVED = 3;
const { EAGAIN, EPIPE } = constants.errno;
/** The machine was suspended. Node has no name for it. */
const ESTRPIPE = 86;
/** The names of ALSA's converters and bridges, and the dozen other names that each card has. */
const NOT_DEVICES =
  /^(null|hw|sysdefault|front|surround\d+|dmix|dsnoop|usbstream|lavrate|samplerate|speex(rate)?|upmix|vdownmix|jack|oss|pulse|pipewire)(:|$)/;
const USUAL_RATES = [8000, 11025, 16000, 22050, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000, 384000];

/** ALSA's name for a format: `S24LE` is `S24_3LE` there, and `S24_32LE` is `S24_LE`. */
const alsaName = (format: string): string =>
  format
    .replace(/^([SU](?:18|20|24))([LB]E)$/, '$1_3$2')
    .replace(/_32(?=[LB]E)/, '')
    .replace(/^F(32|64)/, (_, bits) => (bits === '32' ? 'FLOAT' : 'FLOAT64'))
    .replace(/(?<!_3)([LB]E)$/, '_$1');

/** ALSA puts the rear pair before the centre and the bass. The same swap leads each way. */
function swapRearAndCentre(bytes: Uint8Array, { bytesPerFrame, channels }: AudioInfo): Uint8Array {
  const pair = (2 * bytesPerFrame) / channels;
  for (let frame = 0; frame < bytes.length; frame += bytesPerFrame)
    for (let at = frame + pair; at < frame + 2 * pair; at++)
      [bytes[at], bytes[at + pair]] = [bytes[at + pair], bytes[at]];
  return bytes;
}

const needsSwap = (info: AudioInfo): boolean => info.channels >= 6 && isSurround(info);

/** Takes over a string that C allocated. */
function takeString(pointer: Pointer): string | undefined {
  if (!pointer) return undefined;
  const text = koffi().decode.string(pointer);
  koffi().free(pointer);
  return text;
}

class AlsaDevice implements SoundDevice {
  readonly id: string;
  readonly name: string | undefined;
  readonly card: string | undefined;
  readonly caps: Caps;
  readonly #c: Alsa;
  readonly #pcm: Pointer;
  readonly #direction: SoundDirection;

  constructor(c: Alsa, pcm: Pointer, id: string, direction: SoundDirection) {
    this.#c = c;
    this.#pcm = pcm;
    this.#direction = direction;
    this.id = id;
    const [info, card] = [new Uint8Array(c.snd_pcm_info_sizeof()), [null]];
    if (c.snd_pcm_info(pcm, info) === 0) {
      this.name = c.snd_pcm_info_get_name(info) || undefined;
      if (c.snd_card_get_name(c.snd_pcm_info_get_card(info), card) === 0) this.card = takeString(card[0]);
    }
    this.caps = this.#probe();
  }

  async play(info: AudioInfo, periods: AudioPeriods): Promise<AudioOutput> {
    const [c, pcm] = [this.#c, this.#pcm];
    await this.#configure(info, periods);
    const swaps = needsSwap(info);
    return {
      write: (bytes) => {
        const part = swaps ? Uint8Array.from(bytes.subarray(0, 2 * periods.periodFrames * info.bytesPerFrame)) : bytes;
        if (swaps) swapRearAndCentre(part, info);
        return info.bytesPerFrame * this.#move(() => c.snd_pcm_writei(pcm, part, part.length / info.bytesPerFrame));
      },
      get delay() {
        const frames = [0];
        return c.snd_pcm_delay(pcm, frames) < 0 ? 0 : Math.max(0, frames[0]);
      },
      flush: () => this.#restart(),
      close: () => this.#release(),
    };
  }

  async record(info: AudioInfo, periods: AudioPeriods): Promise<AudioInput> {
    const [c, pcm] = [this.#c, this.#pcm];
    await this.#configure(info, periods);
    this.#restart();
    const available = (): number => this.#move(() => c.snd_pcm_avail(pcm));
    return {
      get available() {
        return available();
      },
      read: (target) => {
        const frames = this.#move(() => c.snd_pcm_readi(pcm, target, target.length / info.bytesPerFrame));
        target.fill(0, frames * info.bytesPerFrame);
        if (needsSwap(info)) swapRearAndCentre(target, info);
      },
      flush: () => this.#restart(),
      close: () => this.#release(),
    };
  }

  close(): void {
    this.#c.snd_pcm_close(this.#pcm);
  }

  #check(result: number): number {
    if (result >= 0) return result;
    const verb = this.#direction === 'play' ? 'play on' : 'record from';
    throw deviceError(`${verb} the ALSA device "${this.id}"`, systemError(result), 'audio');
  }

  /** Makes a call that counts frames. After an underrun, an overrun or a suspension, it starts the device again. */
  #move(call: () => number): number {
    let result = call();
    if (result === -EPIPE || result === -ESTRPIPE) {
      this.#restart();
      result = call();
    }
    return result === -EAGAIN ? 0 : this.#check(result);
  }

  /** A device that plays starts by itself, at the first frame. */
  #restart(): void {
    this.#c.snd_pcm_drop(this.#pcm);
    this.#check(this.#c.snd_pcm_prepare(this.#pcm));
    if (this.#direction === 'record') this.#check(this.#c.snd_pcm_start(this.#pcm));
  }

  #release(): void {
    this.#c.snd_pcm_drop(this.#pcm);
    this.#c.snd_pcm_hw_free(this.#pcm);
  }

  #anyParameters(): Uint8Array {
    const parameters = new Uint8Array(this.#c.snd_pcm_hw_params_sizeof());
    this.#check(this.#c.snd_pcm_hw_params_any(this.#pcm, parameters));
    this.#check(this.#c.snd_pcm_hw_params_set_access(this.#pcm, parameters, INTERLEAVED));
    return parameters;
  }

  #probe(): Caps {
    const [c, pcm, parameters] = [this.#c, this.#pcm, this.#anyParameters()];
    const formats = AUDIO_FORMATS.filter((name) => {
      const format = c.snd_pcm_format_value(alsaName(name));
      return format >= 0 && c.snd_pcm_hw_params_test_format(pcm, parameters, format) === 0;
    });
    // A device behind ALSA's converters claims every format, and 16 bits is the one that all have.
    formats.sort((a, b) => Number(b === 'S16LE') - Number(a === 'S16LE'));
    const [slowest, fastest, fewest, most] = [[0], [0], [0], [0]];
    c.snd_pcm_hw_params_get_rate_min(parameters, slowest, null);
    c.snd_pcm_hw_params_get_rate_max(parameters, fastest, null);
    c.snd_pcm_hw_params_get_channels_min(parameters, fewest);
    c.snd_pcm_hw_params_get_channels_max(parameters, most);
    const capsAt = (from: number, to: number): Caps =>
      soundCaps(formats, [from, to], [fewest[0], Math.min(most[0], limits.channels)], this.#direction === 'record');
    const takes = (rate: number): boolean => c.snd_pcm_hw_params_test_rate(pcm, parameters, rate, 0) === 0;
    // A card has a few rates, and nothing between them.
    const rates = takes(44101) ? [] : USUAL_RATES.filter(takes);
    return rates.length === 0
      ? capsAt(Math.max(1, slowest[0]), Math.min(fastest[0], limits.sampleRate))
      : capsAt(1, 1).with({ rate: rates.length > 1 ? new ValueList(rates) : rates[0] });
  }

  async #configure({ format, rate, channels, caps }: AudioInfo, periods: AudioPeriods): Promise<void> {
    const [c, pcm, parameters] = [this.#c, this.#pcm, this.#anyParameters()];
    if (
      c.snd_pcm_hw_params_set_format(pcm, parameters, c.snd_pcm_format_value(alsaName(format.name))) < 0 ||
      c.snd_pcm_hw_params_set_channels(pcm, parameters, channels) < 0 ||
      c.snd_pcm_hw_params_set_rate(pcm, parameters, rate, 0) < 0
    ) {
      throw new MillraceError('not-negotiated', `the ALSA device "${this.id}" refuses ${caps}`, {
        hint: 'use a device whose name starts with plughw, which converts',
      });
    }
    c.snd_pcm_hw_params_set_period_size_near(pcm, parameters, [periods.periodFrames], null);
    c.snd_pcm_hw_params_set_buffer_size_near(pcm, parameters, [periods.bufferFrames]);
    this.#check(await c.snd_pcm_hw_params.later(pcm, parameters));
  }
}

async function list(c: Alsa): Promise<{ id: string; name: string; direction: SoundDirection }[]> {
  const table: Pointer[] = [null];
  if ((await c.snd_device_name_hint.later(-1, 'pcm', table)) < 0) return [];
  const found = [];
  for (let at = 0; ; at += koffi().sizeof('void *')) {
    const hint: Pointer = koffi().decode(table[0], at, 'void *');
    if (!hint) break;
    const [id = 'null', words, only] = ['NAME', 'DESC', 'IOID'].map((key) =>
      takeString(c.snd_device_name_get_hint(hint, key)),
    );
    if (NOT_DEVICES.test(id)) continue;
    const name = words?.split('\n')[0] ?? id;
    if (only !== 'Input') found.push({ id, name, direction: 'play' as const });
    if (only !== 'Output') found.push({ id, name, direction: 'record' as const });
  }
  c.snd_device_name_free_hint(table[0]);
  return found;
}

/** Loads libasound. */
export function loadAlsa(): SoundSystem {
  const c = bind(LIBRARY, PROTOTYPES);
  // The library prints its own complaints, from any thread. A C function that does nothing is a safe handler for them.
  c.snd_lib_error_set_handler(c.snd_asoundlib_version.address);
  return {
    list: () => list(c),
    async open(direction, { device = 'default' }) {
      const pcm: Pointer[] = [null];
      const result = await c.snd_pcm_open.later(pcm, device, STREAMS[direction], NONBLOCKING);
      if (result < 0) throw deviceError(`open the ALSA device "${device}"`, systemError(result), 'audio');
      try {
        return new AlsaDevice(c, pcm[0], device, direction);
      } catch (error) {
        c.snd_pcm_close(pcm[0]);
        throw error;
      }
    },
  };
}
