import {
  Bin,
  type Caps,
  type Element,
  GhostPad,
  type MediaObject,
  type Pad,
  printValue,
  redact,
} from '../../core/index.ts';
import { delayedLinksOf } from '../delayed-links.ts';

/** The most characters of a value that are drawn. */
const LONGEST = 48;
const FILL = { source: '#e3f2e1', sink: '#e1ebf7', other: '#fdf6e3', bin: '#fafafa' };

const cut = (text: string): string => (text.length > LONGEST ? `${text.slice(0, LONGEST - 1)}…` : text);

/** Text for a label in Graphviz's HTML, which also reads a backslash. */
const escaped = (text: string): string =>
  text
    .replace(/\p{Cc}|\p{Cs}/gu, ' ')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replaceAll('\\', '\\\\');

const small = (lines: string[]): string =>
  lines.length === 0
    ? ''
    : `<font point-size="9">${lines.map((line) => `${escaped(line)}<br align="left"/>`).join('')}</font>`;

function settingLines(object: MediaObject): string[] {
  return object.givenProps
    .filter(({ key }) => object.get(key) !== undefined)
    .map(({ key, name, prop }) => `${name}=${prop.secret ? '***' : cut(redact(String(object.get(key))))}`);
}

function capsLines(caps: Caps | undefined): string[] {
  const [first] = caps?.structures ?? [];
  return first ? [first.name, ...[...first.fields].map(([key, value]) => `${key}: ${cut(printValue(value))}`)] : [];
}

class Drawing {
  readonly lines: string[] = [];
  readonly #ends = new Map<Pad | Element, string>();
  #count = 0;

  bin(bin: Bin): void {
    const title = `<b>${escaped(bin.name)}</b> ${escaped(bin.definition.name)}, ${bin.state}<br align="left"/>${small(settingLines(bin))}`;
    this.lines.push(
      `subgraph cluster${this.#count++} {`,
      `label=<${title}>; labeljust=l; style="rounded,filled"; color="#999999"; fillcolor="${FILL.bin}";`,
    );
    const anchor = `n${this.#count++}`;
    this.#ends.set(bin, anchor);
    if (bin.children.length === 0 || delayedLinksOf(bin).waiting.some(({ source }) => !source))
      this.lines.push(`${anchor} [shape=point];`);
    for (const pad of bin.pads) {
      const id = `n${this.#count++}`;
      this.#ends.set(pad, id);
      if (pad instanceof GhostPad) this.#ends.set(pad.inner, id);
      this.lines.push(`${id} [shape=box, style="rounded,dashed", height=0, width=0, label=<${small([pad.name])}>];`);
    }
    for (const child of bin.children) child instanceof Bin ? this.bin(child) : this.#element(child);
    this.lines.push('}');
  }

  links(): void {
    for (const [from, tail] of this.#ends) {
      if ('direction' in from) {
        const head = from.direction === 'src' && from.peer && this.#ends.get(from.peer);
        // A stream's caps are drawn once, where it leaves the element that made them.
        const label = from.parent instanceof Bin ? '' : small(capsLines(from.caps));
        if (head)
          this.lines.push(
            `${tail}${tail.includes(':') ? ':e' : ''} -> ${head}${head.includes(':') ? ':w' : ''}${label && ` [label=<${label}>]`};`,
          );
        continue;
      }
      for (const { source, sink } of delayedLinksOf(from).waiting)
        if (!source && this.#ends.has(sink)) this.lines.push(`${tail} -> ${this.#ends.get(sink)} [style=dashed];`);
    }
  }

  #element(element: Element): void {
    const id = `n${this.#count++}`;
    const { name, definition, state, sinkPads, srcPads } = element;
    const cell = (pad: Pad | undefined, side: string): string => {
      if (!pad) return '<td></td>';
      const port = `p${this.#count++}`;
      this.#ends.set(pad, `${id}:${port}`);
      const marks = [pad.isEos && 'ended', pad.isBlocked && 'blocked', pad.mode === 'pull' && 'pull']
        .filter(Boolean)
        .join(', ');
      return `<td port="${port}" align="${side}">${small([`${pad.name}${marks && ` (${marks})`}`, ...settingLines(pad)])}</td>`;
    };
    const rows = Array.from(
      { length: Math.max(sinkPads.length, srcPads.length) },
      (_, i) => `<tr>${cell(sinkPads[i], 'left')}${cell(srcPads[i], 'right')}</tr>`,
    );
    const fill = element.isSink ? FILL.sink : sinkPads.length === 0 ? FILL.source : FILL.other;
    const head = `<tr><td colspan="2"><b>${escaped(name || ' ')}</b></td></tr><tr><td colspan="2">${small([`${definition.name}, ${state}`, ...settingLines(element)])}</td></tr>`;
    this.#ends.set(element, id);
    this.lines.push(
      `${id} [label=<<table border="1" cellborder="0" cellspacing="0" cellpadding="4" style="rounded" color="#777777" bgcolor="${fill}">${head}${rows.join('')}</table>>];`,
    );
  }
}

/** Draws a bin in Graphviz's DOT language: its elements at every depth, their settings, and the caps of each link. */
export function toDot(bin: Bin): string {
  const drawing = new Drawing();
  drawing.bin(bin);
  drawing.links();
  const style =
    'rankdir=LR; ranksep=0.3; fontname=Helvetica; fontsize=11; node [shape=plain, fontname=Helvetica, fontsize=11]; edge [fontname=Helvetica, color="#555555"];';
  return ['digraph pipeline {', style, ...drawing.lines, '}', ''].join('\n');
}
