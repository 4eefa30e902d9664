const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const SHORTHANDS: Readonly<Record<string, string>> = {
  F: '%Y-%m-%d',
  T: '%H:%M:%S',
  X: '%H:%M:%S',
  R: '%H:%M',
  r: '%I:%M:%S %p',
  D: '%m/%d/%y',
  x: '%m/%d/%y',
  c: '%a %b %e %T %Y',
  h: '%b',
};

/** Prints a date by the codes of C's `strftime`, in English, and in local time unless `isUtc`. `%f` is microseconds. */
export function printDate(format: string, date: Date, isUtc = false): string {
  const east = isUtc ? 0 : -date.getTimezoneOffset();
  const wall = new Date(date.getTime() + east * 60_000);
  const [year, month, day, hour, weekday] = [
    wall.getUTCFullYear(),
    wall.getUTCMonth(),
    wall.getUTCDate(),
    wall.getUTCHours(),
    wall.getUTCDay(),
  ];
  const numbers: Record<string, [value: number, width: number, filler?: string]> = {
    Y: [year, 1],
    y: [year % 100, 2],
    C: [Math.floor(year / 100), 2],
    m: [month + 1, 2],
    d: [day, 2],
    e: [day, 2, ' '],
    H: [hour, 2],
    k: [hour, 2, ' '],
    I: [hour % 12 || 12, 2],
    l: [hour % 12 || 12, 2, ' '],
    M: [wall.getUTCMinutes(), 2],
    S: [wall.getUTCSeconds(), 2],
    f: [1000 * wall.getUTCMilliseconds(), 6],
    j: [Math.floor((wall.getTime() - Date.UTC(year, 0)) / 86_400_000) + 1, 3],
    u: [weekday || 7, 1],
    w: [weekday, 1],
    s: [Math.floor(date.getTime() / 1000), 1],
  };
  const words: Record<string, string> = {
    A: DAYS[weekday],
    a: DAYS[weekday]?.slice(0, 3),
    B: MONTHS[month],
    b: MONTHS[month]?.slice(0, 3),
    p: hour < 12 ? 'AM' : 'PM',
    P: hour < 12 ? 'am' : 'pm',
    n: '\n',
    t: '\t',
    '%': '%',
    z: (east < 0 ? '-' : '+') + String(100 * Math.floor(Math.abs(east) / 60) + (Math.abs(east) % 60)).padStart(4, '0'),
  };
  const zone = (): string =>
    isUtc ? 'UTC' : (date.toLocaleTimeString('en', { timeZoneName: 'short' }).split(' ').at(-1) ?? '');
  return format.replace(/%(-?)([a-z%])/gi, (whole, isBare: string, code: string) => {
    if (SHORTHANDS[code]) return printDate(SHORTHANDS[code], date, isUtc);
    if (!numbers[code]) return code === 'Z' ? zone() : (words[code] ?? whole);
    const [value, width, filler = '0'] = numbers[code];
    return String(value).padStart(isBare ? 0 : width, filler);
  });
}
