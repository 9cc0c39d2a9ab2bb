// Chapters 7 to 9. Their numbers come from promises.py.

const STEPS = ["Baseline", "Rings", "Sample", "Try subsets", "Keep the best"];
const CLOSE_UP = 1.015;
const BAR_GAP = 0.06;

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
      { tried, layout },
    ];
  }

  draw(pen) {
    const { drawTries, drawPeek, drawRing, drawSums, drawSearch } = this;
    return [drawTries, drawTries, drawPeek, drawRing, drawRing, drawSums, drawTries, drawSearch][this.screen].call(this, pen);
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

  drawSearch(pen) {
    const { map } = this;
    const { run } = this.numbers.proving;
    const peeked = this.numbers.mirroring.mirror.score;
    map.open(pen);
    map.drawTry(pen, run);
    const marks = [...run.scores.map((score) => [score, "tried"]), [map.optimum, "goal", "optimum"], [run.cost, "floor", "best"]];
    const rows = [["The T that we peeked at", peeked], [`The best of ${run.scores.length}, with no peeking`, run.cost, "good"], ["The optimum", map.optimum]];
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
    else map.drawPoints(pen, (at) => colorIn([...rings].find((ring) => ring.members.includes(at))), 0.9, map.spots, 1.2 * DOT);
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
    pen.label(map.spots[outlier], `one of ${this.crowded.members.length}, and not picked`, { color: pen.ink, weight: 700, below: 26 });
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
        pen.shape([[left, 0], [right, 0], [right, top], [left, top]], at < gone ? { stroke: pen.alert, dash: [3, 4], width: 1.5 } : { fill: hue });
        if (at < gone) strike([middle, top / 2]);
        if (width > 1 && at >= gone) pen.inscribe([middle, 0], `×${width}`, -18);
      });
      const pays = width * sum(map.pick(points.slice(gone), costs));
      pen.label([wide / 2, 0], `weight removed: ${gone * width}`, { below: 26, color: pen.ink, size: 1.05 });
      return pays;
    };
    const standIns = map.pick(entries, map.sampling.points);
    const truth = drawBars(0, `The ring’s ${members.length} points`, members, 1, count, (spot) => pen.cross(spot, 8));
    const estimate = drawBars(1, `Its ${entries.length} stand-ins`, standIns, weight, dropped, (spot) => pen.strike(spot, 14));
    const rows = [["Cost of the points that stay", truth], ["Cost of the stand-ins that stay", estimate, "estimate"]];
    const gap = Math.abs(Math.round(truth) - Math.round(estimate));
    return { facts: bars(rows, sum(map.pick(members, costs))) + caption(`A gap of ${gap}, in a total cost of ${whole(map.optimum)}`) };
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
      "Tiny rings": this.tiny,
      "The crowded ring": [this.crowded],
      "All other rings": others,
      "Together": rings,
    };
    const columns = [(ring) => ring.outliers, (ring) => ring.weight * ring.dropped.length, (ring) => ring.dataPays, (ring) => ring.samplePays];
    // The last group takes up the rounding, so that the columns add up.
    const rounded = (own, read) => Math.round(sum(own.map(read)));
    const total = (own, read) => (own === others ? rounded(rings, read) - rounded([...this.tiny, this.crowded], read) : rounded(own, read));
    const rows = Object.entries(groups).map(([name, own]) => ({ cells: [name, ...columns.map((read) => whole(total(own, read)))] }));
    return { sheet: table("mirror", ["", "Outliers ✕", "Weight of T ⊘", "The data pays", "The sample pays"], rows) };
  }

  get isCounting() {
    return this.screen === 3 || this.screen === 4;
  }

  control() {
    const { count } = this.state;
    return this.isCounting && { label: "Outliers in this ring", text: whole(count), value: count, most: this.map.m, step: 1 };
  }

  set(count) {
    this.state.count = count;
    return count >= this.crowded.weight ? 4 : this.screen;
  }

  grabs() {
    return this.screen === 0;
  }

  press() {
    this.state.tried = Math.round(this.state.tried) + 1;
    return Number(this.state.tried >= this.screens[1].tried);
  }
}

const FIRST_LOSS = 3;
const NARROWEST_LABELED = 0.1;
const EXAMPLE_RATIO = 1.5;
const EARLIER_RATIOS = { means: 9, median: 3 }; // plus ε, from the paper's Related Work

class Theorem extends Chapter {
  screens = [{ layout: "tall" }, { layout: "alone" }, { layout: "alone" }, { layout: "alone" }];
  state = { loss: FIRST_LOSS };

  draw(pen) {
    if (this.screen === 0) return this.drawSteps(pen);
    const loss = this.numbers.theorem.losses[this.state.loss];
    const sheet = `<article class="story-paper${this.screen > 1 ? " story-known" : ""}">
      <h2>Clustering What Matters</h2>
      <p class="story-subtitle">Optimal Approximation for Clustering with Outliers</p>
      <p class="story-authors">Akanksha Agrawal, Tanmay Inamdar, Saket Saurabh and Jie Xue</p>
      <blockquote><b>Theorem.</b> Take a plain solver that stays within β times the optimum. With s large enough,
        the five steps very probably stay within <b>β + ε</b>, outliers and all. The work grows steeply
        with m, but no longer like n<sup>m</sup>.</blockquote>
      ${[this.compare, this.ratios, this.needs][this.screen - 1].call(this, loss)}
    </article>`;
    return { sheet };
  }

  compare({ epsilon }) {
    const part = (kind, ratio, text = "") => `<span class="${kind}" style="width: ${percent(ratio / 2.4, 1)}">${text}</span>`;
    const plain = part("", 1, "its optimum") + part("slack", EXAMPLE_RATIO - 1, "solver’s loss");
    return `${caption(`Without outliers: say that your solver has β = ${EXAMPLE_RATIO}`)}
      <div class="story-ratio">${plain}<b>${EXAMPLE_RATIO} ×</b></div>
      ${caption(`With outliers: ε adds just ${percent(epsilon)} of the optimum`)}
      <div class="story-ratio">${plain}${part("loss", epsilon, epsilon < NARROWEST_LABELED ? "" : "ε")}<b>${+(EXAMPLE_RATIO + epsilon).toFixed(2)} ×</b></div>`;
  }

  ratios({ epsilon }) {
    const { median, means } = this.numbers.theorem;
    const plus = (ratio) => (ratio + epsilon).toFixed(2);
    const row = (name, plain, ratio, earlier) => ({ cells: [name, plain, `<b>${plus(ratio)}</b>`, earlier ? plus(earlier) : "not compared"] });
    return table("ratios", ["Worst case, times the optimum", "Plain, β", "With outliers", "Before this paper"], [
      row("k-means in the plane, like ours", "near 1", 1),
      row("k-means, by any distance", means, means, EARLIER_RATIOS.means),
      row("k-median: the same, not squared", median, median, EARLIER_RATIOS.median),
    ]);
  }

  needs({ epsilon, s }) {
    const card = (kind, title, value) => `<div class="story-card ${kind}"><span>${title}</span><b>${value}</b></div>`;
    return card("bad", `Stand-ins per ring that the theorem asks for on our data, with ε = ${epsilon}`, s)
      + card("good", "Stand-ins per ring that we used", this.map.s);
  }

  drawSteps(pen) {
    const { map } = this;
    const { tries, mirror } = this.numbers.mirroring;
    const pictures = [
      ["k + m centers", () => map.drawBaseline(pen)],
      ["radii double", () => map.drawBaseline(pen, 1)],
      ["s stand-ins a ring", () => map.drawSampleInRings(pen)],
      ["k-means without each T", () => map.drawTry(pen, tries[0])],
      ["scored on all the data", () => map.drawAnswer(pen, mirror.centers, serve(map.xy, map.pick(mirror.centers), map.m).outliers)],
    ];
    const columns = pen.width > 1.1 * pen.height ? 3 : 2;
    const [width, height] = [pen.width / columns, pen.height / Math.ceil(STEPS.length / columns)];
    const [gap, heading] = [0.3 * pen.textSize, 3.2 * pen.textSize];
    pictures.forEach(([note, draw], at) => {
      const row = Math.floor(at / columns);
      const indent = (columns - Math.min(columns, STEPS.length - row * columns)) / 2;
      const [left, top] = [((at % columns) + indent) * width, row * height];
      pen.frame(between(map.box, map.wideBox, 0.7), [left + gap, top + heading, width - 2 * gap, height - heading - gap]);
      pen.size = Math.min(width, 1.3 * (height - heading)) / FULL_SIZE;
      pen.within([left + gap, top + gap, width - 2 * gap, height - 2 * gap], draw);
      const line = (down) => pen.place([left + width / 2, top + down * pen.textSize]);
      pen.label(line(1.4), `${at + 1}. ${STEPS[at]}`, { color: pen.ink, weight: 700, size: 1.1 });
      pen.label(line(2.6), note);
    });
    return {};
  }

  control() {
    const { losses } = this.numbers.theorem;
    const text = `ε = ${losses[this.state.loss].epsilon}`;
    const most = losses.length - 1;
    return this.screen > 0 && { label: "Allowed loss", text, value: most - this.state.loss, most, step: 1 };
  }

  set(value) {
    this.state.loss = this.numbers.theorem.losses.length - 1 - value;
  }
}

const LARGEST_CLAIM = 32;
const DISCS_SHOWN = 9;

// The claims, less what centers and outliers can cancel. Each is a [label, amount].
function ledger(claims, centers, outliers) {
  const floor = claims[1] - centers[1] - outliers[1];
  // The first line takes up the rounding, so that the sum can be redone as it stands.
  const shown = Math.round(floor) + Math.round(centers[1]) + Math.round(outliers[1]);
  const line = ([label, value], text = `− ${whole(value)}`) => `<tr data-value="${value}"><td>${label}</td><td>${text}</td></tr>`;
  const lines = [line(claims, whole(shown)), line(centers), line(outliers), line(["Floor under every answer", floor], whole(floor))];
  return `<table class="story-ledger">${lines.join("")}</table>`;
}

class Checking extends Chapter {
  five = this.numbers.proving.five;
  screens = [
    { claim: this.five.firstClaim, site: this.five.center, ms: 0 },
    { claim: this.five.firstClaim, layout: "below" },
    { claim: this.five.bestClaim, ms: 1500, layout: "below" },
    {},
    { layout: "below" },
  ];

  draw(pen) {
    if (this.screen === 3) return this.drawDiscs(pen);
    if (this.screen === 4) return this.drawVerdict(pen);
    const { xy } = this.five;
    const radius = Math.sqrt(this.state.claim);
    pen.frame(boxAround(xy, 1.03 * Math.max(radius, Math.sqrt(this.screen ? this.five.bestClaim : 0))));
    for (const point of xy) {
      pen.band(point, 0, radius, { fill: HUES[2], alpha: 0.07 });
      pen.band(point, 0, radius, { stroke: HUES[2], width: 1.5, alpha: 0.7 });
    }
    const claim = Math.round(this.state.claim);
    return this.screen ? this.drawFloor(pen, claim) : this.drawOneCenter(pen, claim);
  }

  drawOneCenter(pen, claim) {
    const { xy } = this.five;
    const site = xy[this.state.site];
    const canceled = canceledBy(site, xy, claim);
    xy.forEach((point, at) => canceled[at] && pen.line([point, site], { stroke: pen.muted }));
    xy.forEach((point, at) => {
      const [first, second] = point[1] > 0 ? [-50, -28] : [28, 50];
      pen.halo(point, 14);
      pen.dot(point, 6, { fill: pen.ink });
      pen.label(point, `claims ${claim}, pays ${squared(point, site)}`, { below: first, color: pen.ink });
      const [note, color] = canceled[at] ? [`${canceled[at]} canceled`, pen.alert] : ["claim holds", HUES[2]];
      pen.label(point, note, { below: second, color, weight: 700 });
    });
    pen.center(site, HUES[0]);
    const terms = canceled.filter(Boolean);
    const total = `${terms.length > 1 ? `${terms.join(" + ")} = ` : ""}${sum(terms)}`;
    return { facts: `${caption("A center here cancels, in all")}<p class="story-sum" data-value="${sum(terms)}">${total}</p>` };
  }

  drawFloor(pen, claim) {
    const { xy, center } = this.five;
    const { total, cancels, floor } = floorOf(xy, claim);
    const { cost, costs, outliers } = serve(xy, [xy[center]], 1);
    const worst = Math.max(...cancels);
    xy.forEach((point, at) => {
      const style = cancels[at] === worst ? { color: pen.alert, weight: 700 } : { color: pen.ink };
      if (!outliers.includes(at)) pen.dot(point, 6, { fill: style.color });
      pen.label(point, `would cancel ${cancels[at]}`, { ...style, below: point[1] > 0 ? -22 : 28 });
    });
    const facts = ledger([`${xy.length} claims of ${claim}`, total], ["The most that a center cancels", worst], ["The outlier’s claim", claim]);
    pen.center(xy[center], HUES[0]);
    pen.cross(xy[outliers[0]], 8);
    const paid = costs.filter((_, at) => !outliers.includes(at)).join(" + ");
    const marks = [[floor, "floor", `floor ${floor}`], [cost, "now good", `our answer ${cost}`]];
    return { facts, sheet: scoreLine(`Our answer, with center ◆ and outlier ✕, costs ${paid} = ${cost}`, marks, 1.3 * cost) };
  }

  drawAnswer(pen) {
    const { map } = this;
    const { centers } = this.numbers.proving.run;
    map.drawAnswer(pen, centers, serve(map.xy, map.pick(centers), map.m).outliers);
  }

  drawDiscs(pen) {
    const { map } = this;
    const { claims, byCenters, byOutliers, cost } = this.numbers.proving.run;
    map.open(pen, map.wideBox);
    this.drawAnswer(pen);
    for (let at = 0; at < claims.length; at += Math.ceil(claims.length / DISCS_SHOWN)) {
      pen.band(map.spots[at], 0, Math.sqrt(claims[at]), { stroke: pen.ink, alpha: 0.55, width: 1.2 });
      pen.dot(map.spots[at], 4.5, { fill: pen.ink, stroke: pen.paper });
    }
    const rows = [[`${claims.length} claims`, sum(claims)], [`The ${map.k} centers that cancel most`, byCenters], [`The ${map.m} largest claims`, byOutliers]];
    return { facts: ledger(...rows) + caption(`Our answer costs ${whole(cost)}`) };
  }

  drawVerdict(pen) {
    const { excess, uncovered, scores, cost, floor } = this.numbers.proving.run;
    this.map.open(pen);
    this.drawAnswer(pen);
    const card = (kind, title, answer, why) =>
      `<div class="story-card ${kind}"><span>${title}</span><b>${answer}</b><span>${why}</span></div>`;
    const theorem = card("bad", "The theorem, beforehand", "Does not cover this run", `${uncovered}, and only ${scores.length} subsets were tried`);
    const sums = `${whole(cost)} against a floor of ${whole(floor)}, for centers that sit on data points`;
    const proof = card("good", "The floor, afterwards", `Proven within ${excess} of the optimum`, sums);
    return { sheet: `<div class="story-pair">${theorem}${proof}</div>` };
  }

  control() {
    const { claim } = this.state;
    const isFloor = this.screen === 1 || this.screen === 2;
    return isFloor && { label: "Each point claims", text: whole(claim), value: claim, most: LARGEST_CLAIM, step: 1 };
  }

  set(claim) {
    const { xy, costs } = this.five;
    this.state.claim = claim;
    return floorOf(xy, claim).floor === Math.min(...costs) ? 2 : 1;
  }

  grabs(point, pen) {
    return this.screen === 0 && this.five.xy.some((spot) => isNear(point, spot, pen));
  }

  press(point) {
    this.state.site = nearest(point, this.five.xy);
  }
}
