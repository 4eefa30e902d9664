import {
  type ControlSource,
  Element,
  GhostPad,
  InterpolationSource,
  LfoSource,
  type MediaObject,
  MillraceError,
  Pad,
  type PropEntry,
  TriggerSource,
} from '../../core/index.ts';
import { childPropertiesOf } from '../child-properties.ts';
import { delayedLinksOf } from '../delayed-links.ts';
import { passingFilters } from '../linker.ts';
import { printLine } from './line.ts';
import {
  type Curve,
  type ElementOutline,
  type LinkOutline,
  type Outline,
  type PadOutline,
  pathTo,
  type Setting,
  type Settings,
} from './outline.ts';
import { isOpenBin, isRegistered, lastingChildren, realPad } from './topology.ts';

/** Says why something cannot be put in an outline. */
export type Refusal = (object: MediaObject, why: string) => never;

const refuseToSave: Refusal = (object, why) => {
  throw new MillraceError('not-built', `${object} cannot be saved: ${why}`, {
    hint: 'set that part up in the program, after loading',
  });
};

/** Leaves out what is empty, so that a file holds only what matters. */
const tidy = <T extends object>(fields: { [K in keyof T]: T[K] | undefined }): T =>
  Object.fromEntries(
    Object.entries(fields).filter(
      ([, value]) => value !== undefined && (typeof value !== 'object' || Object.keys(value ?? {}).length > 0),
    ),
  ) as T;

/** A value as a description has it, with each list between angle brackets. */
export const nested = (value: unknown): string =>
  Array.isArray(value) ? `<${value.map(nested).join(',')}>` : String(value);

function curveOf(property: string, source: ControlSource): Curve | undefined {
  const points = (): [number, number][] => (source as TriggerSource).points.map(([time, value]) => [time, value]);
  if (source.constructor === InterpolationSource)
    return { property, kind: 'interpolation', mode: (source as InterpolationSource).mode, points: points() };
  if (source.constructor === TriggerSource)
    return { property, kind: 'trigger', tolerance: (source as TriggerSource).tolerance, points: points() };
  return source.constructor === LfoSource ? { property, kind: 'lfo', ...(source as LfoSource) } : undefined;
}

/** Whether a link to a requested pad would pick that very pad if it named none. */
function isImplied(pad: Pad, from: Pad | undefined): boolean {
  const { parent, direction, template } = pad;
  const templates = parent.definition.templates.filter((other) => other.direction === direction);
  if (parent.pads.filter((other) => other.direction === direction).length > 1) return false;
  if (template.presence === 'always') return true;
  const fitting = templates.filter(({ caps }) => !from || caps.canIntersect(from.queryCaps()));
  return fitting.length === 1 && fitting[0] === template && pad.name === template.nameFor(0);
}

class Describer {
  readonly #root: Element;
  readonly #refuse: Refusal;
  readonly #paths = new Map<Element, string>();

  constructor(root: Element, refuse: Refusal) {
    this.#root = root;
    this.#refuse = refuse;
    this.#paths.set(root, '');
    for (const [bin, path] of this.#paths)
      for (const child of isOpenBin(bin) ? lastingChildren(bin) : []) this.#paths.set(child, pathTo(path, child.name));
  }

  get links(): LinkOutline[] {
    return [...this.#paths.keys()].flatMap((element) => (isOpenBin(element) ? [] : this.#linksFrom(element)));
  }

  element(element: Element): ElementOutline {
    if (element !== this.#root && !isRegistered(element)) this.#refuse(element, 'its class is not in the registry');
    const children = isOpenBin(element) ? element.children.filter((child) => this.#paths.has(child)) : [];
    const pads = element.pads.flatMap((pad) => this.#pad(pad) ?? []);
    const { props, curves } = this.#settings(element);
    const isSaved = (key: string): boolean =>
      [...children, ...pads].some(({ name }) => key.startsWith(`${name}::`) && key.split('::').length === 2);
    const inner = [...childPropertiesOf(element)].filter(([key]) => !isSaved(key));
    return tidy<ElementOutline>({
      kind: element.definition.name,
      name: element.name,
      props: { ...props, ...Object.fromEntries(inner) },
      curves,
      pads,
      elements: children.map((child) => this.element(child)),
    });
  }

  #pad(pad: Pad): PadOutline | undefined {
    const { name, template, parent, offset } = pad;
    if (template.presence === 'sometimes' || this.#isPassing(pad)) return undefined;
    const isNamedGhost = pad instanceof GhostPad && isOpenBin(parent) && !/^ghost\d+$/.test(name);
    const target = isNamedGhost ? realPad(pad.target, this.#root) : undefined;
    const isRequested = template.presence === 'request';
    const outline = tidy<PadOutline>({
      name,
      caps: isRequested && !parent.definition.templates.includes(template) ? String(template.caps) : undefined,
      offset: offset || undefined,
      target: target && this.#paths.get(target.parent),
      targetPad: target?.name,
      ...this.#settings(pad),
    });
    return isRequested || Object.keys(outline).length > 1 ? outline : undefined;
  }

  /** Whether a pad was requested for a stream that this run brought. */
  #isPassing(pad: Pad): boolean {
    const from =
      pad.direction === 'sink' && pad.template.presence === 'request' ? realPad(pad.peer, this.#root) : undefined;
    if (!from) return false;
    const isStanding = delayedLinksOf(from.parent).standing.some(({ sink }) => sink === pad.parent);
    return (isStanding && from.template.presence === 'sometimes') || passingFilters.has(from.parent);
  }

  #settings(object: MediaObject): Settings {
    const props = object.givenProps.flatMap((entry) =>
      object.get(entry.key) === undefined ? [] : [[entry.name, this.#setting(object, entry)]],
    );
    const curves = object.propTable.entries.flatMap(({ name }) => {
      const source = object.controlOf(name);
      return source
        ? (curveOf(name, source) ?? this.#refuse(object, `a control source of the program's own drives its ${name}`))
        : [];
    });
    return tidy<Settings>({ props: Object.fromEntries(props), curves });
  }

  #setting(object: MediaObject, { key, name, prop }: PropEntry): Setting {
    const value = object.get(key);
    if (typeof value === 'boolean' || typeof value === 'string' || Number.isFinite(value)) return value as Setting;
    if (value instanceof Pad) return value.name;
    if (value instanceof Element) return printLine(outlineOf(value, this.#refuse), 'bin');
    if (prop.type === 'flags') return (value as string[]).join('+');
    if (prop.type !== 'object') return String(value);
    const isFaithful = (text: string): boolean => {
      try {
        return nested(prop.accept(text)) === nested(value) && !text.includes('[object ');
      } catch {
        return false;
      }
    };
    const texts = value instanceof Date ? [value.toISOString()] : [nested(value), String(value)];
    return texts.find(isFaithful) ?? this.#refuse(object, `its property ${name} holds an object`);
  }

  #linksFrom(element: Element): LinkOutline[] {
    const from = this.#paths.get(element) as string;
    const { waiting, standing } = delayedLinksOf(element);
    const toward = (end: Pad | undefined, source: Pad | undefined, fromPad: string | undefined): LinkOutline[] => {
      const sink = realPad(end, this.#root);
      const to = sink && this.#paths.get(sink.parent);
      if (!sink || !to) return [];
      return [tidy<LinkOutline>({ from, fromPad, to, toPad: isImplied(sink, source) ? undefined : sink.name })];
    };
    // A link that a program made as the pad appeared is saved as one that waits for a pad of that name.
    const isMadeAnyway = (pad: Pad): boolean =>
      pad.template.presence === 'sometimes' && (standing.length > 0 || waiting.some(({ source }) => source === pad));
    return [
      ...element.srcPads.flatMap((pad) =>
        isMadeAnyway(pad)
          ? []
          : toward(
              pad.peer,
              pad,
              pad.template.presence !== 'sometimes' && isImplied(pad, undefined) ? undefined : pad.name,
            ),
      ),
      ...waiting.flatMap(({ srcPad, sink }) => toward(sink, undefined, srcPad)),
      ...standing.flatMap(({ sink, filters }) => {
        const to = this.#paths.get(sink);
        return to ? { from, to, every: filters.map(String) } : [];
      }),
    ];
  }
}

/** Describes an element and all that it holds. Links that leave it are left out. */
export function outlineOf(root: Element, refuse: Refusal = refuseToSave): Outline {
  const describer = new Describer(root, refuse);
  return { pipeline: describer.element(root), links: describer.links };
}
