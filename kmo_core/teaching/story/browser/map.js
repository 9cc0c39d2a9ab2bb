// The story's one data set, as the chapters draw it.

const STRAYS_GAP = 3.4; // how far beside the clusters the strays are drawn, once they are folded in
const STRAY_HUE = HUES[3];
const BASELINE_HUES = [...HUES.slice(0, 3), "#999933", "#56b4e9", "#8a6fd1", "#b07a52"];
const DOT = 2.9; // pixels of radius for a weight of 1

class SceneMap {
  constructor({ cast, sampling, growing }) {
    Object.assign(this, cast, { sampling, growing });
    const isStray = (at) => cast.strays.includes(at);
    const clusters = cast.xy.filter((_, at) => !isStray(at));
    this.middle = middleOf(clusters);
    this.inside = boxAround(clusters, 0);
    const home = middleOf(this.pick(cast.strays));
    const share = (this.inside[1] + STRAYS_GAP - this.middle[0]) / (home[0] - this.middle[0]);
    this.straysSpot = between(this.middle, home, share);
    // Only the drawing uses these positions. Costs always come from `xy`.
    this.spots = this.shifted([0, 1].map((axis) => this.straysSpot[axis] - home[axis]));
    this.box = boxAround(this.spots, 0.9);
    this.box[1] += 0.6;
    this.wideBox = boxAround(this.spots, 2.1); // with room for the outer rings
    this.pictures = new Map();
  }

  pick(points, from = this.xy) {
    return points.map((at) => from[at]);
  }

  shifted([across, up]) {
    return this.xy.map(([x, y], at) => (this.strays.includes(at) ? [x + across, y + up] : [x, y]));
  }

  // A center has the color of the cluster that it stands in.
  hues(centers) {
    return centers.map((at) => HUES[this.planted[at]] ?? STRAY_HUE);
  }

  // Frames the clusters, with a broken line out to the strays.
  open(pen, box = this.box) {
    pen.frame(box);
    const along = (share) => between(this.middle, this.straysSpot, share);
    pen.line([along(0.68), along(0.85)], { stroke: pen.muted, width: 1.5, dash: [1, 6] });
    for (const share of [0.755, 0.775]) {
      const [x, y] = along(share);
      pen.line([[x - 0.05, y - 0.25], [x + 0.05, y + 0.25]], { stroke: pen.muted, width: 1.5 });
    }
    pen.label([this.straysSpot[0], this.straysSpot[1] - 1.25], "strays, far off", { size: 0.9, below: 6 });
  }

  drawPoints(pen, colorOf, alpha = 0.75, spots = this.spots, radius = DOT) {
    spots.forEach((spot, at) => pen.dot(spot, radius, { fill: colorOf(at), alpha }));
  }

  drawAnswer(pen, centers, outliers, { hues = this.hues(centers), xy = this.xy, spots = this.spots, radius, crossed = outliers } = {}) {
    const { owners } = serve(xy, this.pick(centers, xy));
    spots.forEach((spot, at) => {
      if (outliers.includes(at)) return;
      pen.line([spot, spots[centers[owners[at]]]], { stroke: hues[owners[at]], alpha: 0.13 });
    });
    this.drawPoints(pen, (at) => (outliers.includes(at) ? pen.faint : hues[owners[at]]), 0.8, spots, radius);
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

  drawRing(pen, ring, strength = 1, growth = 1) {
    const centers = this.pick(this.sampling.centers, this.spots);
    const [inner, outer] = this.radii(ring).map((radius) => radius * growth);
    const hue = this.ringHue(ring);
    pen.inCell(centers[ring.center], centers, () => {
      pen.band(centers[ring.center], inner, outer, { fill: hue, alpha: (strength * 0.3) / (1 + ring.level) });
      pen.band(centers[ring.center], inner, outer, { stroke: hue, alpha: strength * 0.55 });
    });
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

  // A sample's area is its weight.
  drawEntry(pen, entry, fill, weight = this.sampling.weights[entry], alpha = 0.8) {
    const spot = this.spots[this.sampling.points[entry]];
    pen.dot(spot, 1.25 * DOT * Math.sqrt(weight), { fill, stroke: pen.paper, alpha });
  }

  drawSample(pen, colorOf, alpha) {
    const { weights } = this.sampling;
    const heaviestFirst = [...weights.keys()].sort((a, b) => weights[b] - weights[a]);
    for (const entry of heaviestFirst) this.drawEntry(pen, entry, colorOf(entry), weights[entry], alpha);
  }

  // The sample without a subset, and the centers that plain clustering finds on it.
  drawTry(pen, { subset, centers }) {
    const { points } = this.sampling;
    const { owners } = serve(this.pick(points), this.pick(centers));
    const hues = this.hues(centers);
    this.drawSample(pen, (entry) => (subset.includes(entry) ? pen.faint : hues[owners[entry]]), 0.65);
    centers.forEach((at, which) => pen.center(this.spots[at], hues[which]));
    for (const entry of subset) pen.cross(this.spots[points[entry]]);
  }

  // Up to a million points, as a picture of how many fall in each cell.
  drawCrowd(pen, size) {
    const key = `${size.n} ${pen.ink}`;
    if (!this.pictures.has(key)) this.pictures.set(key, crowdPicture(size, this.growing.cells, pen.ink));
    pen.image(this.pictures.get(key), this.growing.box);
  }
}

const FULL_CELL = 255;
const FAINTEST_CELL = 0.3;

function crowdPicture({ density }, cells, color) {
  const canvas = Object.assign(document.createElement("canvas"), { width: cells, height: cells });
  const context = canvas.getContext("2d");
  const counts = Array.from(atob(density), (letter) => letter.charCodeAt(0));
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
