import type { SoundSystem } from '../../backends/devices/sound.ts';
import { alsa, cameraCalls, pulse } from '../../backends/devices.ts';
import { Camera } from '../../backends/v4l2/camera.ts';
import { capsOf, modesOf } from '../../backends/v4l2/formats.ts';
import type { Backend, DeviceFacts, DeviceProvider } from '../../core/index.ts';

const soundProvider = (name: string, backend: Backend<SoundSystem>): DeviceProvider => ({
  name,
  klasses: ['Audio/Sink', 'Audio/Source'],
  async list() {
    const ports = (await (await backend.load()).list?.()) ?? [];
    return ports.map((port) => ({
      name: port.name,
      klass: port.direction === 'play' ? 'Audio/Sink' : 'Audio/Source',
      element: `${name}${port.direction === 'play' ? 'sink' : 'src'}`,
      props: { device: port.id },
    }));
  },
});

const cameraProvider: DeviceProvider = {
  name: 'v4l2',
  klasses: ['Video/Source'],
  async list() {
    const calls = await cameraCalls.load();
    const found: DeviceFacts[] = [];
    for (const device of await calls.list()) {
      const facts = { name: device, klass: 'Video/Source', element: 'v4l2src', props: { device } };
      let camera: Camera | undefined;
      try {
        camera = await Camera.open(calls, device);
        found.push({ ...facts, name: camera.name, caps: capsOf(modesOf(camera)) });
      } catch (error) {
        // One that the user may not open is listed, so that trying it says why. The other nodes are not cameras.
        if ((error as { code?: string }).code === 'forbidden') found.push(facts);
      } finally {
        camera?.close();
      }
    }
    return found;
  },
};

/** What finds the devices that this plugin can open. */
export const deviceProviders: readonly DeviceProvider[] = [
  cameraProvider,
  soundProvider('pulse', pulse),
  soundProvider('alsa', alsa),
];
