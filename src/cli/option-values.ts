import { InvalidArgumentError } from 'commander';

function refuse(expected: string): never {
  throw new InvalidArgumentError(`Write it as ${expected}.`);
}

/** Reads `90`, `1:30`, `0:01:30.5`, `90s` or `500ms` as nanoseconds. */
export function parseTime(text: string): number {
  const [, clock, unit] =
    /^((?:\d+:){0,2}(?:\d+\.?\d*|\.\d+))(ms|s|m|h)?$/.exec(text) ?? refuse('90, 1:30 or 0:01:30.5');
  const seconds = clock.split(':').reduce((sum, part) => 60 * sum + Number(part), 0);
  return Math.round(seconds * ({ ms: 1e6, m: 60e9, h: 3600e9 }[unit as 'ms'] ?? 1e9));
}

/** Reads `1280x720`, `1280`, `x720` or `720p`. */
export function parseSize(text: string): { width?: number | undefined; height?: number | undefined } {
  const [, width, height] = /^(\d*)(?:[x×:](\d*))?$/i.exec(text.replace(/^(\d+)p$/, 'x$1').replace('-1', '')) ?? [];
  if (!width && !height) refuse('1280x720, or give one side: 1280x, x720 or 720p');
  return { width: width ? Number(width) : undefined, height: height ? Number(height) : undefined };
}

/** Reads `128k`, `2.5M` or `128000` as bits per second. */
export function parseBitrate(text: string): number {
  const [, amount, unit] = /^(\d+\.?\d*)([km]?)$/i.exec(text) ?? refuse('128k or 2.5M');
  const bitrate = Math.round(Number(amount) * ({ k: 1e3, m: 1e6 }[unit.toLowerCase()] ?? 1));
  return bitrate >= 1000 ? bitrate : refuse(`${amount}k, since a bare number is in bits per second`);
}

/** Reads `25`, `29.97` or `30000/1001`. */
export function parseRate(text: string): number {
  const [, count, seconds = '1'] = /^(\d+\.?\d*)(?:\/(\d+))?$/.exec(text) ?? refuse('25, 29.97 or 30000/1001');
  return Number(count) / Number(seconds);
}

/** Reads a number from 1 to 100, or a word for one. */
export function parseQuality(text: string): number {
  return (
    { low: 40, medium: 70, high: 85, best: 100 }[text] ??
    (/^\d+$/.test(text) ? Number(text) : refuse('a number from 1 to 100, or low, medium, high or best'))
  );
}
