import { SECOND } from '../../core/index.ts';
import { plainText, readMarkup, readSsaText, type TextRun } from './markup.ts';

/** Text, and when it shows. */
export interface Cue {
  start: number;
  end: number;
  runs: readonly TextRun[];
}

/** The formats of subtitle files. WebVTT is read as SRT is. */
export type SubtitleFormat = 'srt' | 'vtt' | 'ssa' | 'microdvd';

/** Where a reader puts what it finds. Lines count from zero. */
interface Findings {
  add(line: number, start: number | undefined, end: number | undefined, runs: TextRun[]): void;
  skip(line: number, reason: string): void;
}

const ARROW = /\s*(?:[-–—]\s?){1,3}>\s*|\s*→\s*/;
const TIMING =
  /^\s*(?:\d+\s+)?-?\d+\s?:\s?\d[\d\s:,.;]*(?:(?:[-–—]\s?){1,3}>|→)|-->\s*\d+:\d|^\s*\d+:\d+:\d+[,.]\d+\s.{0,8}\d+:\d+:\d+[,.]\d+\s*$/;
const FRAMES = /^\s*\{(\d+)\}\s*\{(\d*)\}(.*)/;
/** How long a MicroDVD cue with no end shows, unless another follows sooner. */
const OPEN_CUE = 4 * SECOND;

/** The format of a subtitle file, from its first lines. */
export function subtitleFormatOf(text: string): SubtitleFormat | undefined {
  const lines = text
    .slice(0, 1 << 16)
    .split(/[\r\n]+/, 200)
    .map((line) => line.slice(0, 200).trim())
    .filter(Boolean);
  if (lines[0]?.startsWith('WEBVTT')) return 'vtt';
  if (lines.some((line) => /^(\[Script Info\]|\[Events\]|Dialogue:.*\d:\d)/i.test(line))) return 'ssa';
  if (lines.slice(0, 5).some((line) => FRAMES.test(line))) return 'microdvd';
  return lines.some((line) => TIMING.test(line)) ? 'srt' : undefined;
}

/** Reads `1:02:03,450`. The hours and the fraction may be missing, and a point or a colon may stand for the comma. */
function readTime(text = ''): number | undefined {
  const tight = text.trim().replace(/\s*([:,.;])\s*/g, '$1');
  const match = /^(?:(\d{1,4}):)?(\d{1,3}):(\d{1,2})(?:[,.:;](\d{0,9}))?(?:\s|$)/.exec(tight);
  if (!match) return undefined;
  const [, hours = '0', minutes, seconds, fraction = ''] = match;
  return ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * SECOND + Number(fraction.padEnd(9, '0'));
}

/** A cue runs from its line of times to the next, less that one's number. In WebVTT it ends at an empty line. */
function readTimedBlocks(lines: readonly string[], found: Findings, isVtt: boolean): void {
  const isNumber = (line = ''): boolean => /^\d+$/.test(line);
  const heads = lines.flatMap((line, at) => {
    const isNumbered = isNumber(lines[at - 1]) && !lines[at - 2] && /^\S*\d:\d|-->/.test(line);
    return isNumbered || TIMING.test(line.slice(0, 200)) ? [at] : [];
  });
  for (const [n, at] of heads.entries()) {
    const body = lines.slice(at + 1, heads[n + 1]);
    const last = body.findLastIndex(Boolean);
    const isNextNumber = n + 1 < heads.length && isNumber(body[last]) && body.slice(0, last).some(Boolean);
    if (isNextNumber && (last === body.length - 1 || !body[last - 1])) body.length = last;
    const gap = body.indexOf('', Math.max(0, body.findIndex(Boolean)));
    const text = (isVtt && gap >= 0 ? body.slice(0, gap) : body).filter(Boolean).join('\n');
    const [start, end] = lines[at]
      .slice(0, 200)
      .replace(/^\d+\s+(?=\d+:)/, '')
      .split(ARROW)
      .map((time) => readTime(time));
    found.add(at, start, end, readMarkup(text.replace(/\{\\[^{}]*\}/g, '')));
  }
}

function readSsa(lines: readonly string[], found: Findings): void {
  let fields = 'layer,start,end,style,name,marginl,marginr,marginv,effect,text'.split(',');
  for (const [at, line] of lines.entries()) {
    const [, kind = '', rest = ''] = /^(format|dialogue)\s*:(.*)/i.exec(line) ?? [];
    const values = rest.split(',');
    if (/format/i.test(kind) && /\bstart\b/i.test(rest)) fields = values.map((name) => name.trim().toLowerCase());
    if (!/dialogue/i.test(kind)) continue;
    const [start, end] = ['start', 'end'].map((name) => readTime(values[fields.indexOf(name)]));
    if (values.length < fields.length) found.skip(at, `it has ${values.length} of ${fields.length} fields`);
    else
      found.add(
        at,
        start,
        end,
        readSsaText(
          values
            .slice(fields.length - 1)
            .join(',')
            .trim(),
        ),
      );
  }
}

function readMicroDvd(lines: readonly string[], found: Findings, assumedRate: number): void {
  let rate = assumedRate;
  const timeOf = (frame: string): number => Math.floor((Number(frame) * SECOND) / rate);
  for (const [at, line] of lines.entries()) {
    const [, first, last, text] = FRAMES.exec(line) ?? [];
    const statedRate = Number(last) <= 1 ? Number(text.replace(',', '.')) : 0;
    if (text === undefined) {
      if (line && !/^\{default\}/i.test(line)) found.skip(at, 'it does not start with two frame numbers in braces');
    } else if (statedRate > 0) {
      rate = statedRate;
    } else {
      const next = FRAMES.exec(lines[at + 1] ?? '')?.[1];
      const end = last
        ? timeOf(last)
        : Math.min(timeOf(first) + OPEN_CUE, next ? timeOf(next) : Number.POSITIVE_INFINITY);
      const runs = text.split('|').map((part, n) => {
        const codes = `${/\{Y:([^}]*)\}/.exec(text)?.[1] ?? ''}${/\{y:([^}]*)\}/.exec(part)?.[1] ?? ''}${part[0] === '/' ? 'i' : ''}`;
        const style = [...'biu'].filter((letter) => codes.includes(letter)).join('');
        return { text: (n > 0 ? '\n' : '') + part.replace(/\{[a-z]:[^{}]*\}|^\//gi, ''), style };
      });
      found.add(at, timeOf(first), end, runs);
    }
  }
}

/** The cues of a file in order of time, and a sentence on each that is broken. Nothing, if it is no subtitle file. */
export function readSubtitles(text: string, framerate: number): { cues: Cue[]; problems: string[] } | undefined {
  // A mark of byte order may stand anywhere in files that were joined, and DOS ends a file with a control-Z.
  const clean = text.replaceAll('\ufeff', '').replaceAll('\0', '').replaceAll('\x1a', '');
  const format = subtitleFormatOf(clean);
  if (!format && clean.trim()) return undefined;
  const lines = clean
    .split(clean.includes('\n') ? /\r{0,2}\n|[\r\u2028\u0085]/ : /[\r\u2028\u0085]/)
    .map((line) => line.trim());
  const [cues, problems]: [Cue[], string[]] = [[], []];
  const found: Findings = {
    skip: (line, reason) =>
      void problems.push(`the cue on line ${line + 1} is skipped, since ${reason}: ${lines[line].slice(0, 80)}`),
    add(line, start, end, runs) {
      if (start === undefined || end === undefined || !Number.isSafeInteger(end))
        found.skip(line, 'its times cannot be read');
      else if (end < start) found.skip(line, 'it ends before it starts');
      else if (plainText(runs).trim()) cues.push({ start, end, runs });
    },
  };
  if (format === 'ssa') readSsa(lines, found);
  else if (format === 'microdvd') readMicroDvd(lines, found, framerate);
  else readTimedBlocks(lines, found, format === 'vtt');
  return { cues: cues.sort((a, b) => a.start - b.start), problems };
}
