import type { Containers } from '../containers.ts';

/** Containers through Mediabunny. Its readers and its writers load apart. */
export const bunnyContainers: Containers = {
  hasFixedLayout: true,
  openReader: async (container, source) => (await import('./reader.ts')).openReader(container, source),
  openWriter: async (request) => (await import('./writer.ts')).openWriter(request),
};
