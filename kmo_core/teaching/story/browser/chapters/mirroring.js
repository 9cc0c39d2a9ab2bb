// Chapter 7: why one subset must be good. Its numbers come from mirroring.py.

const CLOSE_UP = 1.015;
const OTHER_RINGS = 2; // drawn beside those with outliers
const FIRST_COUNT = 21; // outliers that leave a part of a stand-in at every s
const VALLEY_REACH = 2.6;
const VALLEY_STOPS = 52;

class Mirroring extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const { tries } = numbers.mirroring;
    this.valley = this.crossValley();
    const [tried, layout] = [tries.length, "below"];
    this.screens = [
      { view: "drawTries", tried: 1, layout },
      { view: "drawTries", tried, ms: 3000, layout },
      { view: "drawPeek", tried, ms: 0 },
      { view: "drawReflection", hasOutliers: false, layout },
      { view: "drawReflection", hasOutliers: true, layout },
      { view: "drawRefining", count: FIRST_COUNT, ms: 0, layout: "tall" },
      { view: "writeSums", layout: "alone" },
      { view: "writeGaps", layout: "alone" },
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
    const { map } = this;
    const { hasOutliers } = this.state;
    const { costs } = serve(map.xy, map.pick(map.centers));
    const rings = this.numbers.mirroring.rings.map(({ members, entries, weight, outliers }) => {
      const [points, standIns] = [members, map.pick(entries, map.sampling.points)].map((own) => map.pick(own, costs));
      return reflect({ weight, points, standIns }, hasOutliers ? outliers : 0);
    });
    const mean = ({ points }) => sum(points) / points.length;
    const hasBest = (ring) => this.numbers.mirroring.rings[rings.indexOf(ring)].outliers > 0;
    const others = rings.filter((ring) => !hasBest(ring)).sort((a, b) => mean(b) - mean(a));
    const shown = [...rings.filter(hasBest), ...others.slice(0, OTHER_RINGS)];
    const tallest = 1.2 * Math.max(...costs.filter((_, point) => !map.strays.includes(point)));
    const line = pen.textSize;
    drawReflections(pen, shown, tallest, [4 * line, pen.height - 3 * line]).forEach((top, at) => {
      const { members, weight, outliers } = this.numbers.mirroring.rings[rings.indexOf(shown[at])];
      const hue = map.ringHue(map.sampling.rings.find((ring) => ring.members.includes(members[0])));
      const name = weight === 1 ? "tiny rings" : outliers ? "that crowded ring" : "another";
      pen.label(top, name, { below: -2.2 * line, color: outliers ? hue : pen.muted, weight: 700 });
    });
    const note = (across, down, text, color) =>
      pen.label(pen.place([across * pen.width, down]), text, { color, weight: 700 });
    note(0.72, 5.5 * line, "The data’s points", pen.muted);
    note(0.45, pen.height - 3.5 * line, "Their stand-ins", pen.estimate);
    note(0, pen.height - 0.8 * line, "The strays pay far more", pen.muted);
    const [truth, estimate] = ["truth", "estimate"].map((side) => sum(rings.map((ring) => ring[side])));
    const rows = [
      [hasOutliers ? "The data without ✕" : "The data", truth],
      [hasOutliers ? "The sample without ⊘" : "The sample", estimate, "estimate"],
    ];
    const title = caption("Cost at the optimum’s centers, over these rings and all the others");
    return { sheet: `${title}<div class="story-pair">${bars(rows, Math.max(truth, estimate))}</div>` };
  }

  drawRefining(pen) {
    const { rows } = this.numbers.refining;
    const height = pen.height / rows.length;
    const rings = rows.map((row) => reflect(row, Math.round(this.state.count)));
    rings.forEach((ring, at) => {
      const [top] = drawReflections(pen, [ring], ring.points[0], [at * height + 1.8 * pen.textSize, (at + 1) * height]);
      const text = `With s = ${ring.standIns.length}, orange is always under 1/${ring.standIns.length} of the width`;
      pen.label(top, text, { below: -14, color: pen.ink, weight: 700 });
    });
    const shares = rings.map(({ missed, dropped, points, standIns }) => {
      const share = (missed * (standIns[dropped] ?? 0)) / sum(points);
      return [`With s = ${standIns.length}`, share, "bad", percent(share)];
    });
    return { facts: caption("The orange area, as a share of the ring’s cost") + bars(shares, 1 / 2) };
  }

  // For each s, the optimum cut into its rings, and under it all their errors pushed together.
  writeSums() {
    const { n, rows } = this.numbers.adding;
    const plot = new Plot([0, sum(rows[0].truth), -rows.length, 0]);
    rows.forEach(({ s, size, truth, estimate }, row) => {
      const span = (from, width, top) => [from, from + width, -row - top - 0.26, -row - top];
      let [left, total] = [0, 0];
      truth.forEach((cost, ring) => {
        const error = Math.abs(estimate[ring] - cost);
        plot.zone(span(left, cost, 0.12), "cell");
        plot.zone(span(left, error, 0.12), "bad solid");
        plot.zone(span(total, error, 0.48), "bad solid");
        [left, total] = [left + cost, total + error];
      });
      plot.text([0, -row - 0.25], `s = ${s}&ensp;`, "end strong");
      plot.text([left, -row - 0.01], `${whole(size)} stand-ins`, "end");
      const net = Math.abs(sum(estimate) / left - 1);
      plot.text(
        [total, -row - 0.61],
        `&ensp;at worst ${percent(total / left)}, in fact ${percent(net, 1)}`,
        "start bad strong",
      );
    });
    const title = `The optimum’s cost on ${whole(n)} points: a block for each ring, and <b class="bad">how far off its stand-ins are</b>`;
    return { sheet: plot.html(title, "whole bare") };
  }

  writeGaps() {
    const { columns } = this.numbers.anywhere;
    const widest = columns.map(({ gaps }) => Math.max(...gaps.map(Math.abs)));
    const reach = 1.25 * Math.max(...widest);
    const plot = new Plot([0, columns.length, -reach, reach]);
    columns.forEach(({ s, gaps }, at) => {
      plot.zone([at + 0.08, at + 0.92, -widest[at], widest[at]], "estimate");
      plot.swarm(at, gaps, () => "estimate fine");
      plot.text([at + 0.5, widest[at]], `at worst ${percent(widest[at])}`, "estimate strong", -0.8);
      plot.text([at + 0.5, -reach], `s = ${s}`, "strong", 0.8);
    });
    plot.rule(0);
    ["too low", "equal", "too high"].forEach((words, at) =>
      plot.text([0, (at - 1) * widest[0]], `${words}&ensp;`, "end"),
    );
    const title = 'Cost of <b class="estimate">the sample without the mirror</b>, against the data without outliers';
    return { sheet: plot.html(title, "roomy whole") };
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
    for (const at of map.centers) pen.center(map.spots[at], pen.paper, 6);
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
      ["Removing random subsets, at best", Math.min(...tries.map(({ score }) => score)), "bad"],
      ["Removing the mirror", mirror.score, "good"],
      ["The optimum", map.optimum],
    ];
    const title = 'Cost of <b>the data without outliers</b> and <b class="estimate">the sample without the mirror</b>';
    return {
      facts: caption("Scores") + bars(rows, rows[0][1]) + caption("The optimum’s centers are ◇."),
      sheet: plot.html(title, "roomy"),
    };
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
      ["Removing the mirror", peeked],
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
    const gap = { cells: ["⋮", "", ""] };
    const rows = list.flatMap(({ place, subset, score }, at) => {
      const isMirror = String(subset) === String(mirror.subset);
      const row = {
        cells: [whole(place), `${isMirror ? "mirror " : ""}${"⊘".repeat(subset.length) || "empty"}`, whole(score)],
        kind: isMirror ? "good" : "",
      };
      return at && place > list[at - 1].place + 1 ? [gap, row] : [row];
    });
    return {
      sheet:
        caption(`All ${this.numbers.growing.sizes[0].ofSample.count} subsets`) +
        table("rings", ["Number", "T", "Score"], [...rows, gap]),
    };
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

  control() {
    const { view, count } = this.state;
    const most = this.numbers.refining.rows[0].points.length;
    return (
      view === "drawRefining" && { label: "Outliers in this ring", text: whole(count), value: count, most, step: 1 }
    );
  }

  set(count) {
    this.state.count = count;
  }

  grabs() {
    return this.screen === 0;
  }

  press() {
    this.state.tried = Math.round(this.state.tried) + 1;
    return Number(this.state.tried >= this.screens[1].tried);
  }
}
