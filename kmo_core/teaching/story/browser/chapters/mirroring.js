// Chapter 7: why one subset must be good. Its numbers come from mirroring.py.

const CLOSE_UP = 1.015;

class Mirroring extends Chapter {
  drags = true;

  constructor(numbers, map) {
    super(numbers, map);
    const { tries } = numbers.mirroring;
    this.hiding = new Hiding(map, numbers.hiding);
    this.valley = new Valley(map, numbers.mirroring);
    const [tried, layout] = [tries.length, "below"];
    this.screens = [
      { view: "drawTries", tried: 1, layout },
      { view: "drawTries", tried, ms: 3000, layout },
      { view: "drawLandings", tried, ms: 0 },
      { view: "drawCases", stop: 0, ms: 0, layout },
      { view: "drawHiding", stop: this.hiding.stops.length - 1, ms: 4000, layout },
      { view: "drawCrowd" },
      { view: "drawValley", layout },
      { view: "drawRedraws", finer: 0, ms: 0, layout },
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

  // The outlier that shares its stand-in, then the other points that land there.
  get sharing() {
    const {
      outliers,
      sampling: { landings, weights },
    } = this.map;
    const outlier = outliers.find((point) => weights[landings[point]] > 1);
    return [
      outlier,
      ...[...landings.keys()].filter((point) => point !== outlier && landings[point] === landings[outlier]),
    ];
  }

  goalOf(point) {
    const { points, landings } = this.map.sampling;
    return this.map.spots[points[landings[point]]];
  }

  drawLandings(pen) {
    const { map } = this;
    const [outlier] = this.sharing;
    map.open(pen, between(map.box, map.wideBox, 0.3));
    map.spots.forEach((spot, at) => pen.line([spot, this.goalOf(at)], { stroke: pen.estimate, alpha: 0.4 }));
    map.drawPoints(pen, () => pen.muted, 0.7, map.spots, 2);
    map.drawSample(pen, () => pen.estimate, 0.7);
    pen.arrow(map.spots[outlier], this.goalOf(outlier), 7, { stroke: pen.alert, width: 3 });
    for (const at of map.outliers) pen.cross(map.spots[at]);
    map.overStrays(pen, "these stand for themselves");
    pen.label(map.spots[outlier], "this one slides onto a stand-in", { color: pen.ink, weight: 700, below: 24 });
    return { facts: caption("Gray: the data. Purple: the sample. ✕: the optimum’s outliers.") };
  }

  drawCases(pen) {
    const { map, sharing } = this;
    const goal = this.goalOf(sharing[0]);
    const {
      owners: [owner],
      costs: [shared],
    } = serve([goal], map.pick(map.centers));
    const hub = map.spots[map.centers[owner]];
    const drawStrays = () => {
      for (const spot of map.pick(map.strays, map.spots)) {
        pen.line([spot, hub], { stroke: pen.muted, dash: [2, 6], width: 1.5 });
        pen.strike(spot, 20);
        pen.label(spot, "×1", { below: -34, color: pen.ink, weight: 700 });
      }
    };
    const drawMixed = () => {
      pen.line([goal, hub], { stroke: pen.muted, dash: [2, 6], width: 1.5 });
      pen.center(hub, pen.paper, 18);
      sharing.forEach((point, at) =>
        pen.arrow(map.spots[point], goal, 28, { stroke: at ? pen.muted : pen.alert, width: 2.5 }),
      );
      pen.dot(goal, 24, { fill: pen.estimate, alpha: 0.5 });
      pen.label(goal, `×${sharing.length}`, { below: -38, color: pen.ink, weight: 700 });
      sharing.forEach((point, at) =>
        at ? pen.dot(map.spots[point], 9, { fill: pen.muted }) : pen.cross(map.spots[point], 13),
      );
    };
    pen.panels([
      {
        title: "Strays, far from centers",
        note: "remove: this is the mirror",
        box: boxAround(map.pick(map.strays, map.spots), 0.5),
        draw: drawStrays,
      },
      {
        title: "An outlier among others",
        note: "keep: it is harmless",
        box: boxAround([hub, ...map.pick(sharing, map.spots)], 0.4),
        draw: drawMixed,
      },
    ]);
    const { costs } = serve(map.pick(map.strays), map.pick(map.centers));
    const most = Math.max(...costs);
    const strays = bars(
      costs.map((cost) => ["A stray would pay", cost, "bad"]),
      most,
    );
    const name = (at) => (at ? "An ordinary point pays" : "The outlier now pays");
    const mixed = bars(
      sharing.map((_, at) => [name(at), shared, at ? "" : "bad", shared.toFixed(1)]),
      most,
    );
    return { sheet: `<div class="story-pair"><div>${strays}</div><div>${mixed}</div></div>` };
  }

  drawCrowd(pen) {
    const { xy, hub, radii, members, goals, ratios } = this.numbers.crowd;
    pen.frameBesideInset(boxAround([hub], 1.1 * radii[1]));
    pen.band(hub, ...radii, { fill: STRAY_HUE, alpha: 0.14 });
    pen.band(hub, ...radii, { stroke: STRAY_HUE, alpha: 0.6 });
    pen.center(hub, STRAY_HUE, 9);
    pen.label(hub, "a baseline center", { below: 26 });
    members.forEach((spot, at) => pen.arrow(spot, goals[at], 24, { stroke: pen.alert, width: 1.5, alpha: 0.7 }));
    for (const spot of members) pen.cross(spot, 7);
    for (const goal of new Map(goals.map((own) => [String(own), own])).values()) {
      const weight = goals.filter((other) => !squared(goal, other)).length;
      pen.strike(goal, 8 * Math.sqrt(weight));
      pen.label(goal, `×${weight}`, { below: 34, color: pen.ink, weight: 700 });
    }
    pen.inset(boxAround(xy, 4), "all the data", () => {
      for (const spot of xy) pen.dot(spot, 1.5, { fill: pen.muted, alpha: 0.5 });
      pen.dot(hub, 9, { stroke: STRAY_HUE, width: 2.5 });
    });
    const rows = ["Removing nothing", "Removing the mirror ⊘"].map((name, at) => [
      name,
      ratios[at],
      at ? "good" : "bad",
      times(ratios[at]),
    ]);
    return { facts: caption("The score, compared with the optimum") + bars(rows, ratios[0]) };
  }

  drawHiding(pen) {
    return this.hiding.draw(pen, Math.round(this.state.stop));
  }

  drawValley(pen) {
    return this.valley.drawOurs(pen);
  }

  drawRedraws(pen) {
    return this.valley.drawRedraws(pen, this.state.finer);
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

  control() {
    const { redraws } = this.numbers.mirroring;
    const { view, finer: value } = this.state;
    return (
      view === "drawRedraws" && {
        label: "Stand-ins per ring",
        text: `s = ${redraws[value].s}`,
        value,
        most: redraws.length - 1,
        step: 1,
      }
    );
  }

  set(value) {
    this.state.finer = value;
  }

  grabs(point, pen) {
    if (this.state.view !== "drawHiding") return this.screen === 0;
    return isNear(
      point,
      this.hiding.way[Math.round(this.state.stop)],
      pen,
      Math.max(FINGER, this.map.straysReach * pen.scale),
    );
  }

  press(point) {
    if (this.screen) return this.drag(point);
    this.state.tried = Math.round(this.state.tried) + 1;
    return Number(this.state.tried >= this.screens[1].tried);
  }

  drag(point) {
    if (this.state.view === "drawHiding") this.state.stop = nearest(point, this.hiding.way);
  }
}
