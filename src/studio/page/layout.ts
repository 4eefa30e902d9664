// Places boxes and routes wires, from top to bottom, with ELK in a worker.
import ELK, { type ElkExtendedEdge, type ElkNode, type ElkPort } from 'elkjs/lib/elk-api.js';
import { useEffect, useMemo, useState } from 'react';
import type { Box, End, Graph, Port } from '../protocol.ts';

export interface Point {
  x: number;
  y: number;
}

export interface Frame extends Point {
  width: number;
  height: number;
}

/** Every place is measured from the corner of the whole drawing. */
export interface Layout {
  width: number;
  height: number;
  boxes: Map<string, Frame>;
  ports: Map<string, Point>;
  routes: Map<string, Point[]>;
}

const BOX = { width: 232, height: 54, perPort: 72 };
const SPACING = {
  'elk.spacing.nodeNode': '64',
  'elk.spacing.portPort': '28',
  'elk.layered.spacing.nodeNodeBetweenLayers': '50',
  'elk.layered.spacing.edgeNodeBetweenLayers': '42',
  'elk.layered.nodePlacement.bk.fixedAlignment': 'BALANCED',
};
const OPTIONS = {
  ...SPACING,
  'elk.algorithm': 'layered',
  'elk.direction': 'DOWN',
  'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
  'elk.json.shapeCoords': 'ROOT',
  'elk.json.edgeCoords': 'ROOT',
  'elk.padding': '[top=36,left=56,bottom=36,right=56]',
};

const elk = new ELK({ workerUrl: 'layout-worker.js' });

export const keyOf = ({ box, port }: End): string => `${box}\n${port}`;

/** What can be seen of a graph, and which bins show their insides. */
export function visiblePart({ boxes, wires }: Graph, openness: Readonly<Record<string, boolean>>) {
  const opened = new Set<string>();
  const shown = boxes.filter(({ id, parent, bin }) => {
    const isShown = parent === undefined || opened.has(parent);
    if (isShown && bin && (openness[id] ?? bin === 'open')) opened.add(id);
    return isShown;
  });
  const ports = new Set(shown.flatMap(({ id, ports }) => ports.map(({ name }) => keyOf({ box: id, port: name }))));
  return {
    boxes: shown,
    wires: wires.filter(({ from, to }) => ports.has(keyOf(from)) && ports.has(keyOf(to))),
    opened,
  };
}

function nodeOf(box: Box, children: ElkNode[] | undefined): ElkNode {
  const beside = ({ direction }: Port): Port[] => box.ports.filter((other) => other.direction === direction);
  const width = Math.max(BOX.width, ...box.ports.map((port) => beside(port).length * BOX.perPort));
  const height = children ? 2 * BOX.height : BOX.height;
  const ports = box.ports.map(
    (port): ElkPort => ({
      id: keyOf({ box: box.id, port: port.name }),
      x: (width * (beside(port).indexOf(port) + 0.5)) / beside(port).length,
      y: port.direction === 'src' ? height : 0,
      layoutOptions: { 'elk.port.side': port.direction === 'src' ? 'SOUTH' : 'NORTH' },
    }),
  );
  if (!children?.length)
    return { id: box.id, width, height, ports, layoutOptions: { 'elk.portConstraints': 'FIXED_POS' } };
  const padding = '[top=46,left=36,bottom=50,right=36]';
  const layoutOptions = { ...SPACING, 'elk.portConstraints': 'FIXED_SIDE', 'elk.padding': padding };
  return { id: box.id, ports, children, layoutOptions };
}

function requestFor({ boxes, wires, opened }: ReturnType<typeof visiblePart>): ElkNode {
  const within = (bin: string | undefined): ElkNode[] =>
    boxes
      .filter(({ parent }) => parent === bin)
      .map((box) => nodeOf(box, opened.has(box.id) ? within(box.id) : undefined));
  const edges = wires.map(({ id, from, to }) => ({ id, sources: [keyOf(from)], targets: [keyOf(to)] }));
  return { id: 'drawing', layoutOptions: OPTIONS, children: within(undefined), edges };
}

function layoutOf(root: ElkNode): Layout {
  const nodes = [...(root.children ?? [])];
  for (const { children = [] } of nodes) nodes.push(...children);
  const route = ({ sections = [] }: ElkExtendedEdge): Point[] =>
    sections.flatMap(({ startPoint, bendPoints = [], endPoint }) => [startPoint, ...bendPoints, endPoint]);
  return {
    width: root.width ?? 0,
    height: root.height ?? 0,
    boxes: new Map(nodes.map(({ id, x = 0, y = 0, width = 0, height = 0 }) => [id, { x, y, width, height }])),
    ports: new Map(nodes.flatMap(({ ports = [] }) => ports.map(({ id, x = 0, y = 0 }) => [id, { x, y }] as const))),
    routes: new Map(root.edges?.map((edge) => [edge.id, route(edge)])),
  };
}

/** Lays out again only when the shape has changed. Until that is done it gives the last layout, with `isStale`. */
export function useLayout(visible: ReturnType<typeof visiblePart>): { layout: Layout; isStale: boolean } {
  const request = useMemo(() => JSON.stringify(requestFor(visible)), [visible]);
  const [done, setDone] = useState({ request: '', layout: layoutOf({ id: 'drawing' }) });
  useEffect(() => {
    let isWanted = true;
    void elk
      .layout(JSON.parse(request) as ElkNode)
      .then((root) => isWanted && setDone({ request, layout: layoutOf(root) }));
    return () => {
      isWanted = false;
    };
  }, [request]);
  return { layout: done.layout, isStale: done.request !== request };
}
