// What the registry holds, as plain data for tools.
import type { Factory, Plugin, PropTable } from '../core/index.ts';

export interface PropFacts {
  name: string;
  type: string;
  doc: string;
  /** As a description would have it. */
  default: string | number | boolean | undefined;
  min: number | undefined;
  max: number | undefined;
  values: Readonly<Record<string, number>> | undefined;
  readonly: boolean;
  controllable: boolean;
  secret: boolean;
}

export interface PropListing {
  props: PropFacts[];
  /** Accepted, with no effect. */
  ignored: readonly string[];
  unbuilt: readonly string[];
}

export interface PadFacts extends PropListing {
  name: string;
  direction: 'src' | 'sink';
  presence: string;
  caps: string;
}

export interface ElementFacts extends PropListing {
  name: string;
  klass: string;
  summary: string;
  rank: number;
  plugin: string | undefined;
  licenses: string[];
  protocols: readonly string[];
  example: string | undefined;
  pads: PadFacts[];
  signals: { name: string; doc: string }[];
}

export type PluginFacts = Pick<Plugin, 'name' | 'version' | 'license' | 'description' | 'origin'> & { tier: string };

/** The properties of an element or a pad, by name. */
export function listing({ entries, ignored, unbuilt }: PropTable): PropListing {
  const props = entries.map(({ name, prop }): PropFacts => {
    const {
      type,
      doc,
      min,
      max,
      values,
      readonly = false,
      controllable = false,
      secret = false,
      default: value,
    } = prop;
    const plain = Array.isArray(value)
      ? value.join('+')
      : typeof value === 'object'
        ? String(value)
        : (value as PropFacts['default']);
    return { name, type, doc, default: plain, min, max, values, readonly, controllable, secret };
  });
  return { props: props.sort((a, b) => (a.name < b.name ? -1 : 1)), ignored, unbuilt };
}

export function factsOfElement({ name, rank, plugin, licenses, definition }: Factory): ElementFacts {
  const { klass, summary, protocols, example, templates, propTable, signals } = definition;
  return {
    ...{ name, klass, summary, rank, plugin: plugin?.name, licenses, protocols, example },
    pads: templates.map((pad) => ({
      name: pad.name,
      direction: pad.direction,
      presence: pad.presence,
      caps: String(pad.caps),
      ...listing(pad.propTable),
    })),
    ...listing(propTable),
    signals: Object.entries(signals).map(([signal, { doc }]) => ({ name: signal, doc })),
  };
}

export const factsOfPlugin = ({ name, version, license, description, origin, tier = 'bad' }: Plugin): PluginFacts => ({
  ...{ name, version, license, description, origin, tier },
});
