// For chapter 7: where the outliers land when every point slides onto its stand-in.

// The scores after removing nothing and after removing the mirror, in times the optimum.
function removalBars([nothing, mirror], most) {
  const rows = [
    ["Removing nothing", nothing, "bad", times(nothing)],
    ["Removing the mirror ⊘", mirror, "good", times(mirror)],
  ];
  return caption("The score, compared with the optimum") + bars(rows, most);
}

class Landing {
  constructor(map, crowd) {
    Object.assign(this, { map, crowd });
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

  drawAll(pen) {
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
    const { xy, hub, radii, members, goals, ratios } = this.crowd;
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
    return { facts: removalBars(ratios, ratios[0]) };
  }
}
