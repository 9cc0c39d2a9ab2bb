// The bulk of the data at true scale, with the far points drawn in to a margin round it.
// kmo_core/figures/lens.py explains the steps. A box is left, right, bottom, top.

const LENS_MARGIN = 0.13;
const LENS_FILLED = 0.75;
const LENS_NEAR_CORNER = 0.65;
// A margin that magnifies is wider. Its points move to slots, so fewer sides need one.
const [MAGNIFYING_MARGIN, MAGNIFYING_NEAR_CORNER] = [0.19, 0.9];
const MOST_IN_A_ROW = 12; // magnified points that are placed by direction alone, and not by distance
const OUTWARD = [-1, 1, -1, 1];
const GROUND = -2.5;

function middleOf([left, right, bottom, top]) {
  return [(left + right) / 2, (bottom + top) / 2];
}

// The smallest box of this shape round `box`.
function fittedBox(box, width, height, pad = 0) {
  const unit = (1 + pad) * Math.max((box[1] - box[0]) / width, (box[3] - box[2]) / height);
  return OUTWARD.map((sign, side) => middleOf(box)[side >> 1] + (sign * unit * (side < 2 ? width : height)) / 2);
}

class Lens {
  slotOf = new Map();
  pointIn = new Map();
  isMagnifying = true; // a frame can switch this off

  get slots() {
    return this.isMagnifying ? this.assigned : null;
  }

  static fitted(view, { extent, slopes }, aspect, isMagnifying = false) {
    const [width, nearCorner] = isMagnifying ? [MAGNIFYING_MARGIN, MAGNIFYING_NEAR_CORNER] : [LENS_MARGIN, LENS_NEAR_CORNER];
    const isMet = (side) => slopes[side] > nearCorner * (side < 2 ? aspect : 1 / aspect);
    const exceeds = (box, side) => isMet(side) && OUTWARD[side] * (extent[side] - box[side]) > 0;
    const margins = OUTWARD.map((_, side) => width * Math.min(aspect, 1) * exceeds(view, side));
    const room = [aspect - margins[0] - margins[1], 1 - margins[2] - margins[3]];
    const inner = fittedBox(view, ...room);
    const unit = (inner[1] - inner[0]) / room[0];
    const outer = inner.map((edge, side) => edge + OUTWARD[side] * margins[side] * unit);
    if (!OUTWARD.some((_, side) => exceeds(inner, side))) return null;
    return new Lens(inner.map((edge, side) => (exceeds(inner, side) ? edge : outer[side])), outer, extent);
  }

  constructor(inner, outer, extent) {
    Object.assign(this, { inner, outer, middle: middleOf(inner) });
    this.farthest = Math.max(1.5, this.beyond(inner, extent[0], extent[2]), this.beyond(inner, extent[1], extent[3]));
  }

  beyond(box, x, y) {
    const [across, up] = this.middle;
    return Math.max((x - across) / (box[+(x > across)] - across), (y - up) / (box[2 + (y > up)] - up));
  }

  along(x, y, factor) {
    const [across, up] = this.middle;
    return [across + factor * (x - across), up + factor * (y - up)];
  }

  // Gives the points of `xy` that lie in the margin a slot each, in a panel of this size.
  magnify(xy, width, height) {
    const [{ inner, outer }, unit] = [this, (this.outer[1] - this.outer[0]) / width];
    const toPixel = ([x, y]) => [(x - outer[0]) / unit, (outer[3] - y) / unit];
    const far = xy.filter((point) => this.beyond(inner, ...point) > 1);
    const [[left, top], [right, bottom]] = [[inner[0], inner[3]], [inner[1], inner[2]]].map(toPixel);
    const inRow = (point) => this.along(...point, Math.sqrt(this.farthest) / this.beyond(inner, ...point));
    const wanted = (far.length > MOST_IN_A_ROW ? far : far.map(inRow)).map((point) => toPixel(this.squeeze(...point)));
    this.assigned = far.length ? assignSlots(wanted, [left, right, top, bottom], [width, height]) : null;
    this.assigned?.places.forEach(([across, down], i) => {
      const place = [outer[0] + across * unit, outer[3] - down * unit];
      // A long trace holds the same point in single precision.
      for (const point of [far[i], far[i].map(Math.fround)]) this.slotOf.set(`${point}`, place);
      this.pointIn.set(`${place}`, far[i]);
    });
  }

  squeeze(x, y) {
    const ratio = this.beyond(this.inner, x, y);
    if (!(ratio > 1)) return [x, y];
    const depth = (LENS_FILLED * Math.log(ratio)) / Math.log(this.farthest);
    return this.along(x, y, (1 - depth) / ratio + depth / this.beyond(this.outer, x, y));
  }

  // The true position of what is drawn here.
  release(x, y) {
    if (this.pointIn.has(`${x},${y}`)) return this.pointIn.get(`${x},${y}`);
    const ratio = this.beyond(this.inner, x, y);
    const room = ratio / this.beyond(this.outer, x, y) - 1;
    if (!(ratio > 1 && room > 1e-9)) return [x, y];
    return this.along(x, y, this.farthest ** (Math.min((ratio - 1) / room, 1) / LENS_FILLED) / ratio);
  }

  squeezed(trace) {
    if (!trace.x || trace.meta <= GROUND) return trace;
    const [x, y] = [Float64Array.from(trace.x), Float64Array.from(trace.y)];
    const size = this.slots && trace.kmo_magnified && x.map((_, i) => valueAt(trace.marker.size, i));
    for (let i = 0; i < x.length; i++) {
      if (!(this.beyond(this.inner, x[i], y[i]) > 1)) continue;
      const slot = this.slots && this.slotOf.get(`${x[i]},${y[i]}`);
      [x[i], y[i]] = slot || this.squeeze(x[i], y[i]);
      if (slot && size) size[i] = trace.kmo_magnified * this.slots.size;
    }
    return { ...trace, x, y, ...(size && { marker: { ...trace.marker, size } }) };
  }

  // The margin reaches well past the panel, for those who zoom out.
  margin(fillcolor) {
    const { inner, outer } = this;
    const wide = outer.map((edge, side) => edge + OUTWARD[side] * 20 * (outer[1] - outer[0]));
    const hole = inner.map((edge, side) => (edge === outer[side] ? wide[side] : edge));
    const x = [...[0, 1, 1, 0, 0].map((side) => wide[side]), ...[0, 0, 1, 1, 0].map((side) => hole[side])];
    const y = [...[2, 2, 3, 3, 2].map((side) => wide[side]), ...[2, 3, 3, 2, 2].map((side) => hole[side])];
    const line = { width: 0, color: fillcolor, simplify: false };
    return { type: "scatter", mode: "lines", x, y, line, fill: "toself", fillcolor, hoverinfo: "skip", meta: GROUND + 0.5 };
  }
}
