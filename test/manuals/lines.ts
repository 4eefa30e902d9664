// Finds the example lines in GStreamer's manuals. Both are kept as the text of a diff.
import { readdirSync, readFileSync } from 'node:fs';
import { joinArguments } from '../../src/launch/index.ts';

const REFERENCE = '../shared/reference';

function read(prefix) {
  const name = readdirSync(REFERENCE).find((name) => name.startsWith(prefix));
  return readFileSync(`${REFERENCE}/${name}`, 'utf8');
}

const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found);

/** The description that the command gets once a shell has read the line. */
const typed = (line) =>
  joinArguments(
    matches(line, /((?:'[^']*'|\S)+)/g)
      .map((word) => word.replaceAll("'", ''))
      .filter((word) => word !== '-v'),
  );

/** The launch manual is Markdown, with the lines of two versions mixed: inline code in one, and fences in the other. */
export function launchManualLines() {
  const text = read('009_').replace(/^\|*\n/gm, '');
  const code = [
    ...matches(text, /```\ngst-launch-1\.0 ([^`]+)/g),
    ...matches(text, /`gst-launch-1\.0 ([^`]+)`(?!`)/g),
  ].filter((line) => /[!=]/.test(line));
  const withoutMarkup = (line) => line.replaceAll('\\', '').replace(/[<[](\w+:\/\/[^>\]]*)[>\]]/g, '$1');
  return [
    ...new Set(code.flatMap((line) => line.split('gst-launch-1.0')).map((line) => typed(withoutMarkup(line).trim()))),
  ];
}

/** The application manual has commands in its prose, and descriptions in its C. */
export function applicationManualLines() {
  const text = read('005_')
    .replace(/\\?\s*\n-\s*/g, ' ')
    .replace(/\s+/g, ' ');
  const element = String.raw`[a-z][\w/,=-]*(?: [\w-]+=\S+)*`;
  const command = new RegExp(String.raw`gst-launch(?:-1\.0)? (${element}(?:(?: !)+ ${element}| \w+\.\w*(?= !))*)`, 'g');
  const commands = matches(text, command)
    .filter((line) => /[!=]/.test(line))
    // One line has its link twice, where it wraps. GStreamer refuses that too.
    .map((line) => typed(line.replace(/[.,]$/, '').replace('! !', '!')));
  const inC = text.replace(/#define CAPS "([^"]*)"(.*?)" CAPS "/g, '$2$1').replaceAll('" "', '');
  const descriptions = matches(inC, /(?:gst_parse_launch\w*|g_strdup_printf) \("((?:\\"|[^"])*)"/g)
    .filter((line) => line.includes(' ! '))
    .map((line) => line.replaceAll('\\"', '"').replace('%s', 'file:///videofile'));
  return [...new Set([...commands, ...descriptions])];
}
