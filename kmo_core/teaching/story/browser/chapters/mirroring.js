// Chapter 7: why one subset must be good. Its numbers come from mirroring.py.

const CLOSE_UP = 1.015;
const VALLEY_REACH = 2.6;
const VALLEY_STOPS = 52;

class Mirroring extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const { tries, rings, shown } = numbers.mirroring;
    this.reflection = new Reflection(numbers.mirroring, map);
    this.valley = this.crossValley();
    const [tried, layout] = [tries.length, "below"];
    const best = rings.flatMap(({ outliers }, ring) => Array(outliers).fill(ring));
    this.screens = [
      { view: "drawTries", tried: 1, layout },
      { view: "drawTries", tried, ms: 3000, layout },
      { view: "drawPeek", tried, ms: 0 },
      { view: "drawReflection", outliers: [], layout },
      { view: "drawReflection", outliers: best, layout },
      { view: "drawReflection", outliers: best.map((_, at) => shown[at ? 1 : 2]), layout },
      { view: "drawValley", layout },
      { view: "drawList", layout: "beside" },
      { view: "drawSearch", layout },
    ];
  }

  draw(pen) {
    return this[this.state.view](pen);
  }

  drawTries(pen) {
    const { map } = this;
    const { tries } = this.numbers.mirroring;
    const tried = tries.slice(0, Math.round(this.state.tried));
    const shown = tried.at(-1);
    map.open(pen);
    map.drawTry(pen, shown);
    const marks = [
      [map.optimum, "goal", `optimum ${whole(map.optimum)}`],
      ...tried.slice(0, -1).map(({ score }) => [score, "tried"]),
      [shown.score, "now", `this T: ${whole(shown.score)}`],
    ];
    const most = 1.12 * Math.max(...tries.map(({ score }) => score));
    return { sheet: scoreLine("Scores on all the data, a dot for each T", marks, most), facts: sampleKey(pen) };
  }

  drawReflection(pen) {
    const { outliers } = this.state;
    const { truth, estimate, dropped } = this.reflection.tally(outliers);
    this.reflection.draw(pen, outliers);
    const rows = [
      [outliers.length ? `The data without ${outliers.length} outliers ✕` : "The data", truth],
      [
        outliers.length ? `The sample without ${dropped} stand-in${dropped === 1 ? "" : "s"} ⊘` : "The sample",
        estimate,
        "estimate",
      ],
    ];
    const title = caption(`Cost at the best centers, over these rings and all the others`);
    return { sheet: `${title}<div class="story-pair">${bars(rows, Math.max(truth, estimate))}</div>` };
  }

  // Both costs as one of the mirror's centers crosses its cluster.
  crossValley() {
    const { map } = this;
    const { subset, centers } = this.numbers.mirroring.mirror;
    const [[x, y], ...others] = map.pick(centers);
    const data = map.xy.filter((_, at) => !map.outliers.includes(at));
    const weights = map.sampling.weights.map((weight, entry) => (subset.includes(entry) ? 0 : weight));
    return Array.from({ length: VALLEY_STOPS + 1 }, (_, stop) => {
      const spot = [x + lerp(-VALLEY_REACH, VALLEY_REACH, stop / VALLEY_STOPS), y];
      const all = [spot, ...others];
      return {
        spot,
        truth: serve(data, all).cost,
        estimate: serve(map.pick(map.sampling.points), all, 0, weights).cost,
      };
    });
  }

  drawValley(pen) {
    const { map, valley } = this;
    const { mirror, tries } = this.numbers.mirroring;
    map.open(pen);
    map.drawTry(pen, mirror);
    const ends = [valley[0].spot, valley.at(-1).spot];
    pen.line(ends, { stroke: pen.ink, width: 2, dash: [1, 6] });
    ends.forEach((end, at) => pen.label(end, "AB"[at], { color: pen.ink, weight: 700, size: 1.2 }));
    const [low, high] = [0.75 * map.optimum, Math.max(...valley.flatMap(({ truth, estimate }) => [truth, estimate]))];
    const plot = new Plot([0, VALLEY_STOPS, low, high]);
    for (const name of ["truth", "estimate"])
      plot.curve(
        valley.map((stop, at) => [at, stop[name]]),
        name,
      );
    plot.dot([VALLEY_STOPS / 2, valley[VALLEY_STOPS / 2].estimate], "estimate");
    plot.text([VALLEY_STOPS / 2, valley[VALLEY_STOPS / 2].estimate], "k-means stops here", "estimate strong", -1);
    plot.scale([1000, 2000]);
    [0, VALLEY_STOPS].forEach((end, at) => plot.text([end, low], "AB"[at], "strong", 0.7));
    const rows = [
      ["The best of the random subsets", Math.min(...tries.map(({ score }) => score)), "bad"],
      ["The mirror", mirror.score, "good"],
      ["The optimum", map.optimum],
    ];
    const title = 'Cost of <b>the data without outliers</b> and <b class="estimate">the sample without the mirror</b>';
    return { facts: caption("Scores") + bars(rows, rows[0][1]), sheet: plot.html(title, "roomy") };
  }

  drawSearch(pen) {
    const { map } = this;
    const { run } = this.numbers.proving;
    const peeked = this.numbers.mirroring.mirror.score;
    map.open(pen);
    map.drawAnswer(pen, run.centers, serve(map.xy, map.pick(run.centers), map.m).outliers);
    const marks = [
      ...run.scores.map((score) => [score, "tried"]),
      [map.optimum, "goal", "optimum"],
      [run.cost, "floor", "best"],
    ];
    const rows = [
      ["The mirror", peeked],
      [`The best of ${run.scores.length}, with no peeking`, run.cost, "good"],
      ["The optimum", map.optimum],
    ];
    const near = [map.optimum / CLOSE_UP, map.optimum * CLOSE_UP ** 3];
    const shown = marks.filter(([score]) => score <= near[1]).map(([score, ...rest]) => [score - near[0], ...rest]);
    const title = `A close-up of the scores up to ${whole(near[1])}, a dot for each T`;
    return { facts: bars(rows, peeked), sheet: scoreLine(title, shown, near[1] - near[0]) };
  }

  drawList(pen) {
    const { map } = this;
    const { list, mirror } = this.numbers.mirroring;
    map.open(pen);
    map.drawTry(pen, mirror);
    const rows = list.flatMap(({ place, subset, score }, at) => {
      const isMirror = String(subset) === String(mirror.subset);
      const row = {
        cells: [whole(place), isMirror ? "mirror" : "⊘".repeat(subset.length) || "empty", whole(score)],
        kind: isMirror ? "good" : "",
      };
      return at && place > list[at - 1].place + 1 ? [{ cells: ["⋮", "", ""] }, row] : [row];
    });
    return { sheet: caption(`Every subset of up to ${map.m}`) + table("rings", ["Number", "T", "Score"], rows) };
  }

  // The rings that hold outliers in color, and the rest of the sample in gray.
  drawPeek(pen) {
    const { map } = this;
    const { rings, ring: ringOf } = map.sampling;
    const holding = rings.filter(({ members }) => members.some((point) => map.outliers.includes(point)));
    const { members } = this.numbers.mirroring.rings.find((ring) => ring.outliers && ring.weight > 1);
    map.open(pen, map.wideBox);
    for (const ring of holding) map.drawRing(pen, ring, 1.8);
    map.drawSample(pen, (entry) =>
      holding.includes(rings[ringOf[entry]]) ? map.ringHue(rings[ringOf[entry]]) : pen.faint,
    );
    for (const at of map.centers) pen.center(map.spots[at], pen.paper, 8);
    for (const at of members) pen.dot(map.spots[at], 1.3 * DOT, { stroke: pen.ink, width: 1.3 });
    for (const at of map.outliers) pen.cross(map.spots[at]);
    map.overStrays(pen, "in tiny rings, all kept");
    pen.label(map.spots[members[0]], `one of ${members.length}, and not picked`, {
      color: pen.ink,
      weight: 700,
      below: 26,
    });
    return { facts: caption("The optimum’s centers ◇ and outliers ✕, on the sample.") };
  }

  grabs() {
    return this.screen === 0 || (this.state.view === "drawReflection" && this.state.outliers.length > 0);
  }

  press(point) {
    return this.screen
      ? this.moveOutlier(this.reflection.ringAt(point) ?? this.reflection.shown[0])
      : this.tryAnother();
  }

  tryAnother() {
    this.state.tried = Math.round(this.state.tried) + 1;
    return Number(this.state.tried >= this.screens[1].tried);
  }

  // The outlier that has stayed longest in another ring goes to this one.
  moveOutlier(ring) {
    const { outliers } = this.state;
    const leaving = outliers.findIndex((own) => own !== ring);
    if (leaving >= 0) this.state.outliers = [...outliers.filter((_, at) => at !== leaving), ring];
    return 5;
  }
}
