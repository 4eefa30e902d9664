import { alsa, cameraCalls, discDrives, pulse, sdlSound, sdlWindows, xServers } from '../../backends/devices.ts';

/** Says where the back ends for devices are. Each loads its system library when an element first needs it. */
export function provideDeviceBackends(): void {
  alsa.provide(async () => (await import('../../backends/native/alsa.ts')).loadAlsa());
  pulse.provide(async () => (await import('../../backends/native/pulse.ts')).loadPulse());
  sdlSound.provide(async () => (await import('../../backends/native/sdl-sound.ts')).loadSdlSound());
  sdlWindows.provide(async () => (await import('../../backends/native/sdl-window.ts')).loadSdlWindows());
  cameraCalls.provide(async () => (await import('../../backends/native/system-calls.ts')).loadSystemCalls());
  discDrives.provide(async () => (await import('../../backends/native/cdio.ts')).loadCdio());
  xServers.provide(() => import('../../backends/x11/index.ts'));
}
