// For chapter 7: the cost as one of the best centers crosses its cluster, from A to B.

const VALLEY_REACH = 2.6;
const VALLEY_STOPS = 52;

class Valley {
  constructor(map, { mirror, tries, redraws }) {
    Object.assign(this, { map, mirror, tries, redraws });
    const [[x, y], ...others] = map.pick(map.centers);
    const spot = (stop) => [x + lerp(-VALLEY_REACH, VALLEY_REACH, stop / VALLEY_STOPS), y];
    this.way = Array.from({ length: VALLEY_STOPS + 1 }, (_, stop) => [spot(stop), ...others]);
    this.truth = this.curve({ points: [...map.xy.keys()], weights: map.xy.map(() => 1), subset: map.outliers });
    this.ours = this.curve({ ...map.sampling, ...mirror });
    this.others = redraws.map(({ draws }) => draws.map((draw) => this.curve(draw)));
  }

  // The cost of weighted points without a subset, at each stop.
  curve({ points, weights, subset }) {
    const xy = this.map.pick(points);
    const kept = weights.map((weight, at) => (subset.includes(at) ? 0 : weight));
    return this.way.map((centers, stop) => [stop, serve(xy, centers, 0, kept).cost]);
  }

  drawWay(pen) {
    const ends = [this.way[0][0], this.way.at(-1)[0]];
    pen.line(ends, { stroke: pen.ink, width: 2, dash: [1, 6] });
    ends.forEach((end, at) => pen.label(end, "AB"[at], { color: pen.ink, weight: 700, size: 1.2 }));
  }

  chart(curves, kind, title) {
    const { optimum } = this.map;
    const high = Math.max(...this.others.flat(2).map(([, cost]) => cost));
    const plot = new Plot([0, VALLEY_STOPS, 0.75 * optimum, high]);
    plot.curve(this.truth, "truth");
    for (const curve of curves) {
      plot.curve(curve, kind);
      plot.dot(
        curve.reduce((low, point) => (point[1] < low[1] ? point : low)),
        "estimate",
      );
    }
    plot.scale([1, 2].map((multiple) => multiple * Number(optimum.toPrecision(1))));
    [0, VALLEY_STOPS].forEach((end, at) => plot.text([end, plot.box[2]], "AB"[at], "strong", 0.7));
    return plot.html(`Cost of <b>the data without outliers</b> and <b class="estimate">${title}</b>`, "roomy");
  }

  drawOurs(pen) {
    const { map, mirror, tries } = this;
    pen.half(0, map.box, "The data, less ✕");
    map.drawAnswer(pen, map.centers, map.outliers);
    this.drawWay(pen);
    pen.half(1, map.box, "The sample, less ⊘");
    map.drawTry(pen, mirror);
    this.drawWay(pen);
    const rows = [
      ["Removing random subsets, at best", Math.min(...tries.map(({ score }) => score)), "bad"],
      ["Removing the mirror", mirror.score, "good"],
      ["The optimum", map.optimum],
    ];
    return {
      facts: caption("Scores") + bars(rows, rows[0][1]),
      sheet: this.chart([this.ours], "estimate", "the sample without the mirror"),
    };
  }

  drawRedraws(pen, finer) {
    const { map, redraws } = this;
    map.open(pen);
    map.drawPoints(pen, () => pen.faint);
    this.drawWay(pen);
    for (const at of redraws[finer].draws.flatMap(({ centers }) => centers)) pen.center(map.spots[at], pen.estimate, 5);
    const rows = redraws.map(({ s, draws }, at) => {
      const worst = Math.max(...draws.map(({ score }) => score)) / map.optimum;
      return [`With s = ${s}`, worst - 1, at === finer ? "estimate" : "", `${percent(worst - 1)} above`];
    });
    const facts = caption("The worst score, against the optimum") + bars(rows, rows[0][1]);
    return { facts, sheet: this.chart(this.others[finer], "estimate fine", "each sample") };
  }
}
