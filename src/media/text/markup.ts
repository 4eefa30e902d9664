/** A stretch of text in one style. `style` holds `b`, `i` and `u` for bold, italic and underlined, in that order. */
export interface TextRun {
  text: string;
  style: string;
}

const ENTITIES: Readonly<Record<string, string>> = {
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  apos: "'",
  nbsp: '\u00a0',
  lrm: '\u200e',
  rlm: '\u200f',
};

/** The tags of SRT, WebVTT and Pango, and WebVTT's times within a cue. Anything else in angle brackets is text. */
const TAG =
  /<(\/?)\s*(b|i|u|s|c|v|br|font|span|lang|ruby|rt|tt|big|small|sub|sup|markup|\d[\d:]+\.\d+)(?:[\s./][^<>]{0,200})?>/gi;

function unescaped(text: string): string {
  return text.replace(/&(?:([a-z]+)|#(\d{1,7}|x[\da-f]{1,6}));/gi, (whole, name?: string, number?: string) => {
    if (name) return Object.hasOwn(ENTITIES, name) ? ENTITIES[name] : whole;
    const code = Number(`0${number}`);
    return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}

/** Splits text at each match of `marks`. `apply` changes the styles that are on, and gives any text that the mark stands for. */
function split(text: string, marks: RegExp, apply: (mark: RegExpMatchArray, on: Set<string>) => string): TextRun[] {
  const runs: TextRun[] = [];
  const on = new Set<string>();
  const add = (part: string): void => {
    const style = [...'biu'].filter((letter) => on.has(letter)).join('');
    if (runs.at(-1)?.style === style) runs[runs.length - 1].text += part;
    else if (part) runs.push({ text: part, style });
  };
  let at = 0;
  for (const mark of text.matchAll(marks)) {
    add(text.slice(at, mark.index));
    add(apply(mark, on));
    at = mark.index + mark[0].length;
  }
  add(text.slice(at));
  return runs;
}

/** Reads text with tags and entities. */
export function readMarkup(markup: string): TextRun[] {
  const runs = split(markup, TAG, ([, isEnd, tag], on) => {
    on[isEnd ? 'delete' : 'add'](tag.toLowerCase());
    return tag.toLowerCase() === 'br' ? '\n' : '';
  });
  return runs.map(({ text, style }) => ({ text: unescaped(text), style }));
}

/** Reads the text of an SSA event. Of its override codes, only bold, italic and underline are kept, and drawings are dropped. */
export function readSsaText(text: string): TextRun[] {
  return split(text, /\{[^{}]*\\p[1-9][^{}]*\}[^{]*|\{[^{}]*\}|\\[Nnh]/g, ([mark], on) => {
    for (const [, letter, value] of mark.matchAll(/\\([biu])(\d+)/g)) on[Number(value) ? 'add' : 'delete'](letter);
    if (/^\{.*\\r/.test(mark)) on.clear();
    return mark === '\\h' ? '\u00a0' : mark[0] === '\\' ? '\n' : '';
  });
}

/** Reads a packet of an SSA track, in which eight fields come before the text. */
export const readSsaPacket = (packet: string): TextRun[] => readSsaText(packet.replace(/^(?:[^,]*,){8}/, ''));

/** The text with no styles. */
export const plainText = (runs: readonly TextRun[]): string => runs.map(({ text }) => text).join('');

/** The text with tags. Pango and WebVTT need their special characters escaped, and SRT has no way to. */
export function printMarkup(runs: readonly TextRun[], isEscaped = true): string {
  const escaped = (text: string): string =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return runs
    .map(({ text, style }) =>
      [...style].reduceRight((inner, tag) => `<${tag}>${inner}</${tag}>`, isEscaped ? escaped(text) : text),
    )
    .join('');
}
