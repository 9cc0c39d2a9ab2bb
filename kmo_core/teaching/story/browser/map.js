// The story's one data set, as the chapters draw it.

const STRAYS_GAP = 3.6; // how far beside the clusters the strays are drawn, once they are folded in
const STRAY_HUE = HUES[3];
const BASELINE_HUES = [...HUES.slice(0, 3), "#999933", "#56b4e9", "#8a6fd1", "#b07a52"];
const STRAY_DOT = 5; // among the data, where they would be missed
const RAYS = 96;
const DOT = 2.9; // pixels of radius for a weight of 1

const standInRadius = (weight) => 1.25 * DOT * Math.sqrt(weight);

class SceneMap {
  constructor({ cast, sampling, growing }) {
    Object.assign(this, cast, { sampling, growing });
    const isStray = (at) => cast.strays.includes(at);
    const clusters = cast.xy.filter((_, at) => !isStray(at));
    this.middle = middleOf(clusters);
    this.inside = boxAround(clusters, 0);
    this.home = middleOf(this.pick(cast.strays));
    this.straysReach = Math.sqrt(Math.max(...this.pick(cast.strays).map((point) => squared(point, this.home)))) + 0.25;
    this.straysSpot = this.beside(STRAYS_GAP);
    // Only the drawing uses these positions. Costs always come from `xy`.
    this.spots = this.withStraysAt(this.straysSpot);
    this.box = boxAround(this.spots, 0.9);
    this.box[1] += 0.4;
    this.wideBox = boxAround(this.spots, 2.1); // with room for the outer rings
    this.pictures = new Map();
  }

  pick(points, from = this.xy) {
    return points.map((at) => from[at]);
  }

  shifted([across, up]) {
    return this.xy.map(([x, y], at) => (this.strays.includes(at) ? [x + across, y + up] : [x, y]));
  }

  // The spot on the way to the strays that lies `gap` to the right of the clusters.
  beside(gap) {
    return between(this.middle, this.home, (this.inside[1] + gap - this.middle[0]) / (this.home[0] - this.middle[0]));
  }

  withStraysAt([x, y]) {
    return this.shifted([x - this.home[0], y - this.home[1]]);
  }

  // The same map with other rings and another sample.
  withSampling(sampling) {
    return Object.assign(Object.create(this), { sampling });
  }

  // A center has the color of the cluster that it stands in.
  hues(centers) {
    return centers.map((at) => HUES[this.planted[at]] ?? STRAY_HUE);
  }

  // Frames the clusters, with a broken line out to the strays.
  open(pen, box = this.box) {
    pen.frame(box);
    this.drawBreak(pen, this.straysSpot, "strays, far off");
  }

  drawBreak(pen, spot, note) {
    const length = Math.sqrt(squared(spot, this.middle));
    const before = (distance) => between(spot, this.middle, (this.straysReach + distance) / length);
    pen.line([before(1.3), before(0.2)], { stroke: pen.muted, width: 1.5, dash: [1, 6] });
    for (const [x, y] of [before(0.85), before(0.65)]) {
      pen.line(
        [
          [x - 0.05, y - 0.25],
          [x + 0.05, y + 0.25],
        ],
        { stroke: pen.muted, width: 1.5 },
      );
    }
    pen.label([spot[0], spot[1] - this.straysReach], note, { size: 0.9, below: 18 });
  }

  circleStrays(pen, spot = this.straysSpot) {
    pen.halo(spot, (this.straysReach * pen.scale) / pen.size);
  }

  overStrays(pen, text, color = pen.ink, spot = this.straysSpot) {
    pen.label([spot[0], spot[1] + this.straysReach], text, { below: -18, color, weight: 700 });
  }

  drawPoints(pen, colorOf, alpha = 0.75, spots = this.spots, radius = DOT) {
    spots.forEach((spot, at) =>
      pen.dot(spot, this.strays.includes(at) ? STRAY_DOT : radius, { fill: colorOf(at), alpha }),
    );
  }

  drawAnswer(
    pen,
    centers,
    outliers,
    { hues = this.hues(centers), xy = this.xy, spots = this.spots, crossed = outliers, gone = [] } = {},
  ) {
    const { owners } = serve(xy, this.pick(centers, xy));
    spots.forEach((spot, at) => {
      if (outliers.includes(at)) return;
      pen.line([spot, spots[centers[owners[at]]]], { stroke: hues[owners[at]], alpha: 0.13 });
    });
    const colorOf = (at) => (outliers.includes(at) ? !gone.includes(at) && pen.faint : hues[owners[at]]);
    this.drawPoints(pen, colorOf, 0.85, spots);
    centers.forEach((at, which) => pen.center(spots[at], hues[which], this.strays.includes(at) ? 9 : 12));
    for (const at of crossed) pen.cross(spots[at]);
  }

  radii(ring) {
    const outer = this.sampling.radius * 2 ** ring.level;
    return [ring.level ? outer / 2 : 0, outer];
  }

  ringHue(ring) {
    return this.strays.includes(ring.members[0]) ? STRAY_HUE : BASELINE_HUES[ring.center % BASELINE_HUES.length];
  }

  // A circle round a baseline center, cut back to where that center is the nearest.
  outline(which, radius) {
    const centers = this.pick(this.sampling.centers, this.spots);
    const [x, y] = centers[which];
    return Array.from({ length: RAYS + 1 }, (_, ray) => {
      const [across, up] = [Math.cos((TURN * ray) / RAYS), Math.sin((TURN * ray) / RAYS)];
      const borders = centers.map((other) => {
        const toward = across * (other[0] - x) + up * (other[1] - y);
        return toward > 0 ? squared(other, [x, y]) / (2 * toward) : Infinity;
      });
      const reach = Math.min(radius, ...borders);
      return [x + reach * across, y + reach * up];
    });
  }

  drawRing(pen, ring, strength = 1, growth = 1) {
    if (!strength) return;
    const [inner, outer] = this.radii(ring).map((radius) => this.outline(ring.center, radius * growth));
    const hue = this.ringHue(ring);
    pen.shape([...outer, ...inner], { fill: hue, alpha: (strength * 0.3) / (1 + ring.level) });
    pen.line(outer, { stroke: hue, alpha: strength * 0.5 });
  }

  // The baseline's clusters, and its rings as far as they have grown.
  drawBaseline(pen, growth = 0) {
    const { rings, centers } = this.sampling;
    if (growth) for (const ring of rings) this.drawRing(pen, ring, 1, growth);
    const hues = centers.map((_, which) => this.ringHue(rings.find((ring) => ring.center === which)));
    if (!growth) return this.drawAnswer(pen, centers, [], { hues });
    for (const ring of rings) {
      for (const at of ring.members) pen.dot(this.spots[at], 0.8 * DOT, { fill: hues[ring.center], alpha: 0.85 });
    }
    centers.forEach((at, which) => pen.center(this.spots[at], hues[which], 8));
  }

  // A stand-in's area is its weight.
  drawStandIn(pen, point, weight, fill, alpha = 0.85) {
    pen.dot(this.spots[point], standInRadius(weight), { fill, stroke: pen.paper, alpha });
  }

  // A point that was picked twice is one mark, with both weights.
  drawSample(pen, colorOf, alpha) {
    const { points, weights } = this.sampling;
    const marks = new Map();
    points.forEach((point, entry) => marks.set(point, [entry, weights[entry] + (marks.get(point)?.[1] ?? 0)]));
    const heaviestFirst = [...marks].sort((a, b) => b[1][1] - a[1][1]);
    for (const [point, [entry, weight]] of heaviestFirst) this.drawStandIn(pen, point, weight, colorOf(entry), alpha);
  }

  drawSampleInRings(pen) {
    const { rings, ring, centers } = this.sampling;
    for (const own of rings) this.drawRing(pen, own, 0.8);
    this.drawSample(pen, (entry) => this.ringHue(rings[ring[entry]]), 0.9);
    for (const at of centers) pen.center(this.spots[at], pen.paper, 6);
  }

  strikeOut(pen, entries) {
    const { points, weights } = this.sampling;
    for (const entry of entries) pen.strike(this.spots[points[entry]], Math.max(8, standInRadius(weights[entry])));
  }

  // The sample without a subset, and the centers that plain clustering finds on it.
  drawTry(pen, { subset, centers }) {
    const { points } = this.sampling;
    const { owners } = serve(this.pick(points), this.pick(centers));
    const hues = this.hues(centers);
    this.drawSample(pen, (entry) => hues[owners[entry]], 0.65);
    centers.forEach((at, which) => pen.center(this.spots[at], hues[which], this.strays.includes(at) ? 9 : 12));
    this.strikeOut(pen, subset);
  }

  // Up to a million points, from how many fall in each cell: as dots while they are few.
  drawCrowd(pen, size) {
    const { cells, box } = this.growing;
    const [left, right, bottom, top] = box;
    size.counts ??= Uint8Array.from(atob(size.density), (letter) => letter.charCodeAt(0));
    if (size.n <= MOST_DOTS) {
      size.counts.forEach((count, at) => {
        if (!count) return;
        const spot = [lerp(left, right, (at % cells) / cells), lerp(top, bottom, Math.floor(at / cells) / cells)];
        pen.dot(spot, 2.4, { fill: pen.muted, alpha: 1 - 0.4 ** count });
      });
    } else {
      const key = `${size.n} ${pen.muted}`;
      if (!this.pictures.has(key)) this.pictures.set(key, crowdPicture(size.counts, cells, pen.muted));
      pen.image(this.pictures.get(key), box);
    }
    this.pointToStrays(pen);
  }

  pointToStrays(pen) {
    const [left, right, bottom, top] = this.growing.box;
    pen.label([lerp(left, right, 0.86), lerp(bottom, top, 0.72)], "strays →", { size: 0.9 });
  }
}

const MOST_DOTS = 2000;
const FULL_CELL = 255;
const FAINTEST_CELL = 0.3;

function crowdPicture(counts, cells, color) {
  const canvas = Object.assign(document.createElement("canvas"), { width: cells, height: cells });
  const context = canvas.getContext("2d");
  const fullest = counts.reduce((most, count) => Math.max(most, count));
  const faintest = Math.max(FAINTEST_CELL, 1 / Math.sqrt(fullest));
  const image = context.createImageData(cells, cells);
  counts.forEach((count, at) => {
    image.data[4 * at + 3] = count && FULL_CELL * lerp(faintest, 1, Math.sqrt(count / fullest));
  });
  context.putImageData(image, 0, 0);
  Object.assign(context, { globalCompositeOperation: "source-in", fillStyle: color });
  context.fillRect(0, 0, cells, cells);
  return canvas;
}
