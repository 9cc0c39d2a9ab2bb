// The story's one data set, as the screens draw it.
//
// The far outliers lie several picture widths away. They are drawn just beside the clusters, past a
// broken line. Only drawing uses those "shown" positions; costs always come from the true ones.

import { between, boxAround, lerp, meanOf, nearest, pick, serve, squared } from "./costs.js";
import { TURN } from "./pen.js";

/** @import {Coreset, Landing, Opening, Position, Ring} from "./numbers.js" */
/** @import {Pen} from "./pen.js" */

/** The app's colors for clusters, less the one that marks outliers. The fourth is the far group's. */
export const HUES = [
  ...["#1f7fc4", "#e69f00", "#009e73", "#cc79a7"],
  ...["#56b4e9", "#8a6fd1", "#999933", "#44aa99"],
];
const FAR_HUE = HUES[3];
const NEAR_HUES = HUES.filter((hue) => hue !== FAR_HUE);
export const DOT = 3; // pixels of radius for a point
export const FAR_DOT = 5; // larger, or the few far points would be missed
const FAR_GAP = 2.9; // between the clusters' right edge and where the far group is shown
const RAYS = 96; // corners of a ring's outline

/**
 * A coreset point's area is its weight.
 * @param {number} weight
 */
export const radiusOf = (weight) => 1.2 * DOT * Math.sqrt(weight);

/**
 * The coreset's distinct points with their total weights, heaviest first so that none is hidden.
 * @type {(points: number[], weights: number[]) => [number, number][]}
 */
export function mergeDraws(points, weights) {
  const totals = new Map();
  for (const [at, point] of points.entries()) {
    totals.set(point, weights[at] + (totals.get(point) ?? 0));
  }
  return [...totals].sort((a, b) => b[1] - a[1]);
}

export class SceneMap {
  /**
   * @param {Opening} opening
   * @param {number} spread How much the far group is enlarged, to tell its points apart.
   */
  constructor(opening, spread = 1) {
    this.opening = opening;
    this.xy = opening.xy;
    this.spread = spread;
    this.far = [...this.xy.keys()].filter((point) => opening.planted[point] < 0);
    const clusters = this.xy.filter((_, point) => opening.planted[point] >= 0);
    this.middle = meanOf(clusters);
    this.clustersBox = boxAround(clusters, 0);
    this.farMiddle = meanOf(pick(this.xy, this.far));
    this.farShown = this.towardFar(FAR_GAP);
    const reaches = pick(this.xy, this.far).map((each) => squared(each, this.farMiddle));
    this.farReach = spread * Math.sqrt(Math.max(...reaches)) + 0.35;
    this.shown = this.xy.map((position) => this.show(position));
    this.box = boxAround(this.shown, 0.6);
    this.box[1] = this.farShown[0] + this.farReach + 0.1;
  }

  /**
   * The position on the way to the far group that lies `gap` to the right of the clusters.
   * @param {number} gap
   */
  towardFar(gap) {
    const [from, to] = [this.middle[0], this.farMiddle[0]];
    return between(this.middle, this.farMiddle, (this.clustersBox[1] + gap - from) / (to - from));
  }

  /** @param {Position} position */
  isFar(position) {
    return nearest(position, [this.middle, this.farMiddle]) === 1;
  }

  /**
   * Where a true position is drawn.
   * @param {Position} position
   */
  show(position) {
    if (!this.isFar(position)) return position;
    return position.map(
      (value, axis) => this.farShown[axis] + this.spread * (value - this.farMiddle[axis]),
    );
  }

  /**
   * All points, with the far group moved to lie around `middle`.
   * @param {Position} middle
   */
  withFarAt([x, y]) {
    const [across, up] = [x - this.farMiddle[0], y - this.farMiddle[1]];
    return this.xy.map((own, point) =>
      this.far.includes(point) ? [own[0] + across, own[1] + up] : own,
    );
  }

  /**
   * A center has the color of the cluster that it stands in, unless an earlier center has taken it.
   * @param {Position[]} centers
   */
  huesOf(centers) {
    /** @type {string[]} */
    const hues = [];
    for (const center of centers) {
      const own = HUES[this.opening.planted[nearest(center, this.xy)]] ?? FAR_HUE;
      hues.push([own, ...NEAR_HUES].find((hue) => !hues.includes(hue)) ?? own);
    }
    return hues;
  }

  /**
   * The broken line out to the far group, and its note.
   * @type {(pen: Pen, note: string, middle?: Position) => void}
   */
  drawBreak(pen, note, middle = this.farShown) {
    const length = Math.sqrt(squared(middle, this.middle));
    /** @param {number} distance */
    const before = (distance) => between(middle, this.middle, (this.farReach + distance) / length);
    const paint = { stroke: pen.color("muted"), width: 1.5 };
    pen.line([before(1.2), before(0.15)], { ...paint, dash: [1, 5] });
    for (const [x, y] of [before(0.78), before(0.58)]) {
      pen.line(
        [-1, 1].map((side) => [x + 0.05 * side, y + 0.25 * side]),
        paint,
      );
    }
    pen.label([middle[0], middle[1] - this.farReach], note, "below");
  }

  /** @type {(pen: Pen, colorOf: (point: number) => string, shown?: Position[]) => void} */
  drawPoints(pen, colorOf, shown = this.shown) {
    shown.forEach((position, point) => {
      const radius = this.far.includes(point) ? FAR_DOT : DOT;
      pen.dot(position, radius, { fill: colorOf(point), alpha: 0.85 });
    });
  }

  /**
   * Clusters around these true positions, with a line from each point to its center.
   * @param {Pen} pen
   * @param {Position[]} centers
   * @param {object} [options]
   * @param {number[]} [options.outliers] The points to cross out; by default the m farthest.
   * @param {string[]} [options.hues]
   * @param {Position[]} [options.xy] The true positions, if the points have been moved.
   * @param {Position[]} [options.shown]
   * @param {Position[]} [options.shownCenters]
   */
  drawAnswer(pen, centers, options = {}) {
    const { xy = this.xy, shown = this.shown, hues = this.huesOf(centers) } = options;
    const { shownCenters = centers.map((center) => this.show(center)) } = options;
    const served = serve(xy, centers, this.opening.m);
    const { owners } = served;
    const { outliers = served.outliers } = options;
    shown.forEach((position, point) => {
      if (outliers.includes(point)) return;
      const owner = owners[point];
      pen.line([position, shownCenters[owner]], { stroke: hues[owner], alpha: 0.12 });
    });
    this.drawPoints(pen, (point) => (outliers.includes(point) ? "" : hues[owners[point]]), shown);
    for (const [at, center] of shownCenters.entries()) {
      pen.center(center, hues[at] === FAR_HUE ? pen.color("paper") : hues[at]);
    }
    // A center among the few far points is hollow, so that the point under it can be counted.
    for (const point of this.far.filter((own) => !outliers.includes(own))) {
      pen.dot(shown[point], FAR_DOT, { fill: hues[owners[point]] });
    }
    for (const point of outliers) pen.cross(shown[point]);
  }

  /**
   * The coreset without `subset`, in the colors of these centers.
   * @type {(pen: Pen, coreset: Coreset, subset: number[], centers: Position[]) => void}
   */
  drawTry(pen, { points, weights }, subset, centers) {
    const hues = this.huesOf(centers);
    const marks = mergeDraws(points, weights);
    for (const [point, weight] of marks) {
      const hue = hues[nearest(this.xy[point], centers)];
      const fill = subset.includes(point) ? pen.color("faint") : hue;
      drawCoresetPoint(pen, this.shown[point], weight, fill);
    }
    for (const [at, center] of centers.entries()) pen.center(this.show(center), hues[at]);
    for (const [point, weight] of marks) {
      // The far points are the ones to pick, so they stand out, even from under a center.
      if (this.far.includes(point) && !subset.includes(point)) {
        const paint = {
          fill: hues[nearest(this.xy[point], centers)],
          stroke: pen.color("ink"),
          width: 1.5,
        };
        pen.dot(this.shown[point], radiusOf(weight), paint);
      }
      if (subset.includes(point)) drawInSubset(pen, this.shown[point], weight);
    }
  }
}

/** @type {(pen: Pen, position: Position, weight: number, fill: string, alpha?: number) => void} */
export function drawCoresetPoint(pen, position, weight, fill, alpha = 0.8) {
  pen.dot(position, radiusOf(weight), { fill, stroke: pen.color("paper"), alpha });
}

/** @type {(pen: Pen, position: Position, weight: number) => void} */
export function drawInSubset(pen, position, weight) {
  pen.square(position, Math.max(radiusOf(weight) + 4, 12));
}

/**
 * Points that have slid a `share` of the way onto their coreset points. The coreset points on which
 * outliers land are circled, with the paths of all that land there. At the end, T is marked.
 * @type {(pen: Pen, landing: Landing, shown: Position[], share: number) => void}
 */
export function drawLanding(pen, { targets, outliers, subset }, shown, share) {
  const marks = mergeDraws(
    targets,
    targets.map(() => 1),
  );
  const hit = pick(targets, outliers);
  const now = shown.map((position, point) => between(position, shown[targets[point]], share));
  const [muted, coreset] = [pen.color("muted"), pen.color("coreset")];
  for (const [point, position] of now.entries()) {
    if (hit.includes(targets[point])) continue;
    pen.line([position, shown[targets[point]]], { stroke: pen.color("faint"), alpha: 0.6 });
    pen.dot(position, DOT, { fill: muted, alpha: 0.45 * (1 - share ** 4) });
  }
  for (const [point, weight] of marks) {
    const alpha = hit.includes(point) ? 0.8 : lerp(0.9, 0.45, share);
    drawCoresetPoint(pen, shown[point], lerp(1, weight, share ** 3), coreset, alpha);
  }
  for (const [point, target] of targets.entries()) {
    if (!hit.includes(target) || point === target) continue;
    const stroke = outliers.includes(point) ? pen.color("ink") : muted;
    pen.line([shown[point], shown[target]], { stroke, width: 1.5 * pen.size });
    pen.dot(shown[point], DOT + 1, { fill: pen.color("paper"), stroke, width: 1.5 });
    if (!outliers.includes(point)) pen.dot(now[point], DOT + 1, { fill: stroke });
  }
  for (const [point, weight] of marks.filter(([point]) => hit.includes(point))) {
    const radius = Math.max(radiusOf(weight) + 2, 10);
    const isInSubset = share === 1 && subset.includes(point);
    const stroke = isInSubset ? "" : coreset;
    pen.dot(shown[point], radius, { fill: pen.color("paper"), stroke, width: 3 * pen.size });
    if (isInSubset) pen.square(shown[point], radius + 2);
  }
  for (const point of outliers) pen.cross(now[point], 4.5);
}

/** The baseline, its rings and the coreset, on the map. */
export class RingMap {
  /**
   * @param {SceneMap} map
   * @param {Coreset} coreset
   */
  constructor(map, coreset) {
    this.map = map;
    this.coreset = coreset;
    this.centers = pick(map.shown, coreset.baseline);
    this.hues = map.huesOf(pick(map.xy, coreset.baseline));
    const outlines = coreset.rings.map((ring) => this.outline(ring.center, this.outerRadius(ring)));
    this.box = boxAround(outlines.flat(), 0.1);
  }

  /** @param {Ring} ring */
  outerRadius({ level }) {
    return this.coreset.radius * 2 ** level;
  }

  /**
   * A circle around a baseline center, cut back to where that center is the nearest.
   * @type {(center: number, radius: number) => Position[]}
   */
  outline(center, radius) {
    const [x, y] = this.centers[center];
    const { baseline } = this.coreset;
    const own = this.map.xy[baseline[center]];
    return Array.from({ length: RAYS + 1 }, (_, ray) => {
      const [across, up] = [Math.cos((TURN * ray) / RAYS), Math.sin((TURN * ray) / RAYS)];
      const borders = pick(this.map.xy, baseline).map((other) => {
        const toward = across * (other[0] - own[0]) + up * (other[1] - own[1]);
        return toward > 0 ? squared(other, own) / (2 * toward) : Infinity;
      });
      const reach = Math.min(radius, ...borders);
      return [x + reach * across, y + reach * up];
    });
  }

  /** @type {(pen: Pen, ring: Ring, growth?: number) => void} */
  drawRing(pen, ring, growth = 1) {
    const radius = growth * this.outerRadius(ring);
    const outer = this.outline(ring.center, radius);
    const inner = ring.level ? this.outline(ring.center, radius / 2) : [];
    const hue = this.hues[ring.center];
    pen.line([...outer, ...inner], { fill: hue, alpha: 0.3 / (1 + ring.level) });
    pen.line(outer, { stroke: hue, alpha: 0.6 });
  }

  /**
   * Only these rings in color, over the faded points of all the others.
   * @type {(pen: Pen, rings: Ring[], growth?: number) => void}
   */
  highlight(pen, rings, growth = 1) {
    const members = rings.flatMap((ring) => ring.members);
    this.map.drawPoints(pen, (point) => (members.includes(point) ? "" : pen.color("rule")));
    for (const ring of rings) this.drawRing(pen, ring, growth);
  }

  /** @param {Pen} pen */
  drawBaseline(pen) {
    this.map.drawAnswer(pen, pick(this.map.xy, this.coreset.baseline), { outliers: [] });
  }

  /**
   * All the rings. Their points have slid a share `merged` of the way onto their `targets` in the
   * coreset.
   * @type {(pen: Pen, merged?: number, targets?: number[]) => void}
   */
  drawRings(pen, merged = 0, targets = []) {
    const { shown, xy } = this.map;
    const { rings, points, weights, baseline } = this.coreset;
    for (const ring of rings) this.drawRing(pen, ring);
    /** @param {number} point */
    const hueOf = (point) => this.hues[nearest(xy[point], pick(xy, baseline))];
    if (merged < 1) {
      const now = shown.map((own, point) => between(own, shown[targets[point] ?? point], merged));
      this.map.drawPoints(pen, hueOf, now);
    }
    for (const [point, weight] of merged ? mergeDraws(points, weights) : []) {
      drawCoresetPoint(pen, shown[point], lerp(1, weight, merged ** 3), hueOf(point), 0.9);
    }
    if (merged === 1) return; // the baseline has done its work
    for (const [at, center] of this.centers.entries()) pen.center(center, this.hues[at], 8);
  }
}
