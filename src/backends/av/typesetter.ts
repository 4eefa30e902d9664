import { MillraceError } from '../../core/index.ts';
import { plainText, type TextRun } from '../../media/text/markup.ts';
import type { Lettering, Typesetting } from '../text.ts';
import { av, check, type NativeFilterContext, type NativeFilterGraph } from './library.ts';
import { packagedFamily, USUAL_FAMILY, withFonts } from './packaged-fonts.ts';

/** libass sizes a font by the height of a line, which in DejaVu is this many ems. */
const LINE_HEIGHT = 1.164;
const MOST_LETTERS = 8192;
/** A space of no width, at which a line may break. */
const lineBreak = (stretch: number): string => `{\\fscx0} {\\fscx${100 * stretch}}`;

/** Writes text so that libass draws all of it, and obeys none of it. A word joiner after a backslash keeps it from starting a code. */
function eventText(runs: readonly TextRun[], { wrap, size, width, stretch, isBold, isItalic }: Typesetting): string {
  const escaped = (text: string): string => text.replaceAll('\\', '\\\u2060').replace(/[{}]/g, '\\$&');
  const breakable = (word: string): string => {
    const isWide = /[\u2e80-\ud7af]/.test(word) || word.length * size * stretch * 0.65 > width;
    if (wrap !== 'char' && !(wrap === 'wordchar' && isWide)) return escaped(word);
    return Array.from(new Intl.Segmenter().segment(word), ({ segment }) => escaped(segment)).join(lineBreak(stretch));
  };
  let room = MOST_LETTERS;
  const parts = runs.map(({ text, style }) => {
    const shown = text
      .slice(0, Math.max(0, room))
      .replace(/\r\n?/g, '\n')
      .replace(/[^\P{Cc}\n]/gu, ' ');
    room -= text.length;
    const codes = `{\\b${Number(isBold || style.includes('b'))}\\i${Number(isItalic || style.includes('i'))}\\u${Number(style.includes('u'))}}`;
    return codes + shown.replace(/[^ \n]+/g, breakable).replaceAll('\n', '\\N');
  });
  return parts.join('');
}

/** A script that shows the box of the lines at second 0, and at second 1 white letters with a green outline. */
function scriptOf(
  text: string,
  setting: Typesetting,
  family: string,
  [width, height]: number[],
  margin: number,
): string {
  const align = { left: 7, center: 8, right: 9 }[setting.align];
  const style = (name: string, border: number, outline: number): string =>
    `Style: ${name},${family},${setting.size * LINE_HEIGHT},&H00FFFFFF,&H0000FF00,${100 * setting.stretch},100,${border},${outline},0,${align},${margin},${margin},${margin},-1`;
  return [
    '[Script Info]',
    'ScriptType: v4.00+',
    `PlayResX: ${width}\nPlayResY: ${height}\nWrapStyle: ${setting.wrap === 'none' ? 2 : 1}`,
    'ScaledBorderAndShadow: yes\nKerning: yes\nYCbCr Matrix: None',
    '[V4+ Styles]',
    'Format: Name,Fontname,Fontsize,PrimaryColour,OutlineColour,ScaleX,ScaleY,BorderStyle,Outline,Shadow,Alignment,MarginL,MarginR,MarginV,Encoding',
    style('Box', 3, 0.1),
    style('Text', 1, setting.outline),
    '[Events]',
    'Format: Layer,Start,End,Style,Name,MarginL,MarginR,MarginV,Effect,Text',
    `Dialogue: 0,0:00:00.00,0:00:00.50,Box,,0,0,0,,{\\1a&HFF&}${text}`,
    `Dialogue: 0,0:00:01.00,0:00:01.50,Text,,0,0,0,,${text}\n`,
  ].join('\n');
}

/** Options are set one by one, so that none passes through the syntax of graphs. */
function addFilter(
  graph: NativeFilterGraph,
  name: string,
  options: Record<string, string>,
  before?: NativeFilterContext,
): NativeFilterContext {
  const kind = av.Filter.getByName(name);
  const filter = kind && graph.allocFilter(kind, name);
  if (!filter)
    throw new MillraceError('missing-plugin', `this build of FFmpeg has no ${name} filter, which drawing text needs`);
  const dictionary = new av.Dictionary();
  for (const [key, value] of Object.entries(options))
    dictionary.set(key, value, 0 as Parameters<typeof dictionary.set>[2]);
  const result = filter.init(Object.keys(options).length > 0 ? dictionary : null);
  dictionary.free();
  check(result, 'failed', 'cannot draw text');
  if (before) check(before.link(0, filter, 0), 'failed', 'cannot draw text');
  return filter;
}

/** The columns and rows between which a plane is more than half lit. */
function boundsOf(plane: Uint8Array, stride: number, width: number, height: number): number[] | undefined {
  let [left, right, top, bottom] = [width, 0, -1, 0];
  for (let y = 0; y < height; y++) {
    let [first, last] = [0, width];
    while (first < width && plane[y * stride + first] < 128) first++;
    if (first === width) continue;
    while (plane[y * stride + last - 1] < 128) last--;
    [left, right, top, bottom] = [Math.min(left, first), Math.max(right, last), top < 0 ? y : top, y + 1];
  }
  // libass draws a box one pixel larger than its lines on each side.
  return top < 0 || right - left < 3 ? undefined : [left + 1, right - 1, top + 1, bottom - 1];
}

async function render(runs: readonly TextRun[], setting: Typesetting, family: string): Promise<Lettering | undefined> {
  const { size, stretch } = setting;
  const margin = Math.ceil(setting.outline + size / 4);
  const lines = plainText(runs).split('\n');
  const longest = lines.reduce((most, line) => Math.max(most, line.length), 1) * 2 * size * stretch;
  const room = Math.ceil(Math.min(longest, setting.wrap === 'none' ? Math.max(4096, setting.width) : setting.width));
  const rows = lines.length * (setting.wrap === 'none' ? 1 : Math.ceil(longest / room));
  const canvas = [room, Math.ceil(Math.min(setting.height, rows * size * 1.5))].map((side) => side + 2 * margin);
  const script = scriptOf(eventText(runs, setting), setting, family, canvas, margin);
  const graph = new av.FilterGraph();
  const frame = new av.Frame();
  graph.alloc();
  graph.nbThreads = 1;
  frame.alloc();
  try {
    const black = addFilter(graph, 'color', { size: canvas.join('x'), rate: '1' });
    const filename = `data:text/plain;base64,${Buffer.from(script).toString('base64')}`;
    const planar = addFilter(graph, 'format', { pix_fmts: 'gbrp' }, black);
    const styles = runs.map(({ style }) => style + (setting.isBold ? 'b' : '') + (setting.isItalic ? 'i' : ''));
    const drawn = withFonts(family, styles, (fontsdir) =>
      addFilter(graph, 'subtitles', { filename, fontsdir }, planar),
    );
    const sink = addFilter(graph, 'buffersink', {}, drawn);
    check(graph.configSync(), 'failed', 'cannot draw text');
    const next = async (): Promise<Uint8Array[]> => {
      frame.unref();
      check(await sink.buffersinkGetFrame(frame), 'failed', 'cannot draw text');
      return frame.data ?? [];
    };
    const bounds = boundsOf((await next())[0], frame.linesize[0], frame.width, frame.height);
    if (!bounds) return undefined;
    const [left, right, top, bottom] = bounds;
    const [width, height] = [right - left + 2 * margin, bottom - top + 2 * margin];
    const [green, , red] = await next();
    const [stride, columns, lastRow] = [frame.linesize[0], frame.width, frame.height];
    const [from, to] = [Math.max(0, left - margin), Math.min(columns, right + margin)];
    const crop = (plane: Uint8Array): Uint8Array => {
      const mask = new Uint8Array(width * height);
      for (let y = Math.max(0, top - margin); y < Math.min(lastRow, bottom + margin); y++)
        mask.set(plane.subarray(y * stride + from, y * stride + to), (y - top + margin) * width + from - left + margin);
      return mask;
    };
    return { width, height, margin, fill: crop(red), outline: crop(green) };
  } finally {
    frame.free();
    graph.free();
  }
}

/** Draws text with libass. A family that the system lacks, when it has no other to offer, gives way to the packaged one. */
export async function draw(runs: readonly TextRun[], setting: Typesetting): Promise<Lettering | undefined> {
  const packaged = packagedFamily(setting.family);
  const lettering = await render(runs, setting, packaged ?? setting.family.replace(/[\p{Cc},]/gu, ' '));
  return packaged || lettering?.fill.some(Boolean) ? lettering : render(runs, setting, USUAL_FAMILY);
}
