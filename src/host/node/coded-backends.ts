import { nodeAv, nodeAvOr } from '../../backends/av/installed.ts';
import { codecBackend } from '../../backends/codecs.ts';
import { containerBackend } from '../../backends/containers.ts';

/** Says where the back ends for codecs and containers are. Each loads when an element first needs it. */
export function provideCodedBackends(): void {
  codecBackend.provide(async () => (await import('../../backends/av/codec/index.ts')).avCodecs, nodeAv);
  containerBackend.provide(
    async () =>
      nodeAv.isInstalled()
        ? (await import('../../backends/av/container/index.ts')).avContainers
        : (await import('../../backends/mediabunny/index.ts')).bunnyContainers,
    nodeAvOr('MPL-2.0'),
  );
}
