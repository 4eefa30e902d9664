import { MillraceError } from '../errors.ts';

const greatestCommonDivisor = (a: number, b: number): number => (b === 0 ? a : greatestCommonDivisor(b, a % b));

/** A ratio of two integers in lowest terms, such as a frame rate. It converts to a number in arithmetic. */
export class Fraction {
  readonly numerator: number;
  readonly denominator: number;

  constructor(numerator: number, denominator = 1) {
    if (!Number.isInteger(numerator) || !Number.isInteger(denominator) || denominator === 0) {
      throw new MillraceError('invalid-value', `${numerator}/${denominator} is not a fraction`);
    }
    const divisor = greatestCommonDivisor(Math.abs(numerator), Math.abs(denominator)) * Math.sign(denominator);
    this.numerator = numerator / divisor || 0;
    this.denominator = denominator / divisor;
  }

  /** The simplest fraction within a millionth of `value`, found by continued fractions. */
  static near(value: number): Fraction {
    let [previous, current] = [
      [0, 1],
      [1, 0],
    ];
    for (let rest = value; ; rest = 1 / (rest - Math.floor(rest))) {
      const term = Math.floor(rest);
      [previous, current] = [current, [term * current[0] + previous[0], term * current[1] + previous[1]]];
      if (!(Math.abs(current[0] / current[1] - value) > Math.abs(value) * 1e-6)) break;
    }
    return new Fraction(current[0], current[1]);
  }

  times(other: Fraction): Fraction {
    return new Fraction(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  dividedBy(other: Fraction): Fraction {
    return new Fraction(this.numerator * other.denominator, this.denominator * other.numerator);
  }

  equals(other: Fraction): boolean {
    return this.numerator === other.numerator && this.denominator === other.denominator;
  }

  valueOf(): number {
    return this.numerator / this.denominator;
  }

  toString(): string {
    return `${this.numerator}/${this.denominator}`;
  }
}
