import { MillraceError } from '../../core/index.ts';
import type { AudioFormat, AudioInfo, AudioOutput, AudioPeriods } from '../../media/index.ts';
import { Playout } from '../devices/playout.ts';
import { type SoundSystem, soundCaps } from '../devices/sound.ts';
import { bind } from './library.ts';
import { SDL, sdlPart } from './sdl.ts';

const FORMATS = { S16LE: 0x8010, F32LE: 0x8120, S32LE: 0x8020, S16BE: 0x9010, U8: 0x0008 } satisfies Partial<
  Record<AudioFormat, number>
>;
const STOPPED = 0;

/** An `SDL_AudioSpec` with no callback. Some drivers take only pieces whose size is a power of two. */
function specOf(format: number, rate: number, channels: number, periodFrames: number): { spec: Buffer; piece: number } {
  const [spec, piece] = [Buffer.alloc(32), 2 ** Math.min(15, Math.ceil(Math.log2(periodFrames)))];
  spec.writeInt32LE(rate, 0);
  spec.writeUInt16LE(format, 4);
  spec.writeUInt8(channels, 6);
  spec.writeUInt16LE(piece, 8);
  return { spec, piece };
}

/** Loads SDL2 for playing sound. */
export function loadSdlSound(): SoundSystem {
  const sdl = sdlPart('sound');
  const c = bind(SDL, [
    'uint32 SDL_OpenAudioDevice(str, int, ptr, ptr, int)',
    'void SDL_PauseAudioDevice(uint32, int)',
    'int SDL_GetAudioDeviceStatus(uint32)',
    'int SDL_QueueAudio(uint32, ptr, uint32)',
    'uint32 SDL_GetQueuedAudioSize(uint32)',
    'void SDL_ClearQueuedAudio(uint32)',
    'void SDL_CloseAudioDevice(uint32)',
  ]);

  function openStream(name: string | undefined, spec: Buffer): number {
    const id = c.SDL_OpenAudioDevice(name ?? null, 0, spec, null, 0);
    if (id === 0) throw sdl.error(`open the sound device "${name ?? 'default'}" through SDL2`);
    return id;
  }

  function play(name: string | undefined, info: AudioInfo, periods: AudioPeriods): AudioOutput {
    const { bytesPerFrame, rate, channels } = info;
    const { spec, piece } = specOf(
      FORMATS[info.format.name as keyof typeof FORMATS],
      rate,
      channels,
      periods.periodFrames,
    );
    const [id, playout] = [openStream(name, spec), new Playout(rate)];
    const queued = (): number => c.SDL_GetQueuedAudioSize(id) / bytesPerFrame;
    c.SDL_PauseAudioDevice(id, 0);
    return {
      write(bytes) {
        if (c.SDL_GetAudioDeviceStatus(id) === STOPPED)
          throw new MillraceError('not-found', `the sound device "${name ?? 'default'}" has been unplugged`);
        const frames = Math.min(bytes.length / bytesPerFrame, Math.max(periods.bufferFrames, 2 * piece) - queued());
        if (frames <= 0) return 0;
        if (c.SDL_QueueAudio(id, bytes, frames * bytesPerFrame) < 0) throw sdl.error('play through SDL2');
        playout.add(frames);
        return frames * bytesPerFrame;
      },
      get delay() {
        // SDL tells only what it has not yet handed to the system, which holds about one piece more.
        const waiting = queued();
        if (waiting > 0) playout.delay = Math.min(Math.max(playout.delay, waiting), waiting + 2 * piece);
        return playout.delay;
      },
      flush() {
        c.SDL_ClearQueuedAudio(id);
        playout.delay = 0;
      },
      close: () => c.SDL_CloseAudioDevice.later(id),
    };
  }

  return {
    async open(_, { device }) {
      sdl.start('play sound through SDL2');
      try {
        await c.SDL_CloseAudioDevice.later(openStream(device, specOf(FORMATS.S16LE, 48000, 2, 512).spec));
      } catch (error) {
        sdl.stop();
        throw error;
      }
      return {
        id: device,
        name: device,
        caps: soundCaps(Object.keys(FORMATS) as AudioFormat[], [4000, 384_000], [1, 8]),
        play: (info, periods) => play(device, info, periods),
        close: sdl.stop,
      };
    },
  };
}
