// All the arithmetic that the browser does itself, to answer the reader's hand at once.

/** @import {Box, Position} from "./numbers.js" */

/** @param {number[]} values */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** @type {(a: Position, b: Position) => number} */
export const squared = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2;

/** @type {(from: number, to: number, share: number) => number} */
export const lerp = (from, to, share) => from + (to - from) * share;

/** @type {(from: number[], to: number[], share: number) => number[]} */
export const between = (from, to, share) => from.map((value, at) => lerp(value, to[at], share));

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @type {<Item>(items: Item[], indices: number[]) => Item[]} */
export const pick = (items, indices) => indices.map((at) => items[at]);

/** @param {Position[]} positions */
export function meanOf(positions) {
  return [0, 1].map((axis) => sum(positions.map((each) => each[axis])) / positions.length);
}

/** @type {(positions: Position[], margin: number) => Box} */
export function boxAround(positions, margin) {
  return [0, 1].flatMap((axis) => {
    const values = positions.map((each) => each[axis]);
    return [Math.min(...values) - margin, Math.max(...values) + margin];
  });
}

/** @type {(position: Position, others: Position[]) => number} */
export function nearest(position, others) {
  const costs = others.map((other) => squared(position, other));
  return costs.indexOf(Math.min(...costs));
}

/**
 * Each point's center, and the k-means cost once the most expensive `m` units of weight are left
 * out. `outliers` are the points that are left out whole.
 * @param {Position[]} xy
 * @param {Position[]} centers
 */
export function serve(xy, centers, m = 0, weights = xy.map(() => 1)) {
  const owners = xy.map((position) => nearest(position, centers));
  const costs = xy.map((position, at) => squared(position, centers[owners[at]]));
  const order = [...xy.keys()];
  if (m) order.sort((a, b) => costs[b] - costs[a]);
  const outliers = [];
  let room = m;
  let cost = 0;
  for (const at of order) {
    const lost = Math.min(room, weights[at]);
    room -= lost;
    cost += (weights[at] - lost) * costs[at];
    if (lost === weights[at]) outliers.push(at);
  }
  return { owners, outliers, cost };
}

const LEAST_GAIN = 1e-9; // of the cost, so that rounding errors cannot make swaps go in circles

/**
 * Plain weighted k-means by single-swap local search: each center in turn moves to the site that
 * is best for it, until none can. Centers are indices into `sites`.
 * @param {Position[]} xy
 * @param {number[]} weights
 * @param {Position[]} sites
 * @param {number[]} start
 */
export function localSearch(xy, weights, sites, start) {
  const centers = [...start];
  const [xs, ys] = [0, 1].map((axis) => Float64Array.from(xy, (position) => position[axis]));
  let cost = serve(xy, pick(sites, centers), 0, weights).cost;
  for (let slot = 0, unmoved = 0; unmoved < centers.length; slot = (slot + 1) % centers.length) {
    const others = pick(sites, centers).filter((_, at) => at !== slot);
    const limits = Float64Array.from(xy, (own) => squared(own, others[nearest(own, others)]));
    unmoved += 1;
    sites.forEach(([x, y], site) => {
      let total = 0;
      for (let at = 0; at < xs.length && total < cost; at++) {
        const across = xs[at] - x;
        const up = ys[at] - y;
        total += weights[at] * Math.min(limits[at], across * across + up * up);
      }
      if (total < cost * (1 - LEAST_GAIN)) [centers[slot], cost, unmoved] = [site, total, 1];
    });
  }
  return { centers, cost };
}

/**
 * How many subsets of `size` items have at most `m`.
 * @type {(size: number, m: number) => bigint}
 */
export function countSubsets(size, m) {
  let [total, binomial] = [1n, 1n];
  for (let taken = 1; taken <= m; taken++) {
    binomial = (binomial * BigInt(size - taken + 1)) / BigInt(taken);
    total += binomial;
  }
  return total;
}

/**
 * The Lagrangian lower bound for one center on a point and one outlier, where all points have the
 * same multiplier. `savings` says how much less than their multipliers they pay with each center.
 * @param {Position[]} xy
 * @param {number} multiplier
 */
export function lowerBound(xy, multiplier) {
  const savings = xy.map((site) =>
    sum(xy.map((position) => Math.max(0, multiplier - squared(position, site)))),
  );
  return { savings, bound: (xy.length - 1) * multiplier - Math.max(...savings) };
}
