import { MillraceError } from '../../core/index.ts';

const two = (value: number): string => String(value).padStart(2, '0');

const DATE_FIELDS: Readonly<Record<string, (date: Date) => string>> = {
  Y: (date) => String(date.getFullYear()),
  y: (date) => two(date.getFullYear() % 100),
  m: (date) => two(date.getMonth() + 1),
  d: (date) => two(date.getDate()),
  H: (date) => two(date.getHours()),
  M: (date) => two(date.getMinutes()),
  S: (date) => two(date.getSeconds()),
  F: (date) => ['Y', 'm', 'd'].map((field) => DATE_FIELDS[field](date)).join('-'),
  T: (date) => ['H', 'M', 'S'].map((field) => DATE_FIELDS[field](date)).join(':'),
  s: (date) => String(Math.floor(date.getTime() / 1000)),
};

const FIELD = /%(\.?\d{0,2})l{0,2}(.?)/g;

/** A path with a place for a number, as in `part%03d.mp4`, and perhaps for the local date and time, as in `%Y-%m-%d_%H%M%S.mp4`. */
export class NamePattern {
  /** Whether it has a field of the date other than `%d`. A bare `%d` is then the day of the month, and a number needs a width. */
  readonly hasDate: boolean;
  readonly hasNumber: boolean;
  readonly #text: string;

  constructor(text: string) {
    const fields = [...text.matchAll(FIELD)];
    this.#text = text;
    this.hasDate = fields.some(([, width, letter]) => !width && letter !== 'd' && letter in DATE_FIELDS);
    this.hasNumber = fields.some(([, width, letter]) => this.#isNumber(width, letter));
    const unknown = fields.find(
      ([whole, width, letter]) =>
        whole !== '%%' && !this.#isNumber(width, letter) && (width || !(letter in DATE_FIELDS)),
    );
    if (unknown) {
      throw new MillraceError('invalid-value', `"${unknown[0]}" in "${text}" is not a field`, {
        hint: 'use %05d for the number, %Y %m %d %H %M %S for the time, and %% for a percent sign',
      });
    }
  }

  format(number: number, date: Date = new Date()): string {
    return this.#text.replace(FIELD, (whole, width: string, letter: string) => {
      if (whole === '%%') return '%';
      if (!this.#isNumber(width, letter)) return DATE_FIELDS[letter](date);
      return String(number).padStart(Number(width.replace('.', '')), /^[0.]/.test(width) ? '0' : ' ');
    });
  }

  #isNumber(width: string, letter: string): boolean {
    return letter === 'i' || letter === 'u' || (letter === 'd' && (width !== '' || !this.hasDate));
  }
}
