import type { Definition } from '../element/definition.ts';
import { MillraceError } from '../errors.ts';
import { CORE_LOG } from '../tracing/log.ts';
import type { DeferredElement, Plugin } from './plugin.ts';

/** The parts of a plugin that are code, and so are missing from its manifest. */
const HOOKS = [
  'typeFinders',
  'tracers',
  'deviceProviders',
  'resolveName',
  'adviseOn',
  'rewriteCaps',
  'rewritePadName',
  'wrap',
] as const;

/** What the registry needs to know of a plugin before loading it, as plain data. */
export interface Manifest extends Omit<Plugin, 'elements' | 'deferred' | 'aliases' | (typeof HOOKS)[number]> {
  elements: Omit<DeferredElement, 'load'>[];
  /** Each second name, with its element and whether it translates properties. */
  aliases: [name: string, element: string, translates: boolean][];
  hooks: (typeof HOOKS)[number][];
}

/** The media types that the sink pads of an element take. Nothing means any. */
function typesTakenBy({ templates }: Definition): string[] | undefined {
  const caps = templates.filter(({ direction }) => direction === 'sink').map((template) => template.caps);
  if (caps.some(({ isAny }) => isAny)) return undefined;
  return [...new Set(caps.flatMap(({ structures }) => structures.map(({ name }) => name)))];
}

/** Describes a plugin. It loads each of its elements to do so. */
export function manifestOf(plugin: Plugin): Manifest {
  const { elements, deferred = [], aliases = {}, ...rest } = plugin;
  const facts = Object.entries(rest).filter(([key]) => !(HOOKS as readonly string[]).includes(key));
  return {
    ...(Object.fromEntries(facts) as typeof rest),
    elements: [...elements, ...deferred.map((element) => element.load())].map(({ definition }) => ({
      name: definition.name,
      klass: definition.klass,
      rank: definition.rank,
      protocols: definition.protocols.length > 0 ? definition.protocols : undefined,
      takes: typesTakenBy(definition),
    })),
    aliases: Object.entries(aliases).map(([name, alias]) =>
      typeof alias === 'string' ? [name, alias, false] : [name, alias.element, alias.property !== undefined],
    ),
    hooks: HOOKS.filter((hook) => plugin[hook] !== undefined),
  };
}

/** A plugin that stands in for the one that `load` gives, and calls that only when some of its code is needed. */
export function deferPlugin(manifest: Manifest, load: () => Plugin): Plugin {
  const { aliases, hooks, ...facts } = manifest;
  let loaded: Plugin | undefined;
  const real = (): Plugin => {
    if (!loaded) CORE_LOG.plugins.write('info', facts.name, 'loads, since it is used');
    loaded ??= load();
    return loaded;
  };
  const classOf: (name: string) => ReturnType<DeferredElement['load']> = (name) => {
    const Class =
      real().elements.find(({ definition }) => definition.name === name) ??
      real()
        .deferred?.find((element) => element.name === name)
        ?.load();
    if (Class) return Class;
    throw new MillraceError('no-such-element', `the plugin ${facts.name} no longer has the element ${name}`);
  };
  const translator = (name: string) => (key: string, value: unknown) => {
    const alias = real().aliases?.[name];
    return typeof alias === 'object' ? alias.property?.(key, value) : undefined;
  };
  const plugin: Plugin = {
    ...facts,
    elements: [],
    get deferred() {
      return manifest.elements.map((element) => ({ ...element, load: () => classOf(element.name) }));
    },
    aliases: Object.fromEntries(
      aliases.map(([name, element, translates]) => [
        name,
        translates ? { element, property: translator(name) } : element,
      ]),
    ),
  };
  for (const hook of hooks) Object.defineProperty(plugin, hook, { enumerable: true, get: () => real()[hook] });
  return plugin;
}
