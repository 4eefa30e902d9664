import { didYouMean, type Factory, MillraceError, type Plugin, registry } from '../core/index.ts';
import { factsOfElement, factsOfPlugin } from '../recipes/catalog.ts';
import { describeElement, describePlugin } from './inspect-text.ts';
import { print } from './terminal.ts';

/** The flags of `millrace inspect`. */
export interface InspectFlags {
  exists?: boolean;
  types?: string;
  uriHandlers?: boolean;
  plugin?: boolean;
  printBlacklist?: boolean;
  printAll?: boolean;
  json?: boolean;
}

/** One answer, for people and for programs. */
interface Answer {
  lines(): string[];
  data(): unknown;
}

const brokenLines = (): string[] => registry.broken.map(({ origin, reason }) => `broken:  ${origin}: ${reason}`);

const elementLines = (
  factories: Factory[],
  note: (factory: Factory) => string = ({ definition }) => definition.summary,
): string[] =>
  factories.map((factory) => `${factory.plugin?.name ?? 'program'}:  ${factory.name}: ${note(factory)}`).sort();

function requirePlugin(name: string): Plugin {
  const plugin = registry.plugins.find((other) => other.name === name);
  if (plugin) return plugin;
  const hint = didYouMean(
    name,
    registry.plugins.map((other) => other.name),
  );
  throw new MillraceError('missing-plugin', `there is no plugin "${name}"`, { details: brokenLines(), hint });
}

function aboutPlugin(plugin: Plugin): Answer {
  const factories = registry.list().filter((factory) => factory.plugin === plugin);
  const tracers = Object.keys(plugin.tracers ?? {});
  return {
    lines: () => [
      ...describePlugin(plugin),
      ...elementLines(factories),
      ...tracers.map((name) => `${plugin.name}:  ${name} (a tracer)`),
    ],
    data: () => ({ ...factsOfPlugin(plugin), elements: factories.map(({ name }) => name), tracers }),
  };
}

function aboutPlugins(): Answer {
  const plugins = registry.plugins.map(factsOfPlugin);
  return {
    lines: () => [
      ...plugins.map(
        ({ name, version, license, tier, origin }) => `${name} ${version}: ${license}, ${tier}, from ${origin}`,
      ),
      ...brokenLines(),
    ],
    data: () => ({ plugins, broken: registry.broken }),
  };
}

function aboutElements(scheme: string | undefined, { types, uriHandlers, printAll }: InspectFlags): Answer {
  const handles = ({ protocols }: Factory): boolean =>
    scheme ? protocols.includes(scheme.replace(/:.*/, '').toLowerCase()) : protocols.length > 0;
  const factories = registry.list(types ? { klass: types } : {}).filter((factory) => !uriHandlers || handles(factory));
  const schemes = ({ klass, protocols }: Factory): string =>
    `${klass.includes('Sink') ? 'writes' : 'reads'} ${protocols.join(', ')}`;
  return {
    lines: () => [
      ...(printAll
        ? factories.flatMap((factory) => [...describeElement(factory), ''])
        : elementLines(factories, uriHandlers ? schemes : undefined)),
      ...brokenLines(),
      '',
      `Total count: ${new Set(factories.map(({ plugin }) => plugin)).size} plugins, ${factories.length} features`,
    ],
    data: () => ({
      plugins: registry.plugins.map(factsOfPlugin),
      elements: factories.map(factsOfElement),
      broken: registry.broken,
    }),
  };
}

function answer(name: string | undefined, flags: InspectFlags): Answer {
  if (flags.printBlacklist)
    return { lines: () => [...brokenLines(), `${registry.broken.length} broken`], data: () => registry.broken };
  if (name === undefined && flags.plugin) return aboutPlugins();
  if (name === undefined || flags.uriHandlers) return aboutElements(name, flags);
  if (flags.plugin || (!registry.find(name) && registry.plugins.some((plugin) => plugin.name === name)))
    return aboutPlugin(requirePlugin(name));
  const factory = registry.require(name);
  return { lines: () => describeElement(factory), data: () => factsOfElement(factory) };
}

/** Lists elements or plugins, or describes one. Gives the exit status. */
export function runInspect(name: string | undefined, flags: InspectFlags): number {
  if (flags.exists) return name !== undefined && registry.find(name) ? 0 : 1;
  const { lines, data } = answer(name, flags);
  print(flags.json ? JSON.stringify(data(), undefined, 2) : lines().join('\n'));
  return 0;
}
