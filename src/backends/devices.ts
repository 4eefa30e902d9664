import { Backend } from '../core/index.ts';
import type { DiscDrives } from './devices/discs.ts';
import type { ScreenSystem, WindowSystem } from './devices/screens.ts';
import type { SoundSystem } from './devices/sound.ts';
import type { SystemCalls } from './v4l2/system-calls.ts';

/** The back ends for sound cards. */
export const alsa = new Backend<SoundSystem>('ALSA');
export const pulse = new Backend<SoundSystem>('PulseAudio');
export const sdlSound = new Backend<SoundSystem>('sound through SDL2');

/** The back ends for windows and screens. */
export const xServers = new Backend<WindowSystem & ScreenSystem>('X displays');
export const sdlWindows = new Backend<WindowSystem>('windows through SDL2');

/** The system calls through which cameras are reached. */
export const cameraCalls = new Backend<SystemCalls>('Video4Linux cameras');

/** The back end that reads audio CDs. */
export const discDrives = new Backend<DiscDrives>('audio CDs');
