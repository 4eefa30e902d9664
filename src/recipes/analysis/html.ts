// Lays out a report as one page that needs no script and no other file.
import type { Exchange, Plot, ReportSection } from './analyser.ts';

const STYLE = `:root{color-scheme:light dark}body{font:14px/1.5 system-ui,sans-serif;margin:2em auto;max-width:960px;padding:0 1em}
table{border-collapse:collapse}th,td{padding:2px 12px;text-align:right;border-bottom:1px solid #8884;font-variant-numeric:tabular-nums}
th:first-child,td:first-child{text-align:left;padding-left:0}figure{margin:0;overflow-x:auto}
text{font-size:11px;fill:currentColor}.rule{stroke:#8885}.arrow{stroke:currentColor}li{display:inline-block;margin-right:1.5em}`;

const escaped = (text: unknown): string =>
  String(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const colourOf = (i: number): string => `hsl(${(210 + i * 137) % 360} 65% 50%)`;
const svg = (width: number, height: number, parts: string[]): string =>
  `<figure><svg role="img" width="${width}" height="${height}">${parts.join('')}</svg></figure>`;
const text = (x: number, y: number, anchor: string, words: unknown): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped(words)}</text>`;
const line = (kind: string, x1: number, y1: number, x2: number, y2: number): string =>
  `<path class="${kind}" d="M${x1} ${y1}L${x2} ${y2}"/>`;

/** Round ticks that cover some values, and the place of a value between two pixels. */
function axis(values: number[], from: number, to: number): { ticks: number[]; place(value: number): number } {
  const [least, most] = [
    values.reduce((a, b) => Math.min(a, b), values[0] ?? 0),
    values.reduce((a, b) => Math.max(a, b), values[0] ?? 0),
  ];
  const span = most - least || Math.abs(most) || 1;
  const power = 10 ** Math.floor(Math.log10(span / 5));
  const step = power * ([1, 2, 5].find((factor) => span / (power * factor) <= 6) ?? 10);
  const first = Math.floor(least / step);
  const count = Math.max(1, Math.ceil(most / step) - first);
  return {
    ticks: Array.from({ length: count + 1 }, (_, i) => Number(((first + i) * step).toPrecision(10))),
    place: (value) => Number((from + ((value / step - first) / count) * (to - from)).toFixed(1)),
  };
}

function plotOf({ unit, series }: Plot): string {
  const points = series.flatMap((one) => one.points);
  const x = axis(
    points.map(([seconds]) => seconds),
    70,
    920,
  );
  const y = axis(
    points.map(([, value]) => value),
    250,
    10,
  );
  const parts = [
    ...x.ticks.map(
      (tick) => line('rule', x.place(tick), 10, x.place(tick), 250) + text(x.place(tick), 266, 'middle', `${tick} s`),
    ),
    ...y.ticks.map(
      (tick) =>
        line('rule', 70, y.place(tick), 920, y.place(tick)) + text(64, y.place(tick) + 4, 'end', `${tick} ${unit}`),
    ),
    ...series.map((one, i) => {
      const path = one.points.map(([seconds, value]) => `${x.place(seconds)} ${y.place(value)}`).join('L');
      return `<path d="M${path}h0" fill="none" stroke="${colourOf(i)}" stroke-width="2" stroke-linecap="round"/>`;
    }),
  ];
  return `${svg(950, 275, parts)}<ul>${series.map(({ name }, i) => `<li><b style="color:${colourOf(i)}">━</b> ${escaped(name)}</li>`).join('')}</ul>`;
}

function sequenceOf(exchanges: readonly Exchange[]): string {
  const flowing = exchanges.filter(({ label }) => label === 'stream-start');
  const names = [
    ...new Set([...flowing.filter(({ to }) => to), ...exchanges].flatMap(({ from, to }) => (to ? [from, to] : [from]))),
  ];
  const placeOf = (name: string): number => 130 + 140 * names.indexOf(name);
  const height = 40 + 20 * exchanges.length;
  const rows = exchanges.map(({ time, from, to, label }, i) => {
    const [y, start] = [40 + 20 * i, placeOf(from)];
    const end = to === undefined ? start : placeOf(to);
    const tip = end - 6 * Math.sign(end - start);
    const mark =
      end === start
        ? `<circle cx="${start}" cy="${y}" r="3" fill="${colourOf(0)}"/>${text(start + 7, y + 4, 'start', label)}`
        : line('arrow', start, y, end, y) +
          line('arrow', tip, y - 3, end, y) +
          line('arrow', tip, y + 3, end, y) +
          text((start + end) / 2, y - 4, 'middle', label);
    return text(60, y + 4, 'end', `${(time / 1e9).toFixed(4)} s`) + mark;
  });
  const columns = names.map(
    (name) => text(placeOf(name), 12, 'middle', name) + line('rule', placeOf(name), 18, placeOf(name), height),
  );
  return svg(130 + 140 * names.length, height, [...columns, ...rows]);
}

function tableOf([head = [], ...rows]: NonNullable<ReportSection['table']>): string {
  const row = (cells: readonly unknown[], tag: string): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join('')}</tr>`;
  return `<table>${row(head, 'th')}${rows.map((cells) => row(cells, 'td')).join('\n')}</table>`;
}

/** A whole page that shows the sections of a report. */
export function reportToHtml(title: string, sections: readonly ReportSection[]): string {
  const body = sections.flatMap((section) => [
    `<h2>${escaped(section.title)}</h2>`,
    section.text && `<p>${escaped(section.text)}</p>`,
    section.table && tableOf(section.table),
    section.plot && plotOf(section.plot),
    section.sequence && sequenceOf(section.sequence),
  ]);
  const head = `<!doctype html><html lang="en"><meta charset="utf-8"><title>${escaped(title)}</title><style>${STYLE}</style>`;
  return [head, `<h1>${escaped(title)}</h1>`, ...body.filter(Boolean), ''].join('\n');
}
