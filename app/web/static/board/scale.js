// Where a moment lies across the board, at any zoom, with the folded hours taken out.

import { bisect } from "../shop/spans.js";

export const NAMES_WIDTH = 132;
export const AXIS_HEIGHT = 40;

export class Scale {
  /** @type {Span[]} */
  folds = [];
  /** The time folded away before each fold. @type {number[]} */
  #lost = [0];
  /** The unfolded time at the left edge. */
  left = 0;
  /** For one unit of time. */
  pixels = 1;

  /** @param {Span[]} folds */
  fold(folds) {
    const first = this.time(NAMES_WIDTH);
    this.folds = folds;
    this.#lost = [0];
    for (const [start, end] of folds) this.#lost.push(this.#lost[this.#lost.length - 1] + end - start);
    this.left = this.#squeezed(first);
  }

  /** @param {number} time */
  #squeezed(time) {
    const passed = bisect(this.folds.length, (i) => this.folds[i][1] <= time);
    return Math.min(time, this.folds[passed]?.[0] ?? time) - this.#lost[passed];
  }

  /** @param {number} time */
  x(time) {
    return NAMES_WIDTH + (this.#squeezed(time) - this.left) * this.pixels;
  }

  /** @param {number} x */
  time(x) {
    const squeezed = this.left + (x - NAMES_WIDTH) / this.pixels;
    return squeezed + this.#lost[bisect(this.folds.length, (i) => this.folds[i][0] - this.#lost[i] <= squeezed)];
  }

  /** @param {number} from @param {number} to @param {number} width */
  show(from, to, width) {
    const span = this.#squeezed(to) - this.#squeezed(from) || 1;
    this.pixels = Math.max(40, width - NAMES_WIDTH) / (span * 1.06);
    this.left = this.#squeezed(from) - span * 0.02;
  }

  /** @param {number} distance In pixels. */
  pan(distance) {
    this.left += distance / this.pixels;
  }

  /** @param {number} factor @param {number} x What stays in its place. @param {Span} limits Of `pixels`. */
  zoom(factor, x, [least, most]) {
    this.pan(x - NAMES_WIDTH);
    this.pixels = Math.max(least, Math.min(most, this.pixels * factor));
    this.pan(NAMES_WIDTH - x);
  }
}
