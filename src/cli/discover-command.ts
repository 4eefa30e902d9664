import { formatTime, redact } from '../core/index.ts';
import { type DiscoveredStream, type Discovery, discover, findType } from '../recipes/discover.ts';
import { describeTags, describeToc } from './message-text.ts';
import { print, printProblem } from './terminal.ts';

function describeStream(stream: DiscoveredStream, index: number): string {
  const { type, codec, width, height, framerate, rotation, sampleRate, channels, bitrate, language, isDecodable } =
    stream;
  const facts = [
    codec,
    width && `${width}x${height}`,
    framerate && `${Number(framerate.toFixed(3))} fps`,
    rotation && `rotated ${rotation}°`,
    sampleRate && `${sampleRate} Hz`,
    channels && (['mono', 'stereo'][channels - 1] ?? `${channels} channels`),
    bitrate && `${Math.round(bitrate / 1000)} kbit/s`,
    language && `language ${language}`,
    !isDecodable && 'cannot be decoded here',
  ];
  return `  ${index} ${type}: ${facts.filter(Boolean).join(', ')}`;
}

function describe(input: string, { format, duration, seekable, streams, tags, chapters }: Discovery): string[] {
  return [
    `${redact(input)}: ${format}, ${duration === undefined ? 'unknown length' : formatTime(duration, 3)}${seekable ? '' : ', not seekable'}`,
    ...streams.map(describeStream),
    ...(tags.size > 0 ? ['  Tags:', ...describeTags(tags, '  ')] : []),
    ...(chapters.length > 0 ? ['  Chapters:', ...describeToc(chapters, '    ')] : []),
  ];
}

/** Reports on each input. One that fails does not stop the others. Gives the exit status. */
async function eachInput(inputs: string[], report: (input: string) => Promise<string>): Promise<number> {
  let status = 0;
  for (const input of inputs) {
    try {
      print(await report(input));
    } catch (error) {
      printProblem('error', error);
      status = 1;
    }
  }
  return status;
}

/** Describes files, for people or as one line of JSON each. */
export const runDiscover = (inputs: string[], { json }: { json?: boolean }): Promise<number> =>
  eachInput(inputs, async (input) => {
    const found = await discover(input);
    const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return json ? JSON.stringify(found).replace(/\p{Cc}/gu, escaped) : describe(input, found).join('\n');
  });

/** Prints the type of each file. */
export const runTypefind = (inputs: string[]): Promise<number> =>
  eachInput(inputs, async (input) => `${redact(input)} - ${await findType(input)}`);
