"use strict";

/** A fraction of integers of any size. */
class Exact {
  constructor(above, below = 1n) {
    let [a, b] = [above < 0n ? -above : above, below];
    while (b) [a, b] = [b, a % b];
    this.above = above / a;
    this.below = below / a;
  }

  static parse(text) {
    return text === null ? null : new Exact(...text.split("/").map(BigInt));
  }

  plus(other) {
    return new Exact(this.above * other.below + other.above * this.below, this.below * other.below);
  }

  minus(other) {
    return new Exact(this.above * other.below - other.above * this.below, this.below * other.below);
  }

  times(other) {
    return new Exact(this.above * other.above, this.below * other.below);
  }

  /** Below, at or above 0 as this is less than, equal to or greater than the other. */
  compare(other) {
    const [left, right] = [this.above * other.below, other.above * this.below];
    return left < right ? -1 : left > right ? 1 : 0;
  }

  toString() {
    return this.below === 1n ? `${this.above}` : `${this.above}/${this.below}`;
  }

  /** A value of 0 or more in a unit, marked with ≈ if it needs more than twelve digits. */
  show([symbol, size]) {
    const unit = Exact.parse(size);
    const [above, below] = [this.above * unit.below, this.below * unit.above];
    let places = 0;
    let scaled = above;
    for (; scaled % below && scaled / below < 10n ** 11n; places++) scaled *= 10n;
    const digits = `${(2n * scaled + below) / (2n * below)}`.padStart(places + 1, "0");
    const point = digits.length - places;
    const number = `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
    return `${scaled % below ? "≈" : ""}${number} ${symbol}`.trim();
  }
}

const ZERO = new Exact(0n);
