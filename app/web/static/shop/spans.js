// Stretches of time. Lists of them are in order, and do not overlap.

/** How many of `length` places pass a test that holds up to some place. @param {number} length @param {(index: number) => boolean} holds */
export function bisect(length, holds) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The parts of `spans` between two moments. @param {Span[]} spans @param {number} from @param {number} to */
export function within(spans, from, to) {
  /** @type {Span[]} */
  const parts = [];
  for (let i = bisect(spans.length, (j) => spans[j][1] <= from); i < spans.length && spans[i][0] < to; i++) {
    parts.push([Math.max(from, spans[i][0]), Math.min(to, spans[i][1])]);
  }
  return parts;
}

/** @param {Span[]} spans @param {Span[]} gaps */
export function without(spans, gaps) {
  /** @type {Span[]} */
  const parts = [];
  for (const [start, end] of spans) {
    let from = start;
    for (const gap of within(gaps, start, end)) {
      if (gap[0] > from) parts.push([from, gap[0]]);
      from = Math.max(from, gap[1]);
    }
    if (end > from) parts.push([from, end]);
  }
  return parts;
}

/** @param {Span[]} spans */
export const total = (spans) => spans.reduce((sum, [start, end]) => sum + end - start, 0);

/** When the value is 0. @param {Steps} steps @returns {Span[]} */
export const zeroSpans = (steps) =>
  steps.flatMap(([from, value], i) => (value ? [] : [/** @type {Span} */ ([from, steps[i + 1]?.[0] ?? Infinity])]));
