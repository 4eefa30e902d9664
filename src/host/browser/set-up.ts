import { codecBackend } from '../../backends/codecs.ts';
import { type Containers, containerBackend } from '../../backends/containers.ts';
import { bunnyContainers } from '../../backends/mediabunny/index.ts';
import { pictureLoops } from '../../backends/pictures.ts';
import { resamplers } from '../../backends/resampler.ts';
import { generalScalers, scalers } from '../../backends/scaler.ts';
import { soundKernels } from '../../backends/sound-kernels.ts';
import { hasCodec } from '../../backends/webcodecs/support.ts';
import { host, registry } from '../../core/index.ts';
import { parseElement } from '../../launch/index.ts';
import { builtIns } from './built-ins.ts';

/** A turn of the event loop by a message, since a timer waits 4 ms, and a second in a hidden page. */
function yieldByMessage(): () => Promise<void> {
  const waiting: (() => void)[] = [];
  let channel: MessageChannel | undefined;
  return () =>
    new Promise((resolve) => {
      channel ??= new MessageChannel();
      channel.port1.onmessage ??= () => waiting.shift()?.();
      waiting.push(resolve);
      channel.port2.postMessage(undefined);
    });
}

/** By the time that a demuxer shows its streams, it must be known which of them this browser can decode. */
const containers: Containers = {
  ...bunnyContainers,
  async openReader(container, source) {
    const reader = await bunnyContainers.openReader(container, source);
    await Promise.all(reader.info.streams.map(({ format }) => hasCodec('decode', format.codec)));
    return reader;
  },
};

function provideBackends(): void {
  containerBackend.provide(async () => containers, { license: 'MPL-2.0', isInstalled: () => true });
  codecBackend.provide(async () => (await import('../../backends/webcodecs/index.ts')).browserCodecs);
  pictureLoops.provide(async () => (await import('../../backends/wasm/pictures.ts')).loops);
  scalers.provide(() => import('../../backends/wasm/scaler.ts'));
  generalScalers.provide(() => import('../../backends/wasm/general-scaler.ts'));
  resamplers.provide(() => import('../../backends/wasm/resampler.ts'));
  soundKernels.provide(async () => (await import('../../backends/wasm/sound.ts')).loadSoundKernels());
}

/** Fills the host and the registry for a page or a worker. */
export function setUp(): void {
  host.yield = yieldByMessage();
  host.uriOf = (path) => new URL(path, globalThis.document?.baseURI ?? location.href).href;
  provideBackends();
  registry.parseElement = (description) => parseElement(description, registry);
  for (const plugin of builtIns) registry.use(plugin);
}
