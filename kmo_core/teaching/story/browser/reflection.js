// Rings as bars, for chapter 7: their points above a line, and their stand-ins hanging below it.
// A bar's width is its weight and its height what one point pays, so area is cost.

const RING_GAP = 2.2; // in widths of a point
const TALLEST = 1.2; // times the dearest point that is drawn to scale

class Reflection {
  constructor({ rings, shown }, map) {
    const { costs } = serve(map.xy, map.pick(map.centers));
    this.rings = rings.map(({ members, entries, weight }) => ({
      weight,
      points: map.pick(members, costs),
      standIns: map.pick(map.pick(entries, map.sampling.points), costs),
    }));
    this.shown = shown;
    this.lefts = shown.map((_, at) => sum(shown.slice(0, at).map((ring) => rings[ring].members.length + RING_GAP)));
    this.width = this.lefts.at(-1) + rings[shown.at(-1)].members.length;
    this.tallest = TALLEST * Math.max(...costs.filter((_, point) => !map.strays.includes(point)));
  }

  // What each side pays and loses. `outliers` names a ring for each outlier, its dearest point.
  tally(outliers) {
    const each = this.rings.map(({ weight, points, standIns }, ring) => {
      const crossed = outliers.filter((own) => own === ring).length;
      const dropped = Math.floor(crossed / weight);
      return { crossed, dropped, truth: sum(points.slice(crossed)), estimate: weight * sum(standIns.slice(dropped)) };
    });
    const total = (name) => sum(each.map((ring) => ring[name]));
    return { each, truth: total("truth"), estimate: total("estimate"), dropped: total("dropped") };
  }

  ringAt([x]) {
    return this.shown[this.lefts.findLastIndex((left) => x > left - RING_GAP / 2)];
  }

  draw(pen, outliers) {
    const { each } = this.tally(outliers);
    const unit = (pen.width - 8) / this.width;
    const margin = (3.9 * pen.textSize) / unit;
    const reach = pen.height / unit / 2 - margin;
    pen.frame([0, this.width, -reach - margin, reach + margin], [4, 0, pen.width - 8, pen.height]);
    const bar = (left, width, cost, way, fill, mark) => {
      const top = way * reach * Math.min(cost / this.tallest, 1);
      const box = [left + 0.07, left + width - 0.07, 0.08 * way, top];
      pen.box(box, mark ? { stroke: pen.alert, dash: [3, 4], width: 1.5 } : { fill });
      if (cost > this.tallest) pen.label([left + width / 2, top], way > 0 ? "↑" : "↓", { below: -10 * way });
      if (mark) mark([left + width / 2, top / 2]);
      else if (width > 1 && -top * unit > pen.textSize) pen.inscribe([left + width / 2, 0], `×${width}`, 14);
    };
    const radius = Math.min(0.42 * unit, 9) / pen.size;
    this.shown.forEach((ring, at) => {
      const [{ weight, points, standIns }, { crossed, dropped }] = [this.rings[ring], each[ring]];
      const left = this.lefts[at];
      const cross = (spot) => pen.cross(spot, 0.75 * radius);
      const strike = (spot) => pen.strike(spot, radius * Math.sqrt(weight));
      points.forEach((cost, place) => bar(left + place, 1, cost, 1, pen.muted, place < crossed && cross));
      standIns.forEach((cost, place) =>
        bar(left + place * weight, weight, cost, -1, pen.estimate, place < dropped && strike),
      );
      const middle = [left + points.length / 2, reach + margin];
      pen.label(middle, weight > 1 ? "crowded" : "tiny rings", { below: 14, color: pen.ink, weight: 700 });
      pen.label(middle, `${points.length} points`, { below: 36 });
    });
    const strays = this.rings[this.shown[0]].points.filter((cost) => cost > this.tallest).length;
    pen.label([strays / 2, -reach], "the strays pay far more", { below: 34, size: 0.9 });
    const side = (way, text, color) => pen.label([0.72 * this.width, 0.8 * way * reach], text, { color, weight: 700 });
    side(1, "The data’s points", pen.muted);
    side(-1, "Their stand-ins", pen.estimate);
  }
}
