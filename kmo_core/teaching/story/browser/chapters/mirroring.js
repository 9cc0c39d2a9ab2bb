// Chapter 7: why one subset must be good. Its numbers come from promises.py.

const CLOSE_UP = 1.015;
const BAR_GAP = 0.06;
const ELSEWHERE = 7; // the screen with other data

class Mirroring extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const { tries, rings } = numbers.mirroring;
    this.crowded = rings.find((ring) => ring.outliers && ring.weight > 1);
    this.tiny = rings.filter((ring) => ring.outliers && ring.weight === 1);
    const [tried, layout] = [tries.length, "below"];
    this.screens = [
      { tried: 1, layout },
      { tried, ms: 3000, layout },
      { tried, ms: 0 },
      { tried, count: this.crowded.outliers, ms: 0 },
      { tried, count: this.crowded.weight, ms: 1800 },
      { tried, ms: 0, layout },
      { tried, layout },
      { size: numbers.elsewhere.sizes.indexOf(map.s), ms: 0, layout: "tall" },
      { tried, layout },
    ];
  }

  draw(pen) {
    const { drawTries, drawPeek, drawRing, drawSums, drawElsewhere, drawSearch } = this;
    const views = [drawTries, drawTries, drawPeek, drawRing, drawRing, drawSums, drawTries, drawElsewhere, drawSearch];
    return views[this.screen].call(this, pen);
  }

  drawTries(pen) {
    const { map } = this;
    const { tries, mirror } = this.numbers.mirroring;
    const tried = tries.slice(0, Math.round(this.state.tried));
    const shown = this.screen > 1 ? mirror : tried.at(-1);
    map.open(pen);
    map.drawTry(pen, shown);
    const marks = [
      [map.optimum, "goal", `optimum ${whole(map.optimum)}`],
      ...tried.filter((one) => one !== shown).map(({ score }) => [score, "tried"]),
      [shown.score, shown === mirror ? "now good" : "now", `this T: ${whole(shown.score)}`],
    ];
    const most = 1.12 * Math.max(...tries.map(({ score }) => score));
    return { sheet: scoreLine("Scores on all the data, a dot for each T", marks, most), facts: SAMPLE_KEY };
  }

  drawElsewhere(pen) {
    const { sets, sizes } = this.numbers.elsewhere;
    const excess = ({ runs, optimum }, at) => runs[at].score / optimum - 1;
    const panels = sets.map((set) => {
      const { points, weights, subset, centers } = set.runs[this.state.size];
      const [sample, hubs] = [points, centers].map((own) => this.map.pick(own, set.xy));
      const draw = () => {
        const { owners } = serve(sample, hubs);
        for (const spot of set.xy) pen.dot(spot, DOT, { fill: pen.faint });
        sample.forEach((spot, at) => pen.dot(spot, standInRadius(weights[at]), { fill: HUES[owners[at]], alpha: 0.6 }));
        hubs.forEach((hub, at) => pen.center(hub, HUES[at], 16));
        for (const at of set.outliers) pen.cross(set.xy[at], 9);
        for (const entry of subset) pen.strike(sample[entry], 14);
      };
      const title = `${percent(excess(set, this.state.size), 1)} above`;
      return { title, note: "its optimum", box: boxAround(set.xy, 1.5), draw };
    });
    pen.panels(panels);
    const rows = sizes.map((s, at) => {
      const worst = Math.max(...sets.map((set) => excess(set, at)));
      return [`With s = ${s}`, worst, at === this.state.size ? "estimate" : "", percent(worst, 1)];
    });
    return { facts: caption(`The worst of the ${sets.length}`) + bars(rows, rows[0][1]) };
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
      ["The T that we peeked at", peeked],
      [`The best of ${run.scores.length}, with no peeking`, run.cost, "good"],
      ["The optimum", map.optimum],
    ];
    const near = [map.optimum / CLOSE_UP, map.optimum * CLOSE_UP ** 3];
    const shown = marks.filter(([score]) => score <= near[1]).map(([score, ...rest]) => [score - near[0], ...rest]);
    const title = `A close-up of the scores up to ${whole(near[1])}, a dot for each T`;
    return { facts: bars(rows, peeked), sheet: scoreLine(title, shown, near[1] - near[0]) };
  }

  // The rings that hold outliers in color, and all else in gray.
  drawSide(pen, isSample) {
    const { map } = this;
    const rings = new Set([...this.tiny, this.crowded].map(({ ring }) => map.sampling.rings[ring]));
    const colorIn = (ring) => (rings.has(ring) ? map.ringHue(ring) : pen.faint);
    for (const ring of rings) map.drawRing(pen, ring, 1.8);
    if (isSample) map.drawSample(pen, (entry) => colorIn(map.sampling.rings[map.sampling.ring[entry]]));
    else
      map.drawPoints(
        pen,
        (at) => colorIn([...rings].find((ring) => ring.members.includes(at))),
        0.9,
        map.spots,
        1.2 * DOT,
      );
    for (const at of map.centers) pen.center(map.spots[at], pen.paper, 8);
  }

  drawPeek(pen) {
    const { map } = this;
    const [outlier] = this.crowded.members;
    map.open(pen, map.wideBox);
    this.drawSide(pen, true);
    for (const at of this.crowded.members) pen.dot(map.spots[at], 1.3 * DOT, { stroke: pen.ink, width: 1.3 });
    for (const at of map.outliers) pen.cross(map.spots[at]);
    map.overStrays(pen, "in tiny rings, all kept");
    pen.label(map.spots[outlier], `one of ${this.crowded.members.length}, and not picked`, {
      color: pen.ink,
      weight: 700,
      below: 26,
    });
    return { facts: caption("The optimum’s centers ◇ and outliers ✕, on the sample.") };
  }

  // A bar's width is its weight and its height what one point pays, so area is cost.
  drawRing(pen) {
    const { map } = this;
    const { ring, members, entries, weight } = this.crowded;
    const { costs } = serve(map.xy, map.pick(map.centers));
    const count = Math.round(this.state.count);
    const dropped = Math.floor(count / weight);
    const hue = map.ringHue(map.sampling.rings[ring]);
    const [wide, high] = [members.length, 0.9 * members.length];
    const drawBars = (side, title, points, width, gone, strike) => {
      pen.half(side, [-0.7, wide + 0.7, -2, high + 0.8], title);
      points.forEach((point, at) => {
        const [middle, top] = [(at + 0.5) * width, (high * costs[point]) / costs[members[0]]];
        const [left, right] = [middle - width / 2 + BAR_GAP, middle + width / 2 - BAR_GAP];
        pen.shape(
          [
            [left, 0],
            [right, 0],
            [right, top],
            [left, top],
          ],
          at < gone ? { stroke: pen.alert, dash: [3, 4], width: 1.5 } : { fill: hue },
        );
        if (at < gone) strike([middle, top / 2]);
        if (width > 1 && at >= gone) pen.inscribe([middle, 0], `×${width}`, -18);
      });
      const pays = width * sum(map.pick(points.slice(gone), costs));
      pen.label([wide / 2, 0], `weight removed: ${gone * width}`, { below: 26, color: pen.ink, size: 1.05 });
      return pays;
    };
    const standIns = map.pick(entries, map.sampling.points);
    const truth = drawBars(0, `The ring’s ${members.length} points`, members, 1, count, (spot) => pen.cross(spot, 8));
    const estimate = drawBars(1, `Its ${entries.length} stand-ins`, standIns, weight, dropped, (spot) =>
      pen.strike(spot, 14),
    );
    const rows = [
      ["Cost of the points that stay", truth],
      ["Cost of the stand-ins that stay", estimate, "estimate"],
    ];
    const gap = Math.abs(Math.round(truth) - Math.round(estimate));
    return {
      facts:
        bars(rows, sum(map.pick(members, costs))) +
        caption(`A gap of ${gap}, beside an optimum of ${whole(map.optimum)}`),
    };
  }

  drawSums(pen) {
    const { map } = this;
    const { rings, mirror } = this.numbers.mirroring;
    const box = between(map.box, map.wideBox, 0.5);
    pen.half(0, box, "The data, and its outliers ✕");
    this.drawSide(pen, false);
    for (const at of map.outliers) pen.cross(map.spots[at]);
    pen.half(1, box, "The sample, and T ⊘");
    this.drawSide(pen, true);
    map.strikeOut(pen, mirror.subset);
    const others = rings.filter((ring) => !ring.outliers);
    const groups = {
      "The strays’ tiny rings": this.tiny,
      "The crowded ring": [this.crowded],
      "All other rings": others,
      Together: rings,
    };
    const columns = [
      (ring) => ring.outliers,
      (ring) => ring.weight * ring.dropped.length,
      (ring) => ring.dataPays,
      (ring) => ring.samplePays,
    ];
    // The last group takes up the rounding, so that the columns add up.
    const rounded = (own, read) => Math.round(sum(own.map(read)));
    const total = (own, read) =>
      own === others ? rounded(rings, read) - rounded([...this.tiny, this.crowded], read) : rounded(own, read);
    const rows = Object.entries(groups).map(([name, own]) => ({
      cells: [name, ...columns.map((read) => whole(total(own, read)))],
    }));
    return { sheet: table("mirror", ["", "Outliers ✕", "Weight of T ⊘", "The data pays", "The sample pays"], rows) };
  }

  get isCounting() {
    return this.screen === 3 || this.screen === 4;
  }

  control() {
    const { count, size } = this.state;
    const { sizes } = this.numbers.elsewhere;
    if (this.screen === ELSEWHERE) {
      return { label: "Stand-ins per ring", text: `s = ${sizes[size]}`, value: size, most: sizes.length - 1, step: 1 };
    }
    return (
      this.isCounting && { label: "Outliers in this ring", text: whole(count), value: count, most: this.map.m, step: 1 }
    );
  }

  set(value) {
    this.state[this.isCounting ? "count" : "size"] = value;
    return this.isCounting && value >= this.crowded.weight ? 4 : this.screen;
  }

  grabs() {
    return this.screen === 0;
  }

  press() {
    this.state.tried = Math.round(this.state.tried) + 1;
    return Number(this.state.tried >= this.screens[1].tried);
  }
}
