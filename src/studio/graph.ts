// A pipeline as boxes and wires.
import { Bin, type Element, GhostPad, type Pad, type PadTemplate } from '../core/index.ts';
import { delayedLinksOf } from '../launch/delayed-links.ts';
import type { LinkOutline } from '../launch/saving/outline.ts';
import { isOpenBin, lastingChildren, realPad } from '../launch/saving/topology.ts';
import { settingsOf } from './form.ts';
import { familyOf, idOf, pathOf } from './ids.ts';
import type { Box, End, Graph, Port } from './protocol.ts';

const endOf = ({ parent, name }: Pad): End => ({ box: idOf(parent), port: name });

const isEditable = (element: Element): boolean => {
  const { parent } = element;
  return !parent || (isOpenBin(parent) && lastingChildren(parent).includes(element) && isEditable(parent));
};

const openTemplates = ({ definition }: Element): PadTemplate[] =>
  definition.templates.filter(({ presence }) => presence !== 'always');

function portsOf(element: Element): Port[] {
  const takesLinks = isEditable(element) && !isOpenBin(element);
  return [
    ...element.pads.map(({ name, direction, peer, isReserved }) => ({
      ...{ name, direction, isTemplate: false },
      isFree: takesLinks && !peer && !isReserved,
    })),
    ...(takesLinks ? openTemplates(element) : [])
      .filter(({ name }) => !element.findPad(name))
      .map(({ name, direction }) => ({ name, direction, isTemplate: true, isFree: true })),
  ];
}

function boxOf(element: Element, isOutermost: boolean): Box {
  const { name, parent, definition } = element;
  return {
    id: idOf(element),
    parent: parent && !isOutermost ? idOf(parent) : undefined,
    name,
    kind: definition.name,
    klass: definition.klass,
    settings: settingsOf(element),
    ports: portsOf(element),
    bin: element instanceof Bin ? (isOpenBin(element) ? 'open' : 'automatic') : undefined,
    isEditable: isEditable(element),
  };
}

/** Draws a pipeline as it is now. `links` are those of its outline. */
export class Drawing {
  readonly graph: Graph = { boxes: [], wires: [] };
  /** For each wire that is made: the pad that pushes into it, and the one that it leads to. */
  readonly pads = new Map<string, { source: Pad; sink: Pad }>();
  readonly #root: Element;
  readonly #links: readonly LinkOutline[];

  constructor(root: Element, links: readonly LinkOutline[]) {
    this.#root = root;
    this.#links = links;
    // A pipeline that makes its own children, such as playbin, is itself the one thing to edit.
    const hidden = isOpenBin(root) ? root : undefined;
    for (const element of familyOf(root).filter((other) => other !== hidden)) {
      this.graph.boxes.push(boxOf(element, element.parent === hidden));
      for (const pad of element.pads) this.#drawPad(pad);
      this.#drawWaiting(element);
    }
  }

  #drawPad(pad: Pad): void {
    const { peer, direction } = pad;
    const target = pad instanceof GhostPad ? pad.target : undefined;
    if (target && direction === 'src') this.#drawMade(target, pad, target.peer);
    if (target && direction === 'sink') this.#drawMade(pad, target, target);
    if (direction === 'src' && peer?.parent.pads.includes(peer)) this.#drawMade(pad, peer, peer);
  }

  #drawMade(from: Pad, to: Pad, onward: Pad | undefined): void {
    const id = this.#draw(endOf(from), endOf(to), this.#linkInto(onward), false);
    this.pads.set(id, { source: from.direction === 'src' ? from : (to.peer ?? from), sink: to });
  }

  #drawWaiting(element: Element): void {
    const { waiting, standing } = delayedLinksOf(element);
    const templates = openTemplates(element).filter(({ direction }) => direction === 'src');
    const start = (srcPad: string | undefined, sink?: Pad): End => {
      const template = templates.find((other) =>
        srcPad ? other.matches(srcPad) : sink && other.caps.canIntersect(sink.queryCaps()),
      );
      return { box: idOf(element), port: (template ?? templates[0])?.name };
    };
    for (const { srcPad, sink, source } of waiting)
      if (!source) this.#draw(start(srcPad, sink), endOf(sink), this.#linkInto(sink), true);
    for (const { sink } of standing) {
      const port = portsOf(sink).find(({ direction, isFree }) => direction === 'sink' && isFree);
      const link = this.#links.findIndex(({ from, to }) => from === pathOf(element) && to === pathOf(sink));
      if (port) this.#draw(start(undefined), { box: idOf(sink), port: port.name }, link, true);
    }
  }

  #linkInto(pad: Pad | undefined): number {
    const sink = realPad(pad, this.#root);
    const path = sink && pathOf(sink.parent);
    return this.#links.findIndex(({ to, toPad }) => to === path && (toPad ?? sink?.name) === sink?.name);
  }

  #draw(from: End, to: End, link: number, isWaiting: boolean): string {
    const id = `${from.box}.${from.port}>${to.box}.${to.port}`;
    this.graph.wires.push({ id, from, to, link: link < 0 ? undefined : link, isWaiting });
    return id;
  }
}
