// The bulk of the data at true scale, with the far points drawn in to a margin round it.
// kmo_core/figures/lens.py explains the steps. A box is left, right, bottom, top.

const LENS_MARGIN = 0.13;
const LENS_FILLED = 0.75;
const LENS_NEAR_CORNER = 0.65;
const OUTWARD = [-1, 1, -1, 1];
const GROUND = -3;

function middleOf([left, right, bottom, top]) {
  return [(left + right) / 2, (bottom + top) / 2];
}

// The smallest box of this shape round `box`.
function fittedBox(box, width, height, pad = 0) {
  const unit = (1 + pad) * Math.max((box[1] - box[0]) / width, (box[3] - box[2]) / height);
  return OUTWARD.map((sign, side) => middleOf(box)[side >> 1] + (sign * unit * (side < 2 ? width : height)) / 2);
}

class Lens {
  static fitted(view, { extent, slopes }, aspect) {
    const isMet = (side) => slopes[side] > LENS_NEAR_CORNER * (side < 2 ? aspect : 1 / aspect);
    const exceeds = (box, side) => isMet(side) && OUTWARD[side] * (extent[side] - box[side]) > 0;
    const margins = OUTWARD.map((_, side) => LENS_MARGIN * Math.min(aspect, 1) * exceeds(view, side));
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

  squeeze(x, y) {
    const ratio = this.beyond(this.inner, x, y);
    if (!(ratio > 1)) return [x, y];
    const depth = (LENS_FILLED * Math.log(ratio)) / Math.log(this.farthest);
    return this.along(x, y, (1 - depth) / ratio + depth / this.beyond(this.outer, x, y));
  }

  // The true position of what is drawn here.
  release(x, y) {
    const ratio = this.beyond(this.inner, x, y);
    const room = ratio / this.beyond(this.outer, x, y) - 1;
    if (!(ratio > 1 && room > 1e-9)) return [x, y];
    return this.along(x, y, this.farthest ** (Math.min((ratio - 1) / room, 1) / LENS_FILLED) / ratio);
  }

  squeezed(trace) {
    if (!trace.x || trace.meta === GROUND) return trace;
    const [x, y] = [Float64Array.from(trace.x), Float64Array.from(trace.y)];
    for (let i = 0; i < x.length; i++) {
      if (this.beyond(this.inner, x[i], y[i]) > 1) [x[i], y[i]] = this.squeeze(x[i], y[i]);
    }
    return { ...trace, x, y };
  }

  // The margin reaches well past the panel, for those who zoom out.
  margin(fillcolor) {
    const { inner, outer } = this;
    const wide = outer.map((edge, side) => edge + OUTWARD[side] * 20 * (outer[1] - outer[0]));
    const hole = inner.map((edge, side) => (edge === outer[side] ? wide[side] : edge));
    const x = [...[0, 1, 1, 0, 0].map((side) => wide[side]), ...[0, 0, 1, 1, 0].map((side) => hole[side])];
    const y = [...[2, 2, 3, 3, 2].map((side) => wide[side]), ...[2, 3, 3, 2, 2].map((side) => hole[side])];
    const line = { width: 0, color: fillcolor, simplify: false };
    return { type: "scatter", mode: "lines", x, y, line, fill: "toself", fillcolor, hoverinfo: "skip", meta: GROUND + 1 };
  }
}
